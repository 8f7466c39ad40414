"""One multirotor under velocity commands: what it reaches in a second, and where it can stop."""

import math
from typing import Any

from irt_gym.ops import clip, equation
from irt_gym.vectors import TINY, Vector, along, between, dot, length, on_ground, vector
from irt_gym.vehicles.base import HEIGHT, Wind
from irt_gym.vehicles.multirotor.physics import (
    PAD_RADIUS_M,
    PAD_SPEED_MPS,
    VELOCITY,
    dock_m,
    is_on_pad,
    is_turning_around,
)
from irt_gym.wind_triangle import ground_speed_mps

ACCEL_SHARE = 0.75  # of the horizontal limit; the rest cancels gusts
HEIGHT_BUFFER_M = 0.3  # aimed for inside the floor and the ceiling
RADIO_BUFFER_M = 2.0  # likewise inside the radio's range
CENTRING_PER_S = 0.5  # over the dock, the share of the offset taken out each second


@equation
def steady_wind_mps(wind: Wind) -> Vector:
    return (wind.east_mps - wind.gust_east_mps, wind.north_mps - wind.gust_north_mps, 0.0)


@equation
def airspeed_squared(state: Any, wind: Wind) -> float:
    """Horizontal, through the steady wind: a gust does not count."""
    east_mps, north_mps, _ = between(steady_wind_mps(wind), vector(state, VELOCITY))
    return east_mps**2 + north_mps**2


@equation
def stays_on_dock(drone: Any, state: Any, command: Vector) -> bool:
    """A climb too slow to clear the pad would only begin another turnaround, so it does not launch."""
    return is_on_pad(drone, state) and (command[2] <= PAD_SPEED_MPS or is_turning_around(drone, state))


@equation
def next_velocity(drone: Any, state: Any, command: Vector, wind: Wind) -> Vector:
    """As near to the command as the limits allow after one second. Speed gives way, not direction."""
    now = vector(state, VELOCITY)
    wanted = on_ground(command)
    wind_mps = steady_wind_mps(wind)
    through_air = between(wind_mps, wanted)
    if dot(through_air, through_air) > drone.max_speed_mps**2:
        direction = along((0.0, 0.0, 0.0), wanted, 1 / (length(wanted) + TINY))
        wanted = along((0.0, 0.0, 0.0), direction, ground_speed_mps(direction, drone.max_speed_mps, wind_mps))
    change = between(on_ground(now), wanted)
    most_mps = ACCEL_SHARE * drone.max_accel_mps2
    share = 1.0 if dot(change, change) <= most_mps**2 else most_mps / length(change)
    climb_mps = clip(command[2], -drone.max_descent_mps, drone.max_climb_mps)
    climb_mps = clip(
        climb_mps, now[2] - drone.max_vertical_accel_mps2, now[2] + drone.max_vertical_accel_mps2
    )
    return (now[0] + share * change[0], now[1] + share * change[1], climb_mps)


@equation
def braking_s(drone: Any, velocity_mps: Vector) -> float:
    """The whole seconds in which it can stop along a straight line, slowing evenly."""
    level_s = length(on_ground(velocity_mps)) / (ACCEL_SHARE * drone.max_accel_mps2)
    return max(math.ceil(max(level_s, abs(velocity_mps[2]) / drone.max_vertical_accel_mps2) - 1e-9), 1.0)


@equation
def coasted_m(state: Any) -> Vector:
    """Where a second's slowing to rest would leave it. A velocity command moves this point by itself."""
    return along(vector(state), vector(state, VELOCITY), 0.5)


@equation
def stopping_horizon_s(drone: Any, state: Any) -> float:
    """At its velocity, the coasted point reaches the place where it could stop in this time."""
    return 1 + braking_s(drone, vector(state, VELOCITY)) / 2


@equation
def within_radio(drone: Any, state: Any, command: Vector) -> Vector:
    """The command, bent along the edge of the radio's range where it would carry the drone beyond."""
    if drone.radio_limit_m == math.inf:
        return command
    horizon_s = stopping_horizon_s(drone, state)
    ahead_m = on_ground(between(dock_m(drone), along(coasted_m(state), command, horizon_s)))
    beyond_m = max(length(ahead_m) - (drone.radio_limit_m - RADIO_BUFFER_M), 0.0)
    return along(command, ahead_m, -beyond_m / (horizon_s * length(ahead_m) + TINY))


@equation
def within_heights(drone: Any, state: Any, command: Vector) -> Vector:
    """The command, held under the ceiling, and above the floor unless it is straight over its dock.

    Heights count from the ground: see `terrain.above_ground`.
    """
    place_m = coasted_m(state)
    velocity_mps = vector(state, VELOCITY)
    east_mps = command[0]
    north_mps = command[1]
    lowest_m = drone.floor_m + HEIGHT_BUFFER_M
    to_dock_m = on_ground(between(place_m, dock_m(drone)))
    is_settling = dot(to_dock_m, to_dock_m) < PAD_RADIUS_M**2 and east_mps**2 + north_mps**2 < PAD_RADIUS_M**2
    if (state[HEIGHT] < drone.floor_m and length(to_dock_m) < 2 * drone.column_m) or is_settling:
        lowest_m = 0.0
        if state[HEIGHT] < drone.floor_m:
            east_mps = CENTRING_PER_S * to_dock_m[0]
            north_mps = CENTRING_PER_S * to_dock_m[1]
    # Slowly enough to stop in the gap, even if it gains speed in this second.
    gain_per_s = 2 / (2 + braking_s(drone, velocity_mps))
    fastest_mps = gain_per_s * (drone.ceiling_m - HEIGHT_BUFFER_M - place_m[2])
    return (east_mps, north_mps, clip(command[2], gain_per_s * (lowest_m - place_m[2]), fastest_mps))
