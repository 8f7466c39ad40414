"""A mission has no clock, so each leg gets the speed that keeps the follower on time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from baselines.export.follower import fly_missions
from baselines.export.items import DECIMALS, Waypoint, WaypointMission, as_stored
from baselines.export.route import Route
from baselines.export.steering import SLOWEST_MPS, RotorSteering, steering_for
from baselines.flight import Flight
from irt_gym.limits import MAX_DURATION_S
from irt_gym.scenario import Scenario
from irt_gym.site import Airspace
from irt_gym.tracks import Projection

SMALLEST_RADIUS_M = 2.0
OVERTIME_S = 300  # shows how late a landing is
SHORTEST_HOLD_S = 3


def pace(
    scenario: Scenario, routes: Sequence[Route], projection: Projection
) -> tuple[list[WaypointMission], Flight]:
    """Fly the routes once, choosing each speed as its leg begins. Flown again, they give the same flight.

    The flight goes on past the reserve, the mission's end and the airspace's rules, to show every fault.
    """
    steerings = [steering_for(vehicle, scenario.forecast_wind_mps) for vehicle in scenario.trackers]
    missions = [_unpaced(route, steerings[route.sortie.tracker], projection) for route in routes]
    due_s = {(route.sortie.tracker, route.sortie.launch_s): route.times_s[1:] for route in routes}

    skipped: set[int] = set()

    def set_pace(mission: WaypointMission, index: int, time_s: float, state: Sequence[float]) -> bool:
        waypoint, steering = mission.waypoints[index], steerings[mission.tracker]
        left_s = due_s[mission.tracker, mission.launch_s][index] - time_s
        if left_s < steering.shortest_notice_s and waypoint is not mission.waypoints[-1]:
            skipped.add(id(waypoint))
            return False
        _set_pace(waypoint, steering, state, left_s)
        return True

    lenient = replace(
        scenario,
        trackers=tuple(replace(vehicle, reserve_pct=0.0) for vehicle in scenario.trackers),
        duration_s=min(scenario.duration_s + OVERTIME_S * scenario.vehicle.has_dock, MAX_DURATION_S),
        airspace=Airspace(separation_m=0.0),
    )
    flight = fly_missions(lenient, missions, set_pace)
    for mission in missions:
        mission.waypoints[:] = [waypoint for waypoint in mission.waypoints if id(waypoint) not in skipped]
    return missions, flight


def _unpaced(route: Route, steering: RotorSteering, projection: Projection) -> WaypointMission:
    places_m = as_stored(route.places_m, projection)
    velocities_mps = np.diff(places_m[:, :2], axis=0) / np.diff(route.times_s)[:, None]
    speeds_mps = np.linalg.norm(velocities_mps, axis=1)
    changes_mps = np.linalg.norm(np.diff(velocities_mps, axis=0, append=velocities_mps[-1:]), axis=1)
    # A turn begins half its length before the corner, and half a second passes before it is noticed.
    leads_s = np.minimum(changes_mps / steering.turn_accel_mps2 / 2 + 0.5, np.diff(route.times_s) / 2)
    radii_m = np.maximum(speeds_mps * leads_s, SMALLEST_RADIUS_M).round(DECIMALS)
    start_m, *ends_m = map(tuple, places_m.tolist())
    waypoints = [
        Waypoint(end_m, radius_m, max(round(speed_mps, DECIMALS), SLOWEST_MPS))
        for end_m, radius_m, speed_mps in zip(ends_m, radii_m.tolist(), speeds_mps.tolist(), strict=True)
    ]
    return WaypointMission(route.sortie.tracker, route.sortie.launch_s, start_m, waypoints)


def _set_pace(waypoint: Waypoint, steering: RotorSteering, state: Sequence[float], left_s: float) -> None:
    east_m, north_m, up_m = (end - now for end, now in zip(waypoint.place_m, state, strict=False))
    distance_m = max(math.hypot(east_m, north_m), 1e-9)
    # The waypoint still has the route's own speed here.
    wanted_mps = min(distance_m / max(left_s, 0.5), waypoint.speed_mps + steering.hurry_mps)
    if steering.can_hold and wanted_mps < (now_mps := math.hypot(state[3], state[4])) / 2:
        # It may overshoot as it brakes, and must not then creep back.
        braking_s = now_mps / steering.turn_accel_mps2
        back_m = math.hypot(east_m - state[3] * braking_s / 2, north_m - state[4] * braking_s / 2)
        wanted_mps = max(wanted_mps, back_m / max(left_s - braking_s, 1.0))
    speed_mps = steering.speed_setting_mps(wanted_mps, (east_m / distance_m, north_m / distance_m))
    waypoint.speed_mps = round(speed_mps, DECIMALS)
    climb_s = steering.climbing_s(up_m)
    spare_s = left_s - max(max(distance_m - waypoint.radius_m, 0) / speed_mps, climb_s)
    if steering.can_hold and wanted_mps < 2 * SLOWEST_MPS and spare_s >= SHORTEST_HOLD_S:
        waypoint.hold_s = max(math.floor(left_s - max(distance_m / speed_mps, climb_s)), 0)
