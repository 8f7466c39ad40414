"""Keeping multirotors apart, out of zones, and within their heights and their radio's range.

Each tracker claims the space in which it could stop: a segment, widened by how far its path bulges from it.
A command is allowed only if its claim is clear of the limits and of the others' claims. Braking stays inside
the claim of the second before, so it is always safe, and trackers that start apart stay apart.
"""

import math
from typing import Any

from irt_gym.ops import equation
from irt_gym.site.edges import leg_clearance_m
from irt_gym.site.tables import SiteTables
from irt_gym.vectors import (
    Vector,
    along,
    between,
    distance_between_segments,
    distance_to_segment,
    dot,
    vector,
)
from irt_gym.vehicles.base import Wind
from irt_gym.vehicles.multirotor.physics import VELOCITY, off_dock_m
from irt_gym.vehicles.multirotor.steering import (
    braking_s,
    coasted_m,
    next_velocity,
    within_heights,
    within_radio,
)
from irt_gym.vehicles.multirotor.terrain import (
    above_ground,
    clearing_ground,
    following_ground,
    stays_in_column,
    terrain_margin_m,
)

ROUNDING_M = 1e-6
#: Tried in order where a command is not safe: (turn to the right in radians, share of the speed, share of the
#: climb). All try the right first, so that two trackers that meet pass each other.
SWERVES = (
    *((0.0, 1.0, 0.0), (0.5, 0.9, 1.0), (1.0, 0.6, 1.0), (1.6, 0.4, 0.0), (-0.5, 0.9, 1.0)),
    *((-1.0, 0.6, 1.0), (-1.6, 0.4, 0.0), (0.0, 0.0, 1.0), (2.3, 0.2, 0.0)),
)
#: Tried in order where the ground ahead leaves no room to stop. The slowest lets it creep up a cliff.
TERRAIN_SPEED_SHARES = (1.0, 0.6, 0.25, 0.05)
NUDGE_MPS = 0.5
NUDGES = (
    (0.0, 0.0, 0.0),
    *(
        (1.0, 0.0, 0.0),
        (-1.0, 0.0, 0.0),
        (0.0, 1.0, 0.0),
        (0.0, -1.0, 0.0),
        (0.0, 0.0, 1.0),
        (0.0, 0.0, -1.0),
    ),
)


@equation
def claim_of(drone: Any, state: Any, velocity_mps: Vector) -> tuple:
    """Where it is after a second spent reaching that velocity, and where braking then stops it."""
    next_m = along(coasted_m(state), velocity_mps, 0.5)
    return next_m, along(next_m, velocity_mps, braking_s(drone, velocity_mps) / 2)


@equation
def braking_command(drone: Any, state: Any) -> Vector:
    velocity_mps = vector(state, VELOCITY)
    return along(velocity_mps, velocity_mps, -1 / braking_s(drone, velocity_mps))


@equation
def _bulge_m(start_m: Vector, coast_m: Vector, next_m: Vector, stop_m: Vector) -> float:
    """A second's parabola lies in the triangle of its ends and its coasting point."""
    return max(distance_to_segment(coast_m, start_m, stop_m), distance_to_segment(next_m, start_m, stop_m))


@equation
def _height_margin_m(drone: Any, ground: Any, path: tuple) -> float:
    if ground is not None:
        return terrain_margin_m(drone, ground, path)
    start_m, _, next_m, stop_m = path
    lowest_m = min(next_m[2], stop_m[2])
    highest_m = max(next_m[2], stop_m[2])
    low_flying_m = min(lowest_m, start_m[2]) - drone.floor_m
    if low_flying_m < 0:
        farthest_m = max(off_dock_m(drone, start_m), off_dock_m(drone, next_m), off_dock_m(drone, stop_m))
        low_flying_m = max(low_flying_m, drone.column_m - farthest_m)
    return min(drone.ceiling_m - highest_m, lowest_m, low_flying_m)


@equation
def _room_m(drone: Any, index: int, states: Any, team: Any, edges: Any, path: tuple) -> float:
    """Negative where a path (start, coasting point, next place, stop) leaves the radio's range, enters a zone
    or meets another's claim."""
    start_m, _, next_m, stop_m = path
    span_m = between(start_m, stop_m)
    margin_m = math.inf
    if drone.radio_limit_m < math.inf:
        margin_m = drone.radio_limit_m - max(off_dock_m(drone, next_m), off_dock_m(drone, stop_m))
    if len(edges):
        clearance_m = leg_clearance_m(edges, start_m, stop_m)
        margin_m = min(margin_m, clearance_m - team[index].zone_buffer_m - _bulge_m(*path))
    for other in range(len(team)):
        if other == index or not team[other].is_airborne:
            continue
        place_m = vector(states[other])
        others_stop_m = vector(team[other].stop_m)
        gap_m = between(start_m, place_m)
        others_span_m = between(place_m, others_stop_m)
        # A quick test, with no root: (a + b + c)^2 is at most 3 (a^2 + b^2 + c^2).
        widest_m = team[index].spacing_m + 2 * drone.max_accel_mps2  # no bulge is larger
        if dot(gap_m, gap_m) < 3 * (dot(span_m, span_m) + dot(others_span_m, others_span_m) + widest_m**2):
            apart_m = distance_between_segments(start_m, stop_m, place_m, others_stop_m) - _bulge_m(*path)
            apart_m -= _bulge_m(place_m, coasted_m(states[other]), vector(team[other].next_m), others_stop_m)
            margin_m = min(margin_m, apart_m - team[index].spacing_m)
    return margin_m


@equation
def _swerved(command: Vector, swerve: tuple) -> Vector:
    turn_rad, speed_share, climb_share = swerve
    ahead = speed_share * math.cos(turn_rad)
    right = speed_share * math.sin(turn_rad)
    east_mps = ahead * command[0] + right * command[1]
    north_mps = ahead * command[1] - right * command[0]
    return (east_mps, north_mps, climb_share * command[2])


@equation
def _last_resort(drone: Any, index: int, states: Any, team: Any, site: SiteTables, wind: Wind) -> Vector:
    """Brake. Where a gust or a sensor's error has put its stopping point past a limit, edge back inside."""
    state = states[index]
    braking = best = braking_command(drone, state)
    best_m = -math.inf
    for nudge in NUDGES:
        command = along(braking, nudge, NUDGE_MPS)
        stop_m = claim_of(drone, state, next_velocity(drone, state, command, wind))[1]
        path = (stop_m, stop_m, stop_m, stop_m)
        room_m = _room_m(drone, index, states, team, site.edges, path)
        margin_m = min(_height_margin_m(drone, site.ground, path), room_m)
        if margin_m > best_m:
            best = command
            best_m = margin_m
        if best_m >= -ROUNDING_M:
            break
    return best


@equation
def _within_limits(drone: Any, ground: Any, state: Any, wanted: Vector, wind: Wind) -> tuple:
    """The velocity for a command within its limits, its path, and whether that keeps its heights."""
    held = within_heights(drone, above_ground(drone, ground, state), within_radio(drone, state, wanted))
    for share in TERRAIN_SPEED_SHARES:
        velocity = held
        if ground is not None:
            velocity = following_ground(
                drone, ground, state, (share * held[0], share * held[1], held[2]), wind
            )
            velocity = clearing_ground(
                drone, ground, state, velocity, stays_in_column(drone, state, held), wind
            )
        next_m, stop_m = claim_of(drone, state, next_velocity(drone, state, velocity, wind))
        path = (vector(state), coasted_m(state), next_m, stop_m)
        keeps_heights = _height_margin_m(drone, ground, path) >= -ROUNDING_M
        if keeps_heights or ground is None:
            break
    return velocity, path, keeps_heights


@equation
def safe_command(
    drone: Any, index: int, states: Any, team: Any, site: SiteTables, wanted: Vector, wind: Wind
) -> Vector:
    """The first of the wanted command and its swerves whose claim is clear, or else braking.

    The wanted climb counts from the ground, and the one returned is the true climb.
    """
    for attempt in range(1 + len(SWERVES)):
        command = _swerved(wanted, SWERVES[attempt - 1]) if attempt else wanted
        velocity, path, keeps_heights = _within_limits(drone, site.ground, states[index], command, wind)
        if keeps_heights and _room_m(drone, index, states, team, site.edges, path) >= -ROUNDING_M:
            return velocity
    return _last_resort(drone, index, states, team, site, wind)
