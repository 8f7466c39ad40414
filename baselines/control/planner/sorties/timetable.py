"""What it takes one tracker to come on station, or to leave it, at each moment of the mission."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from baselines.control.planner.sorties.aloft import Aloft
from baselines.control.planner.sorties.lane import Lane
from baselines.control.rules.guidance import flight_s
from irt_gym.scenario import Scenario
from irt_gym.sensing import Range
from irt_gym.site.detours import Detours
from irt_gym.vehicles import Multirotor
from irt_gym.vehicles.aircraft import GRAVITY_MPS2
from irt_gym.vehicles.multirotor.physics import CLIMB_LOSS

GRID_S = 5
SPARE_S = 2.0  # on each leg, beyond flying it flat out; rounding to whole seconds takes up to one
CORNER_SHARE = 0.01  # of a leg's time, lost where it goes round a zone
REVERSING_STARTS = 5  # meeting the lane head on, and turning to follow, loses four more starts from rest
UNREACHABLE_S = 1e6


@dataclass(frozen=True)
class Spell:
    """One sortie, by the time it spends on station."""

    tracker: int
    on_s: float
    off_s: float
    extra_pct: float = 0.0  # what its refined flight took beyond the timetable's estimate
    faults: int = 0  # how often its refinement could not be flown; each gives its legs more time and room


class Trips(NamedTuple):
    """To come on station at each of some times, and to leave then."""

    launch_s: np.ndarray
    out_pct: np.ndarray
    landing_s: np.ndarray
    back_pct: np.ndarray

    @classmethod
    def of(
        cls, drone: Multirotor, model: Aloft, times_s: np.ndarray, launch_s: np.ndarray, landing_s: np.ndarray
    ) -> Self:
        # Beyond its column a leg is flown flat out. The climb to the ceiling is paid back on the way down.
        top_w, up, down = model.level_power_w()[1][-1], model.take_off(), model.landing()
        weight_n = model.energy_factor * model.mass_kg * GRAVITY_MPS2
        lift_j = weight_n * (model.ceiling_m - model.floor_m) / CLIMB_LOSS
        out_j = model.used_j(*up).sum() + lift_j + top_w * (times_s - launch_s - up.seconds)
        back_j = model.used_j(*down).sum() - lift_j + top_w * (landing_s - times_s - down.seconds)
        out_pct, back_pct = np.maximum([out_j, back_j], 0) / drone.joules_per_pct()
        return cls(launch_s, out_pct, landing_s, back_pct)


@dataclass(frozen=True)
class Timetable:
    """Each array has an entry for each of `times_s`."""

    drone: Multirotor
    times_s: np.ndarray
    launch_s: np.ndarray  # to be on station at that time; it never falls
    out_pct: np.ndarray
    landing_s: np.ndarray  # after leaving at that time; it never falls
    back_pct: np.ndarray
    station_pct: np.ndarray  # on station, from the start of the mission
    seen_s: np.ndarray  # likewise; with several targets, a column for each

    @property
    def charge_pct_per_s(self) -> float:
        return self.drone.charge_w / self.drone.joules_per_pct()

    @property
    def hover_pct_per_s(self) -> float:
        return float(self.drone.level_power_w()[1][0]) / self.drone.joules_per_pct()

    def at(self, column: np.ndarray, time_s: float | np.ndarray) -> np.ndarray:
        return np.interp(time_s, self.times_s, column)

    def views_s(self, times_s: np.ndarray) -> np.ndarray:
        """`seen_s` at those times: (..., target)."""
        seen_s, place = (
            self.seen_s.reshape(len(self.times_s), -1),
            self.at(np.arange(len(self.times_s)), times_s),
        )
        before = np.minimum(place.astype(int), len(seen_s) - 2)
        return seen_s[before] + (place - before)[..., None] * (seen_s[before + 1] - seen_s[before])

    def used_pct(self, on_s: float, off_s: float) -> float:
        joining_pct, leaving_pct = self.out_pct - self.station_pct, self.back_pct + self.station_pct
        return float(self.at(joining_pct, on_s) + self.at(leaving_pct, off_s))

    @classmethod
    def of(cls, mission: Scenario, drone: Multirotor, lane: Lane, detours: Detours) -> Self:
        model, beat = lane.model, lane.beat
        seconds = np.unique(np.append(np.arange(0, mission.duration_s, GRID_S), mission.duration_s))
        states, dock_m = lane.states[seconds], drone.position_of(drone.start_state())
        routes_m = detours.routes_m(model.position_of(states), dock_m)
        circles_m = beat.centres_m[seconds], beat.spreads_m[seconds]
        is_seen = np.linalg.norm(model.position_of(states) - circles_m[0], axis=1) <= mission.radius_m(states)

        # A leg ends at the range's edge, and must still leave time to get between there and the lane.
        to_edge_s, to_lane_s = trips_s(model, mission.range, routes_m, *circles_m, outbound=True)
        launch_s = np.interp(seconds + lane.join_s, seconds, seconds - to_lane_s, right=np.inf)
        launch_s = np.minimum(launch_s, seconds - np.where(is_seen, to_edge_s, to_lane_s))
        launch_s = np.minimum.accumulate(launch_s[::-1])[::-1]
        from_edge_s, from_lane_s = trips_s(model, mission.range, routes_m, *circles_m, outbound=False)
        landing_s = np.interp(seconds - lane.join_s, seconds, seconds + from_lane_s, left=-np.inf)
        landing_s = np.maximum(landing_s, seconds + np.where(is_seen, from_edge_s, from_lane_s))
        landing_s = np.maximum.accumulate(landing_s)
        trips = Trips.of(drone, model, seconds, launch_s, landing_s)
        station_pct = lane.used_j[seconds] / drone.joules_per_pct()
        return cls(drone, seconds.astype(float), *trips, station_pct, lane.seen_s[seconds])


def travel_s(model: Aloft, legs_m: np.ndarray) -> np.ndarray:
    """The time for straight legs of shape (..., 2), at top speed in the wind."""
    return flight_s(legs_m, model.max_speed_mps, model.wind_mps)


def trips_s(
    model: Aloft,
    reach: Range,
    routes_m: list[np.ndarray | None],
    centres_m: np.ndarray,
    spreads_m: np.ndarray,
    outbound: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Between the dock and where a group is just in range; and between the dock and the lane.

    Each route runs from the lane at some time, through any turning points, to the dock.
    """
    sign, column = (-1, model.take_off()) if outbound else (1, model.landing())
    climb_mps = model.max_climb_mps if outbound else model.max_descent_mps
    starting_s = (model.max_speed_mps + np.linalg.norm(model.wind_mps)) / (2 * model.max_accel_mps2)
    fixed_s = np.array([UNREACHABLE_S if each is None else column.seconds + SPARE_S for each in routes_m])
    found_m = [np.zeros((2, 2)) if each is None else each for each in routes_m]
    lanes_m, turns_m = (np.array([route_m[point] for route_m in found_m]) for point in (0, 1))
    rest_s = np.zeros(len(found_m))  # from the first turn on
    for index, route_m in enumerate(found_m):
        if len(route_m) > 2:
            rest_s[index] = travel_s(model, sign * np.diff(route_m[1:], axis=0)).sum()
    detour = np.where(rest_s > 0, 1 + CORNER_SHARE, 1)

    level_s = detour * (rest_s + travel_s(model, sign * (turns_m - lanes_m))) + REVERSING_STARTS * starting_s
    lane_s = np.maximum(level_s, (model.ceiling_m - model.floor_m) / climb_mps + starting_s)

    distances_m = np.linalg.norm(turns_m - centres_m, axis=1) + 1e-9
    speeds_mps = distances_m / (travel_s(model, sign * (turns_m - centres_m)) + 1e-9)
    along_m = distances_m + rest_s * speeds_mps + spreads_m
    # The range reaches its full radius on a long leg. On a short one, it is met while still climbing.
    long_s = (along_m - reach.radius_at(model.ceiling_m)) / speeds_mps
    short_s = (along_m - reach.radius_at(model.floor_m)) / (speeds_mps + reach.radius_per_height * climb_mps)
    edge_s = np.maximum(detour * np.maximum(long_s, short_s) + starting_s, 0)
    if reach.radius_per_height:  # a wide group is only seen from high up
        edge_s = np.maximum(
            edge_s, (spreads_m - reach.radius_at(model.floor_m)) / reach.radius_per_height / climb_mps
        )
    return fixed_s + edge_s, fixed_s + lane_s
