"""The trip model: a multirotor's time and energy from its dock to a place, and home from there.

A trip is a vertical take-off or landing, and level flight at top speed, in the steady wind and round the
zones. Top speed is about the cheapest way to travel, and the quickest. Steep ground slows it, and it ends at
the radio's reach. The failsafe and the upper bound keep estimates of their own, since one must never be too
low and the other never too high.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from baselines.control.fleet.drones import VerticalFlight, energy_j, landing, take_off
from baselines.control.fleet.terrain import climb_delays_s, profile_points
from irt_gym.scenario import Scenario
from irt_gym.sensing import Range
from irt_gym.site import Ground
from irt_gym.site.detours import Detours
from irt_gym.vehicles import Multirotor
from irt_gym.vehicles.aircraft import GRAVITY_MPS2
from irt_gym.vehicles.multirotor.physics import CLIMB_LOSS, power_w
from irt_gym.wind_triangle import travel_time_s

SPARE_S = 2.0  # on each trip, beyond flying it flat out; rounding to whole seconds takes up to one
FAILSAFE_S = 30.0  # about what the failsafe keeps in hand beyond a trip home, in time and in hovering
CORNER_SHARE = 0.01  # of a trip's time, lost where it goes round a zone
REVERSING_STARTS = 4  # meeting a moving place head on, and turning to follow, loses so many starts from rest
MOST_WIND_SHARE = 0.9999  # of the airspeed: a sensed gust may be faster, though no steady wind is
UNREACHABLE_S = 1e6
COLUMN_TOP_MARGIN_M = 3.0  # over uneven ground, a take-off ends this far above the floor around its column


def leg_s(offsets_m: np.ndarray, airspeed_mps: float, wind_mps: np.ndarray) -> np.ndarray:
    """The time to cover each offset (..., 2) over the ground."""
    excess = math.hypot(*wind_mps) / (MOST_WIND_SHARE * airspeed_mps)
    return travel_time_s((offsets_m[..., 0], offsets_m[..., 1]), airspeed_mps, wind_mps / max(excess, 1))


class Trip(NamedTuple):
    """Each has an entry for each place."""

    time_s: np.ndarray  # at least UNREACHABLE_S where there is no route
    battery_pct: np.ndarray


class Approach(NamedTuple):
    """Two times for each place, between it and the dock."""

    in_range_s: np.ndarray  # as far as the edge of the range of the targets that are watched from there
    on_station_s: np.ndarray  # as far as the place itself, at the ceiling and at the speed flown there


class _Routes(NamedTuple):
    """From each of some places to a goal."""

    turns_m: np.ndarray  # the first turning point, which is the goal itself where no zone is in the way
    onward_s: np.ndarray  # between there and the goal
    exists: np.ndarray
    climbing_s: np.ndarray  # lost on steep ground

    @property
    def slowing(self) -> np.ndarray:
        return np.where(self.onward_s > 0, 1 + CORNER_SHARE, 1)


@dataclass(frozen=True, eq=False)
class TripModel:
    drone: Multirotor
    detours: Detours | None  # None where there are no zones
    camera: Range
    wind_mps: np.ndarray
    spare_s: float = SPARE_S
    ground: Ground = field(default_factory=Ground)

    @classmethod
    def of(
        cls, scenario: Scenario, drone: Multirotor, detours: Detours | None, spare_s: float = SPARE_S
    ) -> Self:
        """In the forecast wind. `dataclasses.replace` gives it an estimated wind, or drone."""
        wind_mps = np.array(scenario.forecast_wind_mps, float)
        camera = drone.camera() if scenario.own_cameras else scenario.range
        has_zones = bool(scenario.airspace.keep_out)
        return cls(drone, detours if has_zones else None, camera, wind_mps, spare_s, scenario.ground)

    @property
    def radius_m(self) -> float:
        """Its range's, from the ceiling and on flat ground."""
        return self.camera.radius_at(self.drone.ceiling_m)

    @property
    def dock_m(self) -> np.ndarray:
        return self.drone.position_of(self.drone.start_state())

    @property
    def take_off_s(self) -> float:
        """From the dock to top speed above the floor, beyond the time that the distance itself takes."""
        return self.take_off.seconds + self._starting_s + self.spare_s

    @property
    def landing_s(self) -> float:
        """Likewise, from top speed to rest on the dock."""
        return self.landing.seconds + self._starting_s + self.spare_s

    def leg_s(self, offsets_m: np.ndarray) -> np.ndarray:
        """Straight legs (..., 2), at top speed."""
        return leg_s(offsets_m, self.drone.max_speed_mps, self.wind_mps)

    def route_m(self, start_m: np.ndarray, end_m: np.ndarray) -> np.ndarray:
        """The points of the shortest route round the zones, or of the straight one if there is none."""
        route_m = self.detours.routes_m(start_m[None], end_m)[0] if self.detours else None
        return np.array([start_m, end_m]) if route_m is None else route_m

    def flight_s(self, start_m: np.ndarray, places_m: np.ndarray) -> np.ndarray:
        """From a point in the air to each place (n, 2)."""
        return self._level_s(start_m, places_m, outbound=True, from_dock=False)

    def passing_s(self, points_m: np.ndarray, starts_high: bool = True, ends_high: bool = True) -> np.ndarray:
        """When it passes each point of some routes, (point, ..., 2), at top speed and over the ground."""
        level_s = self.leg_s(np.diff(points_m, axis=0))
        passing_s = np.insert(level_s.cumsum(axis=0), 0, 0, axis=0)
        if self.ground.is_flat:
            return passing_s
        grounds_m = self.ground.height_m(points_m)
        return passing_s + climb_delays_s(self.drone, grounds_m, level_s, starts_high, ends_high)

    def profile_m(self, route_m: np.ndarray) -> np.ndarray:
        """A route's points, with enough between them to tell its ground."""
        if self.ground.is_flat:
            return route_m
        corners_m = _lengths_m(route_m)
        even_m = np.linspace(0, corners_m[-1], profile_points(self.ground, corners_m[-1]))
        return _along_m(route_m, np.sort(np.append(even_m, corners_m[1:-1])))

    def outbound(self, places_m: np.ndarray, within_m: Any = 0.0) -> Trip:
        """From the dock to `within_m` short of each place (n, 2)."""
        time_s = self.take_off_s + self._level_s(self.dock_m, places_m, outbound=True, within_m=within_m)
        return Trip(time_s, self.outbound_pct(time_s, places_m))

    def homebound(self, places_m: np.ndarray, within_m: Any = 0.0) -> Trip:
        """To the dock, from `within_m` nearer to it than each place (n, 2)."""
        time_s = self.landing_s + self._level_s(self.dock_m, places_m, outbound=False, within_m=within_m)
        return Trip(time_s, self.homebound_pct(time_s, places_m))

    def approach(
        self, places_m: np.ndarray, centres_m: np.ndarray, spreads_m: np.ndarray, outbound: bool
    ) -> Approach:
        """For places from each of which a circle of targets, with that centre and radius, is watched."""
        drone = self.drone
        camera = self.camera
        sign = -1 if outbound else 1
        climb_mps = drone.max_climb_mps if outbound else drone.max_descent_mps
        routes = self._routes(self.dock_m, places_m, outbound, from_dock=True)

        level_s = routes.slowing * (routes.onward_s + self.leg_s(sign * (routes.turns_m - places_m)))
        climb_s = (drone.ceiling_m - drone.floor_m) / climb_mps
        on_station_s = np.maximum(level_s + REVERSING_STARTS * self._starting_s, climb_s)

        last_leg_m = np.linalg.norm(routes.turns_m - centres_m, axis=1) + 1e-9
        speeds_mps = last_leg_m / (self.leg_s(sign * (routes.turns_m - centres_m)) + 1e-9)
        to_far_side_m = last_leg_m + routes.onward_s * speeds_mps + spreads_m
        # The range has its full radius at the end of a long trip. On a short one, it is met while climbing.
        low_radius_m = camera.radius_at(drone.floor_m)
        widening_mps = camera.radius_per_height * climb_mps
        long_s = (to_far_side_m - self._radii_towards_m(centres_m, routes.turns_m)) / speeds_mps
        short_s = (to_far_side_m - low_radius_m) / (speeds_mps + widening_mps)
        in_range_s = np.maximum(routes.slowing * np.maximum(long_s, short_s), -self._starting_s)
        if widening_mps:  # a wide group is only seen from high up
            in_range_s = np.maximum(in_range_s, (spreads_m - low_radius_m) / widening_mps - self._starting_s)

        ends_s = np.where(routes.exists, self.take_off_s if outbound else self.landing_s, UNREACHABLE_S)
        ends_s = ends_s + routes.climbing_s
        return Approach(ends_s + in_range_s, ends_s + on_station_s)

    def outbound_pct(self, time_s: Any, places_m: np.ndarray | None = None) -> Any:
        """The battery for a trip out that lasts so long, and ends at the ceiling: by default, the dock's."""
        band_m = self.drone.ceiling_m - self.drone.floor_m
        return self._trip_pct(self.take_off, time_s, band_m, self._above_dock_m(places_m))

    def homebound_pct(self, time_s: Any, places_m: np.ndarray | None = None) -> Any:
        """Likewise home. The descent from the ceiling pays back what the climb took."""
        band_m = self.drone.ceiling_m - self.drone.floor_m
        return self._trip_pct(self.landing, time_s, -band_m, -self._above_dock_m(places_m))

    def cruise_pct(self, time_s: Any) -> Any:
        """The battery for so long at top speed."""
        return self._level_power_w[1][-1] * time_s / self.drone.joules_per_pct()

    def level_j(self, offsets_m: np.ndarray, durations_s: np.ndarray) -> np.ndarray:
        """The energy for straight legs (n, 2) that are flown evenly, in those times."""
        airspeeds_mps = np.linalg.norm(offsets_m / durations_s[:, None] - self.wind_mps, axis=1)
        return durations_s * np.interp(airspeeds_mps, *self._level_power_w)

    @property
    def farthest_m(self) -> float:
        """How far out a full battery could take it and bring it back, in calm air, within its radio."""
        speeds_mps, powers_w = self._level_power_w
        usable_j = (100 - self.drone.reserve_pct) * self.drone.joules_per_pct()
        return min(usable_j * (speeds_mps / powers_w).max() / 2, self.drone.dock.radio_m)

    @cached_property
    def take_off(self) -> VerticalFlight:
        return take_off(self.drone, self._column_top_m)

    @cached_property
    def landing(self) -> VerticalFlight:
        return landing(self.drone, self._column_top_m)

    @cached_property
    def _column_top_m(self) -> float:
        """The height over the dock from which it can leave its column in any direction."""
        drone = self.drone
        if self.ground.is_flat:
            return drone.floor_m
        slope = np.linalg.norm(self.ground.gradient(self.dock_m))
        top_m = drone.floor_m + slope * drone.column_m + COLUMN_TOP_MARGIN_M
        return min(top_m, drone.floor_m + (drone.ceiling_m - drone.floor_m) / 4)

    @cached_property
    def _level_power_w(self) -> tuple[np.ndarray, np.ndarray]:
        return self.drone.level_power_w()

    @cached_property
    def _starting_s(self) -> float:
        """What is lost in gaining top speed from rest, or in stopping, with the wind behind it."""
        return (self.drone.max_speed_mps + math.hypot(*self.wind_mps)) / (2 * self.drone.max_accel_mps2)

    def _above_dock_m(self, places_m: np.ndarray | None) -> Any:
        return 0.0 if places_m is None else self.ground.height_m(places_m) - self.drone.dock_z_m

    def _radii_towards_m(self, targets_m: np.ndarray, comings_m: np.ndarray) -> Any:
        """How far off a target is first seen from the ceiling, on the way from some place: less uphill."""
        if self.ground.is_flat:
            return self.radius_m
        ways_m = comings_m - targets_m
        edges_m = targets_m + self.radius_m * ways_m / (np.linalg.norm(ways_m, axis=1, keepdims=True) + 1e-9)
        slopes = (self.ground.height_m(targets_m) - self.ground.height_m(edges_m)) / self.radius_m
        return self.radius_m / (1 + self.camera.radius_per_height * np.maximum(slopes, 0))

    def _trip_pct(self, vertical: VerticalFlight, time_s: Any, rise_m: float, ground_rise_m: Any) -> Any:
        drone = self.drone
        lift_j = drone.thin_air * drone.mass_kg * GRAVITY_MPS2 * rise_m / CLIMB_LOSS
        if np.any(ground_rise_m):  # a long climb costs more than the descent pays back
            climb_mps = np.clip(ground_rise_m / time_s, -drone.max_descent_mps, drone.max_climb_mps)
            lift_j += time_s * (power_w(drone, 0, climb_mps, (0, 0, 0)) - power_w(drone, 0, 0, (0, 0, 0)))
        vertical_j = energy_j(drone, *vertical, self.wind_mps).sum()
        level_pct = self.cruise_pct(time_s - vertical.seconds)
        return np.maximum((vertical_j + drone.energy_factor * lift_j) / drone.joules_per_pct() + level_pct, 0)

    def _level_s(
        self,
        start_m: np.ndarray,
        places_m: np.ndarray,
        outbound: bool,
        within_m: Any = 0.0,
        from_dock: bool = True,
    ) -> np.ndarray:
        routes = self._routes(start_m, places_m, outbound, from_dock, within_m)
        last_legs_m = places_m - routes.turns_m if outbound else routes.turns_m - places_m
        last_leg_s = self.leg_s(last_legs_m)
        spared_s = within_m * last_leg_s / (np.linalg.norm(last_legs_m, axis=1) + 1e-9)
        level_s = np.maximum(routes.slowing * (routes.onward_s + last_leg_s) - spared_s, 0)
        return np.where(routes.exists, level_s + routes.climbing_s, UNREACHABLE_S)

    def _routes(
        self, goal_m: np.ndarray, places_m: np.ndarray, outbound: bool, from_dock: bool, within_m: Any = 0.0
    ) -> _Routes:
        """With `outbound`, they are timed as flown from the goal."""
        count = len(places_m)
        dock = self.drone.dock
        turns_m = np.tile(goal_m, (count, 1)).astype(float)
        onward_s = np.zeros(count)
        exists = dock.distance_m(places_m) - within_m <= dock.radio_m
        detours_m = {}
        for index, route_m in enumerate(self.detours.routes_m(places_m, goal_m) if self.detours else ()):
            if route_m is None:
                exists[index] = False
            elif len(route_m) > 2:
                legs_m = np.diff(route_m[1:], axis=0)
                turns_m[index] = route_m[1]
                onward_s[index] = self.leg_s(-legs_m if outbound else legs_m).sum()
                exists[index] &= dock.distance_m(route_m[1:]).max() <= dock.radio_m
                detours_m[index] = route_m
        climbing_s = self._climbing_s(goal_m, places_m, detours_m, outbound, from_dock)
        return _Routes(turns_m, onward_s, exists, climbing_s)

    def _climbing_s(
        self,
        goal_m: np.ndarray,
        places_m: np.ndarray,
        detours_m: dict[int, np.ndarray],
        outbound: bool,
        from_dock: bool,
    ) -> np.ndarray:
        """How much longer each route takes than on flat ground. Those with no detour are straight."""
        if self.ground.is_flat or not len(places_m):
            return np.zeros(len(places_m))
        farthest_m = np.linalg.norm(places_m - goal_m, axis=1).max()
        shares = np.linspace(0, 1, profile_points(self.ground, farthest_m))
        points_m = places_m + shares[:, None, None] * (goal_m - places_m)
        for index, route_m in detours_m.items():
            points_m[:, index] = _along_m(route_m, shares * _lengths_m(route_m)[-1])
        if outbound:
            points_m = points_m[::-1]
        ends = (not (from_dock and outbound), not (from_dock and not outbound))
        level_s = self.leg_s(np.diff(points_m, axis=0))
        over_hills_s = climb_delays_s(self.drone, self.ground.height_m(points_m), level_s, *ends)[-1]
        on_flat_s = climb_delays_s(self.drone, np.zeros((2, len(places_m))), level_s.sum(axis=0)[None], *ends)
        return np.maximum(over_hills_s - on_flat_s[-1], 0)


def _lengths_m(route_m: np.ndarray) -> np.ndarray:
    """From a route's start to each of its points."""
    return np.append(0, np.linalg.norm(np.diff(route_m, axis=0), axis=1).cumsum())


def _along_m(route_m: np.ndarray, lengths_m: np.ndarray) -> np.ndarray:
    """The places that far along a route."""
    return np.column_stack([np.interp(lengths_m, _lengths_m(route_m), axis_m) for axis_m in route_m.T])
