"""On a line: one tracker is on duty, and follows as slowly as keeps the forecast in range."""

import numpy as np

from baselines.control.estimation import Forecast, Preview, Swing
from baselines.control.rules.sharing import Group, Sharing
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import Rail, Vehicle

HORIZON_PERIODS = np.arange(1, 8.5, 0.5)  # the moments looked at, in decision periods from now
RADIUS_SHARE = 0.95  # the rest is left for what happens between those moments
LEAST_RADIUS_SHARE = 0.1  # however doubtful the forecast
# A sprint is short, so it may drain this many times what the fleet could afford to drain all the time.
SPRINT_FACTOR = 15.0
WAIT_ABOVE_SHARE = 0.6  # of the speed cap: a wide swing that takes more to follow is waited out
LEAN_HOME_PERIODS = 2  # this near the end, it keeps to the edge of the range nearest its base
CALL_RELIEF_S = 15.0  # of hovering left, beyond the way home
CALL_RELIEF_TRIP_SHARE = 0.3  # and this share of the relief's trip: overlaps cost more than gaps
LEAST_SHIFT_S = 45.0  # of hovering that a relief must have to offer once it is there
FULL_PCT = 99.0


def line_rule(scenario: Scenario, preview_times_s: np.ndarray) -> "LineRule":
    if len(preview_times_s):
        return LineRule(scenario, Preview(preview_times_s))
    return LineRule(scenario, Swing(scenario.range.radius_m, len(scenario.targets)))


class LineRule:
    """The failsafe brings the last tracker home."""

    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        self._scenario = scenario
        self._forecast = forecast
        self._sharing = Sharing(scenario)
        self._rails = [rail for tracker in scenario.trackers if (rail := tracker.rail())]
        self._period_s = scenario.vehicle.decision_period_s
        self._on_duty: int | None = None
        self._relieved: int | None = None
        self._helpers: list[int] = []  # they hold groups that the tracker on duty cannot

    def commands(self, view: View) -> list[tuple]:
        left_s = self._scenario.duration_s - view.time_s
        times_s = self._period_s * HORIZON_PERIODS
        times_s = times_s[times_s <= max(left_s, self._period_s)]
        self._forecast.see(view)
        targets_m = self._forecast.ahead_m(times_s)[..., 0]
        (first,) = self._sharing.groups(view, [self._on_duty or 0]).values()
        fleet = list(zip(self._scenario.trackers, self._rails, view.states, strict=True))
        spare_pct, trip_s = np.transpose([self._spare_and_trip(view, first, *each) for each in fleet])
        roster = self._roster(view, spare_pct, trip_s) if first.is_own else set()
        following = {index: first for index in roster if index is not None}
        following |= self._help(view, fleet, following)
        affordable_drain = np.maximum(spare_pct, 0).sum() / max(left_s, 1)

        commands = []
        for index, (tracker, rail, state) in enumerate(fleet):
            homeward_mps = (rail.base_m - _coasted_m(rail, state, np.inf)) / self._period_s
            cap_mps = _thrifty_mps(tracker, rail)
            speed_mps = homeward_mps
            if index in following:
                cap_mps = _speed_cap_mps(tracker, rail, affordable_drain)
                ending = left_s <= LEAN_HOME_PERIODS * self._period_s and not self._scenario.until_reserve
                members_m = targets_m[:, following[index].members]
                speed_mps = self._follow_mps(rail, state, times_s, members_m, homeward_mps if ending else 0.0)
                if self._swings_wide_and_back(tracker.position_of(state), times_s, members_m, cap_mps):
                    speed_mps = 0.0
            commands.append((float(np.clip(speed_mps, -cap_mps, cap_mps)),))
        return commands

    def _follow_mps(
        self, rail: Rail, state: np.ndarray, times_s: np.ndarray, members_m: np.ndarray, wish_mps: float
    ) -> float:
        """The steady command nearest to the wish that keeps the forecast in range, sooner moments first."""
        share = np.maximum(RADIUS_SHARE - self._forecast.doubt_per_s * times_s, LEAST_RADIUS_SHARE)
        low_m = members_m.min(axis=1)
        high_m = members_m.max(axis=1)
        room_m = np.maximum(share * self._scenario.range.radius_m - (high_m - low_m) / 2, 0)
        miss_m = (low_m + high_m) / 2 - _coasted_m(rail, state, times_s)
        acting_s = times_s - _coasting_s(rail, times_s)
        slowest = (miss_m - room_m) / acting_s
        fastest = (miss_m + room_m) / acting_s
        for low_mps, high_mps in zip(slowest[::-1], fastest[::-1], strict=True):
            wish_mps = min(max(wish_mps, low_mps), high_mps)
        return wish_mps

    def _swings_wide_and_back(
        self, place_m: np.ndarray, times_s: np.ndarray, members_m: np.ndarray, cap_mps: float
    ) -> bool:
        """Whether the group leaves by over the range's width, and is back too soon to be worth chasing."""
        radius_m = self._scenario.range.radius_m
        beyond_m = np.abs(members_m - place_m).min(axis=1) - radius_m
        leaves = np.argmax(beyond_m > 0)
        returns = leaves + np.argmax(beyond_m[leaves:] <= 0)
        depth_m = beyond_m[leaves:returns].max(initial=0)
        away_s = times_s[returns] - times_s[leaves]
        return depth_m > 2 * radius_m and 2 * depth_m / away_s > WAIT_ABOVE_SHARE * cap_mps

    def _roster(self, view: View, spare_pct: np.ndarray, trip_s: np.ndarray) -> set[int | None]:
        """Who follows: the tracker on duty, and the one it relieves until it arrives."""
        shift_s = spare_pct / [rail.hover_drain for rail in self._rails]
        best = int(shift_s.argmax())
        on_duty = self._on_duty
        called_s = CALL_RELIEF_S + CALL_RELIEF_TRIP_SHARE * trip_s[best]
        worth_going = shift_s[best] > LEAST_SHIFT_S
        if on_duty is None:
            self._on_duty = best if worth_going or view.time_s == 0 else None
        elif shift_s[on_duty] < called_s and worth_going and self._relieved is None and best != on_duty:
            self._on_duty = best
            self._relieved = on_duty
        elif shift_s[on_duty] < 0 and trip_s[on_duty] > 0:  # spent, and the target is gone: go and charge
            self._on_duty = None
        if self._on_duty is None or trip_s[self._on_duty] == 0:
            self._relieved = None
        return {self._on_duty, self._relieved}

    def _help(self, view: View, fleet: list[tuple], following: dict[int, Group]) -> dict[int, Group]:
        """Trackers off duty take further groups: those that will gain no more charge, until they are low."""
        if self._on_duty is None or view.present.sum() < 2:
            self._helpers = []
            return {}
        free = [
            index
            for index, (tracker, rail, state) in enumerate(fleet)
            if index not in following
            and (index in self._helpers or tracker.battery_of(state) >= FULL_PCT or rail.least_drain >= 0)
        ]
        groups = self._sharing.groups(view, [self._on_duty], free)
        helpers = {}
        for index in free:
            spare_pct, _ = self._spare_and_trip(view, groups[index], *fleet[index])
            least_s = CALL_RELIEF_S if index in self._helpers else LEAST_SHIFT_S
            if groups[index].is_own and spare_pct > least_s * self._rails[index].hover_drain:
                helpers[index] = groups[index]
        self._helpers = list(helpers)
        return helpers

    def _spare_and_trip(
        self, view: View, group: Group, tracker: Vehicle, rail: Rail, state: np.ndarray
    ) -> tuple:
        """Battery left after going to the range's edge, home, and waiting; and the time to that edge."""
        target_m = group.centre_m[0]
        radius_m = self._scenario.range.radius_m
        (place_m,) = tracker.position_of(state)
        thrifty_mps = _thrifty_mps(tracker, rail)
        station_m = np.clip(place_m, target_m - radius_m, target_m + radius_m)
        trip_s = abs(station_m - place_m) / thrifty_mps
        moving_drain = rail.hover_drain + rail.speed_drain * thrifty_mps**2
        need_pct = moving_drain * trip_s
        if not self._scenario.until_reserve:
            need_pct += moving_drain * abs(station_m - rail.base_m) / thrifty_mps
            need_pct += max(rail.idle_drain(rail.base_m), 0) * (self._scenario.duration_s - view.time_s)
        return tracker.battery_of(state) - tracker.reserve_pct - need_pct, trip_s


def _top_command_mps(tracker: Vehicle) -> float:
    return tracker.command([1.0])[0]


def _thrifty_mps(tracker: Vehicle, rail: Rail) -> float:
    """The speed that costs least a metre: moving then drains as much as hovering."""
    return min(np.sqrt(rail.hover_drain / rail.speed_drain), _top_command_mps(tracker))


def _speed_cap_mps(tracker: Vehicle, rail: Rail, affordable_drain: float) -> float:
    """The thrifty speed, or more where the fleet has more battery than hovering to the end would take."""
    surplus = max(affordable_drain - rail.hover_drain + max(rail.least_drain, 0), 0)
    cap_mps = np.sqrt((rail.hover_drain + SPRINT_FACTOR * surplus) / rail.speed_drain)
    return min(cap_mps, _top_command_mps(tracker))


def _coasting_s(rail: Rail, times_s: np.ndarray | float) -> np.ndarray:
    """For how much of these times the present velocity still acts, under an autopilot that spends least."""
    lag_s = np.sqrt(rail.accel_drain / rail.speed_drain)
    return lag_s * (1 - np.exp(-times_s / lag_s))


def _coasted_m(rail: Rail, state: np.ndarray, times_s: np.ndarray | float) -> np.ndarray:
    """Where a zero command leaves the tracker."""
    place_m, velocity_mps = state[:2]
    return place_m + velocity_mps * _coasting_s(rail, times_s)
