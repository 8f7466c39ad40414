"""With docks: a drone circles each group of targets, and the next launches in time to relieve it."""

import math
from dataclasses import dataclass

import numpy as np

from baselines.control.estimation import Forecast, forecast_for
from baselines.control.fleet.guidance import AimPoints, Guidance
from baselines.control.fleet.trips import leg_s
from baselines.control.groups import best_groups
from baselines.control.rules.sharing import Group, Sharing
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.site.detours import Detours
from irt_gym.vehicles import Multirotor, Wind
from irt_gym.vehicles.multirotor.homing import trip_home
from irt_gym.vehicles.multirotor.physics import dock_m, is_turning_around
from irt_gym.vehicles.multirotor.steering import HEIGHT_BUFFER_M

HORIZON_POINTS = 300  # over a full battery's flight
REVIEW_PERIODS = 3  # grouping is slow: with several targets, who is out is reviewed once in so many decisions
FULL_PCT = 99.0
CLIMB_S, LANDING_S = 15.0, 40.0  # beyond a trip at top speed
LEAST_SHIFT_S = 30.0  # a launch must add this much
SHIFT_PER_TRIP = 3.0  # a drone that is not full launches only for a watch this many times its travel
CHASE_RADII = 1.5  # farther than this, it flies to meet the forecast
POSTS_AHEAD_S = 200.0  # groups are counted over this long, so that a brief split launches nobody
LEAST_POST_SHARE = 0.3  # of the richest group: a poorer one gets no drone
RETURN_AND_LAND = (0.0, 0.0, -1.0)  # an action


@dataclass(frozen=True)
class Shift:
    """What a drone could do if it made for its group now. Times are from now."""

    arrives_s: float
    leaves_s: float
    travel_s: float  # there and back
    ends_mission: bool  # it is the clock that sends it home, and not the battery


def fleet_rule(scenario: Scenario, preview_times_s: np.ndarray) -> "FleetRule":
    return FleetRule(scenario, forecast_for(scenario, preview_times_s))


class FleetRule:
    """It leaves separation to the failsafe."""

    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        self._scenario, self._forecast, self._sharing = scenario, forecast, Sharing(scenario)
        self._drones = [drone for drone in scenario.trackers if isinstance(drone, Multirotor)]
        detours, self._period_s = Detours(scenario.airspace), scenario.vehicle.decision_period_s
        self._guides = [Guidance(drone, detours, self._period_s) for drone in self._drones]
        self._powers_w = [drone.level_power_w()[1] for drone in self._drones]
        longest_s = max(
            drone.capacity_j / powers_w.min()
            for drone, powers_w in zip(self._drones, self._powers_w, strict=True)
        )
        self._times_s = np.linspace(0, min(longest_s, scenario.duration_s), HORIZON_POINTS)
        self._useful_s = np.unique(np.minimum(self._times_s, forecast.useful_s))
        self._review_s = self._period_s * (REVIEW_PERIODS if len(scenario.targets) > 1 else 1)
        self._out: list[int] = []  # in order of launch
        self._targets_m = np.zeros(0)  # the forecast at the last review

    def commands(self, view: View) -> list[tuple]:
        self._forecast.see(view)
        if view.time_s % self._review_s == 0:
            self._review(view)
        self._out = [index for index in self._out if not self._must_return(index, view)]
        groups = self._groups(view)
        return [
            self._command(index, view, groups[index]) if index in groups else drone.command(RETURN_AND_LAND)
            for index, drone in enumerate(self._drones)
        ]

    def _groups(self, view: View, *others: int) -> dict[int, Group]:
        return self._sharing.groups(
            view, *self._sharing.near_and_far(view, self._out), *([i] for i in others)
        )

    def _review(self, view: View) -> None:
        self._targets_m, posts = self._forecast.ahead_m(self._useful_s), self._posts(view)
        groups = self._groups(view)
        shifts = {index: self._shift(index, view, groups[index]) for index in self._out}
        self._recall(view, shifts, posts.max())
        if needed := int(np.median(posts)):
            leaving_s = sorted([0.0] * needed + [shifts[index].leaves_s for index in self._out])
            self._launch(view, covered_s=leaving_s[-needed])

    def _posts(self, view: View) -> np.ndarray:
        """How many groups deserve a drone, at some moments from now on."""
        if view.present.sum() < 2:
            return view.present.sum(keepdims=True)
        soon_m = self._forecast.ahead_m(np.linspace(0, min(POSTS_AHEAD_S, self._forecast.useful_s), 5))
        worth = best_groups(soon_m, view.present, self._sharing.radius_m, len(self._drones)).worth
        return (worth >= LEAST_POST_SHARE * worth.max(axis=1, keepdims=True)).sum(axis=1)

    def _shift(self, index: int, view: View, group: Group) -> Shift:
        drone, state, times_s = self._drones[index], view.states[index], self._times_s
        path_m = group.path_m(self._targets_m).take(range(HORIZON_POINTS), axis=0, mode="clip")
        radius_m, speed_mps = self._scenario.range.radius_at(drone.ceiling_m), drone.max_speed_mps
        through_air_m = path_m - drone.position_of(state) - times_s[:, None] * view.wind_mps
        late_s = (
            (np.hypot(*through_air_m.T) - radius_m) / speed_mps + CLIMB_S * drone.is_docked(state) - times_s
        )
        meets = int(np.argmax(late_s <= 0)) if late_s.min() <= 0 else len(times_s) - 1
        arrives_s = max(times_s[meets] + late_s[meets], 0)

        back_s = leg_s(dock_m(drone)[:2] - path_m, speed_mps, view.wind_mps) + LANDING_S
        powers_w = self._powers_w[index]
        used_j = powers_w[-1] * (arrives_s + back_s) + powers_w.min() * np.maximum(times_s - arrives_s, 0)
        overdue = times_s + back_s > self._scenario.duration_s - view.time_s
        is_over = overdue | (used_j > (drone.battery_of(state) - drone.reserve_pct) * drone.joules_per_pct())
        is_over[-1] = True
        leaves = meets + int(is_over[meets:].argmax())
        return Shift(arrives_s, times_s[leaves], arrives_s + back_s[leaves], overdue[leaves])

    def _must_return(self, index: int, view: View) -> bool:
        drone, state = self._drones[index], view.states[index].tolist()
        wind = Wind(*view.wind_mps.tolist())
        needed_s, needed_pct = trip_home(drone, state, (dock_m(drone), 0.0), drone.floor_m, 0.0, wind)
        return (
            needed_pct >= state[-1] - drone.reserve_pct or needed_s >= self._scenario.duration_s - view.time_s
        )

    def _recall(self, view: View, shifts: dict[int, Shift], posts: int) -> None:
        """Send home whoever could add nothing, and whoever enough later drones have relieved."""
        offsets_m = view.targets_m[view.present, None, 0] - self._scenario.vehicle.position_of(view.states)
        sees = (np.linalg.norm(offsets_m, axis=-1) < self._scenario.radius_m(view.states)).any(axis=0)
        for index, shift in shifts.items():
            is_futile = shift.arrives_s > 0 and shift.leaves_s < shift.arrives_s + self._times_s[1]
            if is_futile or sees[self._out[self._out.index(index) + 1 :]].sum() >= posts:
                self._out.remove(index)

    def _launch(self, view: View, covered_s: float) -> None:
        """Of the drones that are needed and charged enough, the one that can stay longest."""
        candidates = []
        for index, (drone, state) in enumerate(zip(self._drones, view.states, strict=True)):
            if index in self._out or not drone.is_docked(state) or is_turning_around(drone, state):
                continue
            shift = self._shift(index, view, self._groups(view, index)[index])
            added_s = shift.leaves_s - max(shift.arrives_s, covered_s)
            is_full = drone.battery_of(state) >= FULL_PCT or drone.charge_w == 0
            is_charged = is_full or shift.ends_mission or added_s > SHIFT_PER_TRIP * shift.travel_s
            is_needed = shift.arrives_s + self._forecast.lateness_s + self._review_s >= covered_s
            if is_needed and is_charged and added_s > LEAST_SHIFT_S:
                candidates.append((added_s, index))
        if candidates:
            self._out.append(max(candidates)[1])

    def _command(self, index: int, view: View, group: Group) -> tuple:
        """Circle the group or fly to meet it, and climb to the ceiling."""
        drone, state, guide = self._drones[index], view.states[index], self._guides[index]
        place_m, height_m = drone.position_of(state), drone.height_of(state)
        radius_m, offset_m = self._scenario.range.radius_at(drone.ceiling_m), group.centre_m - place_m
        if math.hypot(*offset_m) < CHASE_RADII * radius_m:
            room_m = group.room_m(self._scenario.range.radius_at(height_m))
            velocity_mps = guide.orbit_mps(offset_m, group.velocity_mps, view.wind_mps, room_m)
        else:
            aims = AimPoints.along(
                self._useful_s, group.path_m(self._targets_m), self._scenario.airspace, radius_m
            )
            velocity_mps = guide.intercept_mps(place_m, aims, view.wind_mps, group.room_m(radius_m))
        below_m = drone.ceiling_m - HEIGHT_BUFFER_M - height_m
        return (*velocity_mps, min(max(below_m / self._period_s, 0), drone.max_climb_mps))
