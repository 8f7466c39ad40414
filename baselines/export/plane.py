"""Missions for a fixed wing, which steers straight at each waypoint and turns at its acceptance radius."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from baselines.export.follower import fly_pilots
from baselines.export.items import DECIMALS, Waypoint, WaypointMission, as_stored
from baselines.export.route import WaypointRoute
from irt_gym.ops import clip
from irt_gym.scenario import Scenario
from irt_gym.site import Airspace
from irt_gym.tracks import Projection
from irt_gym.vehicles import Wind
from irt_gym.vehicles.aircraft import GRAVITY_MPS2

HEADING_GAIN_PER_S = 1.0
HURRY_MPS = 1.0  # added to a late leg. Any more, and wider turns lose more time than the speed gains.
SHORTEST_LEG_S = 2.0
SHORTEST_NOTICE_S = 2.5  # A waypoint that is due sooner is left out: nothing else makes up for a slow loop.
SHORTEST_CLIMB_S = 2.0  # a difference in height is taken out no quicker
SMALLEST_RADIUS_M = 2.0


class PlaneModel:
    """A plain waypoint autopilot. It has not been compared with a real one."""

    name = "a fixed wing's autopilot"
    is_fixed_wing = True

    def __init__(self, scenario: Scenario, tracker: int) -> None:
        self.vehicle: Any = scenario.trackers[tracker]
        self.wind = Wind(*scenario.forecast_wind_mps)
        self._scenario = scenario

    def shortest_leg_s(self, speeds_mps: np.ndarray) -> np.ndarray:
        return np.full(len(speeds_mps), SHORTEST_LEG_S)

    def paced(self, route: WaypointRoute, projection: Projection) -> WaypointMission:
        """Fly the route alone, choosing each speed as its leg begins. Flown again, it flies the same."""
        mission = self._unpaced(route, projection)
        pilot = _PacingPilot(self, mission)
        alone = replace(self._scenario, trackers=(self.lenient_vehicle(),), airspace=Airspace())
        fly_pilots(alone, [pilot])
        kept = [each for index, each in enumerate(mission.waypoints) if index not in pilot.skipped]
        return replace(mission, waypoints=kept)

    def pilot(self, missions: Sequence[WaypointMission]) -> "PlanePilot":
        (mission,) = missions
        return PlanePilot(self, mission)

    def lenient_vehicle(self) -> Any:
        return replace(self.vehicle, reserve_pct=0.0)

    def airspeed_mps(self, ground_mps: float, course_rad: float) -> float:
        """What a mission must ask for, to make that speed over the ground."""
        east_mps = ground_mps * math.cos(course_rad) - self.wind.east_mps
        north_mps = ground_mps * math.sin(course_rad) - self.wind.north_mps
        return clip(math.hypot(east_mps, north_mps), self.vehicle.min_speed_mps, self.vehicle.max_speed_mps)

    def _unpaced(self, route: WaypointRoute, projection: Projection) -> WaypointMission:
        """At the route's own speeds over the ground."""
        places_m = as_stored(route.places_m, projection)
        durations_s = np.diff(route.times_s)
        velocities_mps = np.diff(places_m[:, :2], axis=0) / durations_s[:, None]
        speeds_mps = np.linalg.norm(velocities_mps, axis=1)
        changes_mps = np.linalg.norm(np.diff(velocities_mps, axis=0, append=velocities_mps[-1:]), axis=1)
        # A turn begins half its length before the corner, and half a second passes before it is noticed.
        turn_accel_mps2 = GRAVITY_MPS2 * math.tan(self.vehicle.max_bank_rad) / 2
        leads_s = np.minimum(changes_mps / turn_accel_mps2 / 2 + 0.5, durations_s / 2)
        radii_m = np.maximum(speeds_mps * leads_s, SMALLEST_RADIUS_M).round(DECIMALS)
        start_m, *ends_m = map(tuple, places_m.tolist())
        waypoints = [
            Waypoint(end_m, float(radius_m), round(float(speed_mps), DECIMALS), due_s=float(due_s))
            for end_m, radius_m, speed_mps, due_s in zip(
                ends_m, radii_m, speeds_mps, route.times_s[1:], strict=True
            )
        ]
        return WaypointMission(route.sortie.tracker, route.sortie.launch_s, start_m, waypoints)


class PlanePilot:
    """Pure pursuit of each waypoint, crabbing into the wind. It circles the last one."""

    def __init__(self, model: PlaneModel, mission: WaypointMission) -> None:
        self._model = model
        self._mission = mission
        self._aims = self._waypoint_each_second()

    def inputs(self, time_s: int, state: Sequence[float]) -> tuple:
        self._time_s = time_s
        self._state = state
        waypoint = next(self._aims)
        wing = self._model.vehicle
        wind = self._model.wind
        _, _, _, air_mps, heading_rad, *_ = state
        east_m, north_m, up_m = self._offset_m(waypoint)

        course_rad = math.atan2(north_m, east_m)
        crosswind_mps = wind.north_mps * math.cos(course_rad) - wind.east_mps * math.sin(course_rad)
        crab_rad = math.asin(clip(crosswind_mps / air_mps, -1, 1))
        turn_rate = HEADING_GAIN_PER_S * math.remainder(course_rad - crab_rad - heading_rad, math.tau)
        bank_rad = clip(-math.atan(turn_rate * air_mps / GRAVITY_MPS2), -wing.max_bank_rad, wing.max_bank_rad)
        speed_mps = clip(waypoint.speed_mps, wing.min_speed_mps, wing.max_speed_mps)
        climb_mps = up_m / max(math.hypot(east_m, north_m) / speed_mps, SHORTEST_CLIMB_S)
        return wing.protect(state, (speed_mps, climb_mps, bank_rad), math.inf, wind)

    def _takes_leg(self, index: int) -> bool:
        return True

    def _waypoint_each_second(self) -> Iterator[Waypoint]:
        last_m = self._mission.start_m
        for index, waypoint in enumerate(self._mission.waypoints):
            if self._takes_leg(index):
                while not self._has_reached(waypoint, last_m):
                    yield waypoint
                last_m = waypoint.place_m
        while True:
            yield self._mission.waypoints[-1]

    def _has_reached(self, waypoint: Waypoint, last_m: Sequence[float]) -> bool:
        east_m, north_m, _ = self._offset_m(waypoint)
        end_m = waypoint.place_m
        has_passed = east_m * (end_m[0] - last_m[0]) + north_m * (end_m[1] - last_m[1]) < 0
        return has_passed or math.hypot(east_m, north_m) < waypoint.radius_m

    def _offset_m(self, waypoint: Waypoint) -> list[float]:
        return [end - now for end, now in zip(waypoint.place_m, self._state, strict=False)]


class _PacingPilot(PlanePilot):
    """As each leg begins, it writes into the mission the airspeed that reaches the waypoint on time."""

    def __init__(self, model: PlaneModel, mission: WaypointMission) -> None:
        super().__init__(model, mission)
        self.skipped: set[int] = set()

    def _takes_leg(self, index: int) -> bool:
        waypoint = self._mission.waypoints[index]
        left_s = waypoint.due_s - self._time_s
        if left_s < SHORTEST_NOTICE_S and waypoint is not self._mission.waypoints[-1]:
            self.skipped.add(index)
            return False
        east_m, north_m, _ = self._offset_m(waypoint)
        ground_mps = min(math.hypot(east_m, north_m) / max(left_s, 0.5), waypoint.speed_mps + HURRY_MPS)
        waypoint.speed_mps = round(
            self._model.airspeed_mps(ground_mps, math.atan2(north_m, east_m)), DECIMALS
        )
        return True
