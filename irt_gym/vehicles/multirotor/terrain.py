"""Terrain following: a commanded climb counts from the ground, and a steep slope slows the drone.

`ground` is a Grid, or None where it is flat. Numba then compiles nothing of the terrain.
"""

from typing import Any

from irt_gym.ops import clip, equation
from irt_gym.site.grid import ground_m, heights_along_m
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.vectors import Vector, along, between, distance_to_segment, length, on_ground, vector
from irt_gym.vehicles.aircraft import HEIGHT_SLACK_M
from irt_gym.vehicles.base import BATTERY, EAST, HEIGHT, NORTH, Wind
from irt_gym.vehicles.multirotor.physics import CLIMB, DOCKED_S, PAD_RADIUS_M, VELOCITY, dock_m, off_dock_m
from irt_gym.vehicles.multirotor.steering import coasted_m, next_velocity, stopping_horizon_s

SLOPE_CLIMB_SHARE = 0.9  # of the fastest climb or descent, for following a slope; the rest corrects
TERRAIN_BUFFER_M = (
    2.0  # aimed for inside the floor and the ceiling, since only a few points ahead are sampled
)


@equation
def is_in_column(drone: Any, place_m: Any) -> bool:
    return off_dock_m(drone, place_m) <= drone.column_m + DISTANCE_SLACK_M


@equation
def datum_m(drone: Any, ground: Any, place_m: Any) -> float:
    """What the floor and the ceiling count from: the ground, or the dock in its column."""
    return drone.dock_z_m if is_in_column(drone, place_m) else ground_m(ground, place_m)


@equation
def above_ground(drone: Any, ground: Any, state: Any) -> tuple:
    """The state with its height and its climb counted from the ground, so that flat ground's laws apply."""
    here_m = rise_mps = 0.0
    if ground is not None:
        here_m = datum_m(drone, ground, vector(state))
        rise_mps = 2 * (datum_m(drone, ground, coasted_m(state)) - here_m)
    place_m = (state[EAST], state[NORTH], state[HEIGHT] - here_m)
    velocity_mps = (state[VELOCITY], state[VELOCITY + 1], state[CLIMB] - rise_mps)
    return (*place_m, *velocity_mps, state[DOCKED_S], state[BATTERY])


@equation
def following_ground(drone: Any, ground: Any, state: Any, command: Vector, wind: Wind) -> Vector:
    """The velocity that gives a command's climb above the ground."""
    if ground is None:
        return command
    place_m = coasted_m(state)
    here_m = datum_m(drone, ground, place_m)
    horizon_s = stopping_horizon_s(drone, state)
    rise_mps = (datum_m(drone, ground, along(place_m, command, horizon_s)) - here_m) / horizon_s
    if rise_mps > 0:
        most_mps = SLOPE_CLIMB_SHARE * drone.max_climb_mps - min(command[2], 0.0)
    else:
        most_mps = SLOPE_CLIMB_SHARE * drone.max_descent_mps + max(command[2], 0.0)
    share = most_mps / max(abs(rise_mps), most_mps)
    slowed = (share * command[0], share * command[1], command[2])
    next_m = along(place_m, next_velocity(drone, state, slowed, wind), 1.0)
    return (slowed[0], slowed[1], command[2] + datum_m(drone, ground, next_m) - here_m)


@equation
def clearing_ground(
    drone: Any, ground: Any, state: Any, velocity: Vector, may_land: bool, wind: Wind
) -> Vector:
    """The velocity, with a climb that keeps the floor and the ceiling as far ahead as it takes to stop."""
    place_m = coasted_m(state)
    reached = next_velocity(drone, state, velocity, wind)
    horizon_s = stopping_horizon_s(drone, state)
    buffer_m = min(TERRAIN_BUFFER_M, (drone.ceiling_m - drone.floor_m) / 4)
    climb_mps = velocity[2]
    for ahead_s in (horizon_s, (1 + horizon_s) / 2, 1.0):  # the nearest point has the last word
        point_m = along(place_m, reached, ahead_s)
        under_m = ground_m(ground, point_m)
        lowest_m = drone.dock_z_m if may_land else under_m + drone.floor_m + buffer_m
        if is_in_column(drone, point_m):
            under_m = min(under_m, drone.dock_z_m)
        highest_m = under_m + drone.ceiling_m - buffer_m
        climb_mps = clip(climb_mps, (lowest_m - place_m[2]) / ahead_s, (highest_m - place_m[2]) / ahead_s)
    return (velocity[0], velocity[1], climb_mps)


@equation
def stays_in_column(drone: Any, state: Any, command: Vector) -> bool:
    """Whether it is over its dock, and either under the floor or not asked to leave."""
    is_low = state[HEIGHT] - drone.dock_z_m < drone.floor_m
    return is_in_column(drone, state) and (is_low or length(on_ground(command)) < PAD_RADIUS_M)


@equation
def bend_m(ground: Any, accel_mps2: Vector) -> float:
    """The most by which a second's parabola differs from its chord, in height above the ground."""
    return (abs(accel_mps2[2]) + ground.steepest_slope * length(on_ground(accel_mps2))) / 8


@equation
def terrain_margin_m(drone: Any, ground: Any, path: tuple) -> float:
    """Negative where a path (start, coasting point, next place, stop) passes the floor or the ceiling."""
    start_m, coast_m, next_m, stop_m = path
    under_dock_ceiling_m = drone.dock_z_m + drone.ceiling_m - max(next_m[2], stop_m[2])
    farthest_m = max(off_dock_m(drone, start_m), off_dock_m(drone, next_m), off_dock_m(drone, stop_m))
    if farthest_m <= drone.column_m:
        return min(under_dock_ceiling_m, min(next_m[2], stop_m[2]) - drone.dock_z_m)

    half_accel_mps2 = between(between(start_m, coast_m), between(coast_m, next_m))
    give_m = HEIGHT_SLACK_M - 2 * bend_m(ground, half_accel_mps2)
    lowest_m, highest_m = heights_along_m(ground, start_m, next_m)
    margin_m = min(lowest_m - drone.floor_m, drone.ceiling_m - highest_m) + give_m
    lowest_m, highest_m = heights_along_m(ground, next_m, stop_m)
    margin_m = min(margin_m, lowest_m - drone.floor_m, drone.ceiling_m - highest_m)
    passing_m = distance_to_segment(on_ground(dock_m(drone)), on_ground(start_m), on_ground(stop_m))
    if passing_m < drone.column_m + DISTANCE_SLACK_M + drone.max_accel_mps2:  # no bulge is larger
        return min(margin_m, under_dock_ceiling_m + HEIGHT_SLACK_M / 2)
    return margin_m
