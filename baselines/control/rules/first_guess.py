"""The plainest rule, whose flights the planners start from."""

import numpy as np

from baselines.control.rules.sharing import Sharing
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import Rail, Vehicle

FOLLOW_SHARE = 0.9  # of the radius: how far the target may stray before a tracker with a base moves
SWAP_SPARE_PCT = 8.0  # battery beyond the way home at which a relief is called
RELIEF_SPARE_PCT = 5.0  # and what a relief must have to offer once it is there


def pursuit_rule(scenario: Scenario, preview_times_s: np.ndarray) -> "Rule":
    """It has no use for a preview."""
    return Rule(scenario)


class Rule:
    """Trackers with a base follow lazily, one at a time, and swap when low. Others hold a standoff orbit.

    Of several targets, the tracker on duty takes the best group, and aircraft share the groups out.
    """

    def __init__(self, scenario: Scenario, pattern: int | None = None) -> None:
        """`pattern` picks one of the vehicle's flight patterns in place of its plain pursuit."""
        self._scenario = scenario
        self._sharing = Sharing(scenario)
        self._pursuits = [
            t.pursue if pattern is None else t.flight_patterns()[pattern] for t in scenario.trackers
        ]
        self._rails = [rail for tracker in scenario.trackers if (rail := tracker.rail())]
        self._on_duty: int | None = None
        self._relieved: int | None = None

    def commands(self, view: View) -> list[tuple]:
        scenario = self._scenario
        radii_m = self._scenario.radius_m(view.states)
        if self._rails:
            (group,) = self._sharing.groups(view, [self._on_duty or 0]).values()
            following = dict.fromkeys(self._roster(view, group.centre_m[0]), group)
        else:
            following = self._sharing.groups(view, range(len(scenario.trackers)))
        commands = []
        for index, (tracker, state) in enumerate(zip(scenario.trackers, view.states, strict=True)):
            if index in following:
                group = following[index]
                offset_m = group.centre_m - tracker.position_of(state)
                room_m = group.room_m(radii_m[index] * (FOLLOW_SHARE if self._rails else 1))
                commands.append(self._pursuits[index](state, offset_m, group.velocity_mps, room_m))
            else:
                to_base_m = np.clip(self._rails[index].base_m - state[:1], -4, 4)  # at a thrifty pace
                commands.append(tracker.pursue(state, to_base_m, np.zeros(1), 0.0))
        return commands

    def _roster(self, view: View, target_m: float) -> set[int]:
        """Who follows: the tracker on duty, and the one it relieves until it arrives."""
        fleet = zip(self._scenario.trackers, self._rails, view.states, strict=True)
        spare_pct = np.array([self._spare_pct(view, target_m, *each) for each in fleet])
        best = int(spare_pct.argmax())
        if self._on_duty is None:
            self._on_duty = best
        elif (
            spare_pct[self._on_duty] < SWAP_SPARE_PCT
            and spare_pct[best] > spare_pct[self._on_duty] + RELIEF_SPARE_PCT
        ):
            self._relieved = self._on_duty
            self._on_duty = best
        if (
            self._relieved is None
            or abs(view.states[self._on_duty, 0] - target_m) < self._scenario.range.radius_m
        ):
            self._relieved = None
            return {self._on_duty}
        return {self._on_duty, self._relieved}

    def _spare_pct(
        self, view: View, target_m: float, tracker: Vehicle, rail: Rail, state: np.ndarray
    ) -> float:
        """Battery left after going to the edge of the range, going home, and waiting out the mission."""
        radius_m = self._scenario.range.radius_m
        station_m = np.clip(state[0], target_m - radius_m, target_m + radius_m)
        pct_per_m = 2 * np.sqrt(rail.speed_drain * max(rail.idle_drain(station_m), 0))
        need_pct = pct_per_m * abs(station_m - state[0])
        if not self._scenario.until_reserve:
            need_pct += pct_per_m * abs(station_m - rail.base_m)
            need_pct += max(rail.idle_drain(rail.base_m), 0) * (self._scenario.duration_s - view.time_s)
        return state[-1] - tracker.reserve_pct - need_pct
