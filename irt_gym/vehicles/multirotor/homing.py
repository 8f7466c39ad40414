"""Return and land: the command that does it, and the time and battery that it takes.

A way is `way_to_dock`'s answer: the point to make for, and the length of the route on from there.
Heights count from the ground, and `slopes.py` adds what its rises and falls cost.
"""

import math
from typing import Any

from irt_gym.ops import clip, equation
from irt_gym.vectors import TINY, Vector, along, between, dot, length, on_ground, vector
from irt_gym.vehicles.aircraft import battery_rate
from irt_gym.vehicles.base import HEIGHT, Wind
from irt_gym.vehicles.multirotor.physics import PAD_RADIUS_M, VELOCITY, dock_m, power_w
from irt_gym.vehicles.multirotor.steering import (
    ACCEL_SHARE,
    coasted_m,
    steady_wind_mps,
    within_heights,
)
from irt_gym.wind_triangle import ground_speed_mps, travel_time_s

APPROACH_ACCEL_SHARE = 0.5  # of the limit, for slowing towards the dock
SETTLING_S = 1.5  # the last metres close with this time constant
GLIDE_SHARE = 0.7  # of the fastest descent, on the way down to the approach height
HEIGHT_LAG_S = 2.0
WIND_HEADROOM = 2.0  # against a wind, the best airspeed for range is at most about this many times it
LANDING_S = 12.0  # settling over the dock and on the pad, beyond the descent itself
#: Enough for a drone that takes at most so long to undo a climb, stop a descent and stop at top speed.
UNDO_CLIMB_S = 5.5
STOP_DESCENT_S = 2.0
STOP_CRUISE_S = 7.5
MANOEUVRE_POWER_SHARE = 1.15  # of hover's: enough for a turn or a short climb
DETOUR_SHARE = 1.05  # corners are flown wide and slowly


@equation
def homing_airspeed_mps(drone: Any, wind_mps: Vector) -> float:
    return clip(WIND_HEADROOM * length(wind_mps), drone.cruise_speed_mps, drone.max_speed_mps)


@equation
def homing_command(drone: Any, state: Any, way: tuple, approach_height_m: float, wind: Wind) -> Vector:
    place_m = coasted_m(state)
    wind_mps = steady_wind_mps(wind)
    leg_m = on_ground(between(place_m, way[0]))
    direction = along((0.0, 0.0, 0.0), leg_m, 1 / (length(leg_m) + TINY))
    left_m = length(leg_m) + way[1]
    cruise_mps = ground_speed_mps(direction, homing_airspeed_mps(drone, wind_mps), wind_mps)
    slowing_mps2 = APPROACH_ACCEL_SHARE * drone.max_accel_mps2
    lag_mps = slowing_mps2 * SETTLING_S
    speed_mps = min(cruise_mps, math.sqrt(2 * slowing_mps2 * left_m + lag_mps**2) - lag_mps)

    # Pass above the other docks' columns, and keep any further height while there is time to lose it.
    lowest_m = min(approach_height_m, drone.floor_m + left_m)
    highest_m = approach_height_m + GLIDE_SHARE * drone.max_descent_mps * left_m / (cruise_mps + TINY)
    climb_mps = (clip(place_m[2], lowest_m, highest_m) - place_m[2]) / HEIGHT_LAG_S
    if left_m < PAD_RADIUS_M or (state[HEIGHT] < drone.floor_m and left_m < 2 * drone.column_m):
        climb_mps = -drone.max_descent_mps
    climb_mps = clip(climb_mps, -drone.max_descent_mps, drone.max_climb_mps)
    return within_heights(drone, state, (speed_mps * direction[0], speed_mps * direction[1], climb_mps))


@equation
def travel_s(drone: Any, place_m: Vector, way: tuple, airspeed_mps: float, wind_mps: Vector) -> float:
    """Exact for the first leg. For the rest, the most that any route of that length can take."""
    first_s = travel_time_s(between(place_m, way[0]), airspeed_mps, wind_mps)
    carried = dot(wind_mps, between(way[0], dock_m(drone)))
    return first_s + (airspeed_mps * way[1] - carried) / (airspeed_mps**2 - dot(wind_mps, wind_mps))


@equation
def _landing_s(drone: Any) -> float:
    """A drone that is slower to change its motion needs longer in proportion."""
    levelling_s = drone.max_climb_mps / drone.max_vertical_accel_mps2
    overshoot_m = drone.max_climb_mps * (1 + levelling_s / 2)
    return LANDING_S * max(
        1.0,
        (levelling_s + overshoot_m / drone.max_descent_mps) / UNDO_CLIMB_S,
        drone.max_descent_mps / drone.max_vertical_accel_mps2 / STOP_DESCENT_S,
        drone.max_speed_mps / drone.max_accel_mps2 / STOP_CRUISE_S,
    )


@equation
def manoeuvre_w(drone: Any, wind: Wind) -> float:
    cruise_w = power_w(drone, homing_airspeed_mps(drone, steady_wind_mps(wind)) ** 2, 0.0, (0.0, 0.0, 0.0))
    return MANOEUVRE_POWER_SHARE * max(drone.thin_air * (drone.profile_w + drone.induced_w), cruise_w)


@equation
def trip_home(
    drone: Any, state: Any, way: tuple, approach_height_m: float, delay_s: float, wind: Wind
) -> tuple:
    """Seconds and percent that are enough to land, after one more second of any flight and a delay."""
    wind_mps = steady_wind_mps(wind)
    airspeed_mps = homing_airspeed_mps(drone, wind_mps)
    accel_mps2 = ACCEL_SHARE * drone.max_accel_mps2
    speed_mps = length(on_ground(vector(state, VELOCITY))) + accel_mps2
    overrun_m = speed_mps + speed_mps**2 / (2 * accel_mps2)
    cruise_s = travel_s(drone, vector(state), way, airspeed_mps, wind_mps) * (DETOUR_SHARE if way[1] else 1.0)
    glided_m = state[HEIGHT] - GLIDE_SHARE * drone.max_descent_mps * cruise_s
    arrival_m = max(glided_m, min(approach_height_m, state[HEIGHT] + drone.max_climb_mps * cruise_s))
    cruise_s += overrun_m / (airspeed_mps - length(wind_mps))
    turning_s = (speed_mps + airspeed_mps) / accel_mps2
    manoeuvre_s = turning_s + arrival_m / drone.max_descent_mps + _landing_s(drone) + delay_s
    cruise_w = power_w(drone, airspeed_mps**2, 0.0, (0.0, 0.0, 0.0))
    energy_j = cruise_s * cruise_w + manoeuvre_s * manoeuvre_w(drone, wind)
    return cruise_s + manoeuvre_s, -battery_rate(drone, energy_j)
