"""A batch of one whose seconds are flown by a station. The observation is the simulator's own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from irt_gym.errors import InputError
from irt_gym.live.station import GroundStation, Snapshot
from irt_gym.options import Settings
from irt_gym.scenario import Scenario
from irt_gym.simulation import Simulator, Status
from irt_gym.targets import Target
from irt_gym.vehicles.multirotor.physics import DOCKED_S, VELOCITY


class LiveSimulator(Simulator):
    """Its logged inputs are the accelerations that were measured."""

    def __init__(self, scenario: Scenario, settings: Settings, has_feeds: bool) -> None:
        super().__init__(scenario, settings)
        self._has_feeds = has_feeds
        self._snapshots: list[Snapshot] = []

    @property
    def outcome(self) -> str | None:
        return self._snapshots[-1].outcome

    def attach(self, station: GroundStation, mission: Scenario) -> None:
        """After `reset`. `mission` has the user's own limits, and no margins."""
        self._station = station
        self._mission = mission
        self._snapshots = [station.open()]
        self._show(self._snapshots[0])

    def step_checked(self, actions: np.ndarray) -> np.ndarray:
        if np.isnan(actions).any():
            raise InputError("The action holds NaN. Give numbers in [-1, 1].")
        before = self._snapshots[-1]
        if before.outcome:
            return np.zeros(1)
        self._station.order(actions, before.time_s)
        for second in range(self.period_s):
            start = self._snapshots[-1]
            end = self._station.next_snapshot()
            self._snapshots.append(end)
            self.logged_states[0, second] = start.states
            self.logged_inputs[0, second] = (end.states - start.states)[:, VELOCITY:DOCKED_S]
            if end.outcome:
                self.missions[0] = self._mission_as_seen()
                break
        self._show(end)
        self.episodes["failsafe_active"] = end.overruled_s > before.overruled_s
        return np.array([self._cost(before) - self._cost(end)])

    def _show(self, snapshot: Snapshot) -> None:
        episode = self.episodes[0]
        episode["time_s"] = snapshot.time_s
        episode["in_range_s"] = snapshot.score.in_range_s
        episode["energy_used_pct"] = snapshot.score.energy_used_pct
        episode["closest_m"] = snapshot.score.closest_m
        episode["failsafe_s"] = snapshot.overruled_s
        episode["takeover_s"] = snapshot.overruled_s
        if snapshot.outcome:
            episode["status"] = Status.__members__.get(snapshot.outcome.upper(), Status.END_CONDITION_UNMET)
        self.states[0] = snapshot.states
        self.in_range_by_target_s[0] = snapshot.score.in_range_by_target_s
        for row, sighting in enumerate(snapshot.sightings if self._has_feeds else ()):
            places_m = [sighting.place_m, sighting.place_m + sighting.velocity_mps]
            present_s = self._mission.paths[row].present_s
            self._targets.store(row, Target([snapshot.time_s, snapshot.time_s + 1], places_m, present_s))

    def _cost(self, snapshot: Snapshot) -> float:
        """So far."""
        settings = self.settings
        score = snapshot.score
        joules_per_pct = np.mean([tracker.joules_per_pct() or 1.0 for tracker in self.scenario.trackers])
        cost = settings.alpha * score.in_range_s + settings.beta * (score.present_s - score.in_range_s)
        cost += settings.energy_weight * score.energy_used_pct * float(joules_per_pct)
        return cost + settings.failure_penalty * (snapshot.outcome not in (None, Status.SUCCESS.name.lower()))

    def _mission_as_seen(self) -> Scenario:
        if not self._has_feeds:
            return self._mission
        track = self._mission.track and replace(self._mission.track, name="feed")
        return replace(
            self._mission, target=_paths_as_seen(self._mission.paths, self._snapshots), track=track
        )


def _paths_as_seen(expected: Sequence[Target], snapshots: Sequence[Snapshot]) -> tuple[Target, ...]:
    times_s = [snapshot.time_s for snapshot in snapshots]
    return tuple(
        Target(times_s, [each.sightings[row].place_m for each in snapshots], path.present_s, path.course)
        for row, path in enumerate(expected)
    )
