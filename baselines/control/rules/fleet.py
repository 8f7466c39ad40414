"""With docks: a drone circles each group of targets, and the next launches in time to relieve it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from baselines.control.estimation import Forecast, forecast_for
from baselines.control.fleet.drones import POSITION_AXES, drones_of
from baselines.control.fleet.guidance import AimPoints, Guidance
from baselines.control.fleet.terrain import sight_radii_m
from baselines.control.fleet.trips import FAILSAFE_S, TripModel, leg_s
from baselines.control.groups import best_groups
from baselines.control.rules.sharing import Group, Sharing
from irt_gym.scenario import Scenario
from irt_gym.sensing import team_clearances_m
from irt_gym.simulation.observing import View
from irt_gym.site.detours import Detours
from irt_gym.vehicles import HEIGHT, Wind
from irt_gym.vehicles.multirotor.homing import trip_home
from irt_gym.vehicles.multirotor.physics import dock_m, is_turning_around
from irt_gym.vehicles.multirotor.steering import HEIGHT_BUFFER_M
from irt_gym.vehicles.multirotor.terrain import above_ground

HORIZON_POINTS = 300  # over a full battery's flight
REVIEW_PERIODS = 3  # grouping is slow: with several targets, who is out is reviewed once in so many decisions
FULL_PCT = 99.0
LEAST_SHIFT_S = 30.0  # a launch must add this much
SHIFT_PER_TRIP = 3.0  # a drone that is not full launches only for a shift this many times its travel
CHASE_RADII = 1.5  # farther than this, it flies to meet the forecast
GROUPS_AHEAD_S = 200.0  # groups are counted over this long, so that a brief split launches nobody
LEAST_GROUP_SHARE = 0.3  # of the richest group: a poorer one gets no drone
RETURN_AND_LAND = (0.0, 0.0, -1.0)  # an action


@dataclass(frozen=True)
class ShiftEstimate:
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
        self._scenario = scenario
        self._forecast = forecast
        self._sharing = Sharing(scenario)
        self._drones = drones_of(scenario)
        detours = Detours(scenario.airspace)
        self._period_s = scenario.vehicle.decision_period_s
        self._guidance = [Guidance(drone, detours, self._period_s) for drone in self._drones]
        self._trips = [TripModel.of(scenario, drone, detours) for drone in self._drones]
        self._grid = None if scenario.ground.is_flat else scenario.ground.grid
        self._powers_w = [drone.level_power_w()[1] for drone in self._drones]
        longest_s = max(
            drone.capacity_j / powers_w.min()
            for drone, powers_w in zip(self._drones, self._powers_w, strict=True)
        )
        self._times_s = np.linspace(0, min(longest_s, scenario.duration_s), HORIZON_POINTS)
        self._useful_s = np.unique(np.minimum(self._times_s, forecast.useful_s))
        self._review_s = self._period_s * (REVIEW_PERIODS if len(scenario.targets) > 1 else 1)
        self._lead_s = 0.0  # until the targets count
        self._out: list[int] = []  # in order of launch
        self._targets_m = np.zeros(0)  # the forecast at the last review

    def commands(self, view: View) -> list[tuple]:
        self._forecast.see(view)
        self._lead_s = max(self._forecast.counted_s[0] - view.time_s, 0)
        view = replace(view, present=self._forecast.presence(np.array([self._lead_s]))[0])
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
        self._targets_m = self._forecast.ahead_m(self._useful_s)
        stations = self._stations_needed(view)
        groups = self._groups(view)
        shifts = {index: self._shift(index, view, groups[index]) for index in self._out}
        self._recall(view, shifts, stations.max())
        if needed := int(np.median(stations)):
            leaving_s = sorted([0.0] * needed + [shifts[index].leaves_s for index in self._out])
            self._launch(view, covered_s=max(leaving_s[-needed], self._lead_s))

    def _stations_needed(self, view: View) -> np.ndarray:
        """How many groups deserve a drone, at some moments from now on."""
        if view.present.sum() < 2:
            return view.present.sum(keepdims=True)
        soon_m = self._forecast.ahead_m(np.linspace(0, min(GROUPS_AHEAD_S, self._forecast.useful_s), 5))
        worth = best_groups(soon_m, view.present, self._sharing.radius_m, len(self._drones)).worth
        return (worth >= LEAST_GROUP_SHARE * worth.max(axis=1, keepdims=True)).sum(axis=1)

    def _shift(self, index: int, view: View, group: Group) -> ShiftEstimate:
        drone = self._drones[index]
        state = view.states[index]
        times_s = self._times_s
        path_m = group.path_m(self._targets_m).take(range(HORIZON_POINTS), axis=0, mode="clip")
        trips = self._trips[index]
        speed_mps = drone.max_speed_mps
        through_air_m = path_m - drone.position_of(state) - times_s[:, None] * view.wind_mps
        flight_s = (np.hypot(*through_air_m.T) - trips.radius_m) / speed_mps
        is_beyond_radio = drone.dock.distance_m(path_m) > drone.dock.radio_m + trips.radius_m
        late_s = flight_s + trips.take_off_s * drone.is_docked(state) - times_s
        late_s[is_beyond_radio] = times_s[-1]
        meets = int(np.argmax(late_s <= 0)) if late_s.min() <= 0 else len(times_s) - 1
        arrives_s = max(times_s[meets] + late_s[meets], 0)

        back_s = leg_s(trips.dock_m - path_m, speed_mps, view.wind_mps) + trips.landing_s + FAILSAFE_S
        powers_w = self._powers_w[index]
        used_j = powers_w[-1] * (arrives_s + back_s) + powers_w.min() * np.maximum(times_s - arrives_s, 0)
        overdue = times_s + back_s > self._scenario.duration_s - view.time_s
        is_over = overdue | (used_j > (drone.battery_of(state) - drone.reserve_pct) * drone.joules_per_pct())
        is_over |= is_beyond_radio
        is_over[-1] = True
        leaves = meets + int(is_over[meets:].argmax())
        return ShiftEstimate(arrives_s, times_s[leaves], arrives_s + back_s[leaves], overdue[leaves])

    def _must_return(self, index: int, view: View) -> bool:
        drone = self._drones[index]
        state = above_ground(drone, self._grid, view.states[index].tolist())
        wind = Wind(*view.wind_mps.tolist())
        needed_s, needed_pct = trip_home(drone, state, (dock_m(drone), 0.0), drone.floor_m, 0.0, wind)
        return (
            needed_pct >= state[-1] - drone.reserve_pct or needed_s >= self._scenario.duration_s - view.time_s
        )

    def _recall(self, view: View, shifts: dict[int, ShiftEstimate], stations: int) -> None:
        """Send home whoever could add nothing, and whoever enough later drones have relieved."""
        scenario = self._scenario
        targets_m = view.targets_m[view.present, 0]
        places_m = view.states[:, POSITION_AXES]
        inside_m = team_clearances_m(
            scenario.ranges, scenario.stand_off_m, scenario.ground, places_m, targets_m
        )
        sees = inside_m.max(axis=1, initial=0) > 0
        for index, shift in shifts.items():
            is_futile = shift.arrives_s > 0 and shift.leaves_s < shift.arrives_s + self._times_s[1]
            if is_futile or sees[self._out[self._out.index(index) + 1 :]].sum() >= stations:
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
        scenario = self._scenario
        drone = self._drones[index]
        guidance = self._guidance[index]
        radius_m = self._trips[index].radius_m
        place_m = drone.position_of(view.states[index])
        height_m = above_ground(drone, self._grid, view.states[index])[HEIGHT]
        offset_m = group.centre_m - place_m
        if math.hypot(*offset_m) < CHASE_RADII * radius_m:
            sight_m = sight_radii_m(scenario.ground, scenario.ranges[index], height_m, group.centre_m)
            room_m = group.room_m(float(sight_m))
            # A group with a gap wider than the stand-off is held from within it.
            stand_off_m = scenario.stand_off_m * (group.spread_m < scenario.stand_off_m)
            velocity_mps = guidance.orbit_mps(
                offset_m, group.velocity_mps, view.wind_mps, room_m, stand_off_m
            )
        else:
            path_m = group.path_m(self._targets_m)
            aims = AimPoints.along(self._useful_s, path_m, scenario.airspace, radius_m, drone)
            velocity_mps = guidance.intercept_mps(place_m, aims, view.wind_mps, group.room_m(radius_m))
        velocity_mps = guidance.standing_off_mps(place_m, velocity_mps, view, scenario.stand_off_m)
        below_m = drone.ceiling_m - HEIGHT_BUFFER_M - height_m
        return (*velocity_mps, min(max(below_m / self._period_s, 0), drone.max_climb_mps))
