"""Missions for a rotorcraft: paced for ArduCopter's navigator, and flown along its trajectory."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from baselines.control.fleet.guidance import follow_mps
from baselines.export.corridor import Corridor
from baselines.export.items import DECIMALS, Waypoint, WaypointMission, as_stored
from baselines.export.navigator import CORNER_RADIUS_M, Navigator, SCurveLeg
from baselines.export.route import WaypointRoute
from irt_gym.scenario import Scenario
from irt_gym.tracks import Projection
from irt_gym.vehicles import Wind
from irt_gym.vehicles.lifting_rotor import GUIDED_ACCEL_MPS2
from irt_gym.vehicles.multirotor.physics import is_turning_around
from irt_gym.vehicles.multirotor.steering import ACCEL_SHARE
from irt_gym.wind_triangle import ground_speed_mps

SLOWEST_MPS = 0.2  # ArduCopter ignores a lower speed
CATCH_UP_S = 15.0  # A delay is made up over this long. Any quicker, and the speeds swing from leg to leg.
HURRY_MPS = 5.0  # the most that a late leg gains on the route's own speed
SHORTEST_NOTICE_S = 1.5  # A waypoint that is due sooner than this is left out.
SHORTEST_HOLD_S = 2
SPARE_LEG_S = 2.0  # beyond reaching its speed, so that a leg can also change it a little


class CopterModel:
    """ArduCopter, in a multirotor with a dock."""

    name = "ArduCopter"
    is_fixed_wing = False

    def __init__(self, scenario: Scenario, tracker: int) -> None:
        self.vehicle: Any = scenario.trackers[tracker]
        self.corridor = Corridor.of(scenario, tracker)
        self.wind = Wind(*scenario.forecast_wind_mps)
        self.dock_m = self.corridor.dock.place_m if self.corridor.dock else None
        self.navigator = self._navigator()
        self._steered = self._with_full_authority()

    def shortest_leg_s(self, speeds_mps: np.ndarray) -> np.ndarray:
        return self.navigator.reaching_s(speeds_mps) + SPARE_LEG_S

    def paced(self, route: WaypointRoute, projection: Projection) -> WaypointMission:
        """A mission has no clock, so each leg gets the speed that keeps the navigator on time."""
        places_m = [tuple(place_m) for place_m in as_stored(route.places_m, projection).tolist()]
        dues_s = (route.times_s - route.sortie.launch_s).tolist()
        last = self.navigator.take_off(places_m[0], self.dock_m)
        last_due_s = dues_s[0]
        waypoints = []
        for place_m, due_s, next_m in zip(places_m[1:], dues_s[1:], [*places_m[2:], None], strict=True):
            is_overdue = due_s - last.passing_s < SHORTEST_NOTICE_S
            if next_m and is_overdue and self.corridor.allows_leg(last.end_m, next_m):
                continue
            speed_mps = self._speed_mps(last, place_m, due_s - last_due_s, last.passing_s - last_due_s)
            if next_m:  # The next leg starts at this speed, perhaps into the wind.
                speed_mps = min(speed_mps, self._top_mps(place_m, next_m))
            speed_mps = max(round(speed_mps, DECIMALS), SLOWEST_MPS)
            waypoint = Waypoint(place_m, CORNER_RADIUS_M, speed_mps, due_s=route.sortie.launch_s + due_s)
            last = self.navigator.next_leg(last, waypoint)
            if next_m and due_s - last.end_s >= SHORTEST_HOLD_S:
                waypoint.hold_s = math.floor(due_s - last.end_s)
                last = replace(last, hold_s=waypoint.hold_s)
            waypoints.append(waypoint)
            last_due_s = due_s
        return WaypointMission(route.sortie.tracker, route.sortie.launch_s, places_m[0], waypoints)

    def pilot(self, missions: Sequence[WaypointMission]) -> "CopterPilot":
        return CopterPilot(self, missions)

    def lenient_vehicle(self) -> Any:
        """It flies on past its limits, to show every fault."""
        vehicle = self.vehicle
        return replace(vehicle, reserve_pct=0.0, floor_m=2.0, ceiling_m=2 * vehicle.ceiling_m, radio_m=None)

    def is_ready(self, state: Sequence[float]) -> bool:
        return not is_turning_around(self.vehicle, state)

    def inputs(self, state: Sequence[float], velocity_mps: tuple) -> tuple:
        return self._steered.autopilot(state, velocity_mps, self.wind)

    def _navigator(self) -> Navigator:
        return Navigator(
            climb_mps=self.vehicle.max_climb_mps,
            descent_mps=self.vehicle.max_descent_mps,
            corner_accel_mps2=self.vehicle.max_accel_mps2,
            vertical_accel_mps2=self.vehicle.max_vertical_accel_mps2,
        )

    def _with_full_authority(self) -> Any:
        """Guided control keeps some acceleration in hand, which a mission's corners use."""
        return replace(self.vehicle, max_accel_mps2=self.vehicle.max_accel_mps2 / ACCEL_SHARE)

    def _speed_mps(self, last: SCurveLeg, place_m: Sequence[float], planned_s: float, late_s: float) -> float:
        distance_m = math.dist(last.end_m[:2], place_m[:2])
        allowed_s = planned_s - late_s * min(planned_s / CATCH_UP_S, 1)
        wanted_mps = min(distance_m / max(allowed_s, 1e-3), distance_m / planned_s + HURRY_MPS)
        return min(wanted_mps, self._top_mps(last.end_m, place_m))

    def _top_mps(self, start_m: Sequence[float], end_m: Sequence[float]) -> float:
        course_rad = math.atan2(end_m[1] - start_m[1], end_m[0] - start_m[0])
        direction = (math.cos(course_rad), math.sin(course_rad))
        return ground_speed_mps(direction, self.vehicle.max_speed_mps, self.wind)


class LiftingRotorModel(CopterModel):
    """ArduCopter, in a lifting rotor. It has no dock, so its take-off and landing are left out."""

    def lenient_vehicle(self) -> Any:
        return replace(self.vehicle, reserve_pct=0.0)

    def is_ready(self, state: Sequence[float]) -> bool:
        return True

    def inputs(self, state: Sequence[float], velocity_mps: tuple) -> tuple:
        return super().inputs(state, self._steered.protect(state, velocity_mps, math.inf, self.wind))

    def _navigator(self) -> Navigator:
        climb_mps = self.vehicle.command((0.0, 0.0, 1.0))[2]
        return Navigator(
            climb_mps=climb_mps,
            descent_mps=climb_mps,
            corner_accel_mps2=GUIDED_ACCEL_MPS2,
            vertical_accel_mps2=GUIDED_ACCEL_MPS2,
        )

    def _with_full_authority(self) -> Any:
        """A plan may use the speed that guided control keeps in hand."""
        return replace(self.vehicle, guided_speed_mps=self.vehicle.max_speed_mps)


class CopterPilot:
    """Starts each mission on time, or when the turnaround allows, and tracks the navigator's trajectory."""

    def __init__(self, model: CopterModel, missions: Sequence[WaypointMission]) -> None:
        self._model = model
        self._waiting = deque(missions)
        self._references: Iterator[tuple[np.ndarray, np.ndarray]] = iter(())
        self._place_m = model.vehicle.start_state()[:3]

    def inputs(self, time_s: int, state: Sequence[float]) -> tuple:
        reference = next(self._references, None)
        is_due = bool(self._waiting) and time_s >= self._waiting[0].launch_s
        if reference is None and is_due and self._model.is_ready(state):
            self._references = self._each_second(self._waiting.popleft())
            reference = next(self._references)
        self._place_m, velocity_mps = reference or (self._place_m, np.zeros(3))
        # A command is reached in a second, so it is held against where that second would otherwise end.
        arrival_m = np.add(state[:3], (state[3:6] + velocity_mps) / 2)
        command_mps = follow_mps(self._place_m - arrival_m, velocity_mps)
        return self._model.inputs(state, tuple(command_mps.tolist()))

    def _each_second(self, mission: WaypointMission) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The place and the velocity at the end of each second."""
        trajectory = self._model.navigator.trajectory(mission, self._model.dock_m)
        times_s = np.arange(1, math.floor(trajectory.duration_s) + 2)
        return zip(trajectory.place_m(times_s), trajectory.place_m(times_s, nu=1), strict=True)
