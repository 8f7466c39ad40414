"""What the slopes on the way home add to the failsafe's estimate for flat ground."""

import math
from typing import Any

from irt_gym.ops import equation
from irt_gym.site.detours import way_to_dock
from irt_gym.site.grid import ground_m
from irt_gym.vectors import Vector, along, between, length, on_ground, vector
from irt_gym.vehicles.aircraft import battery_rate
from irt_gym.vehicles.base import Wind
from irt_gym.vehicles.multirotor.homing import homing_airspeed_mps, manoeuvre_w
from irt_gym.vehicles.multirotor.physics import dock_m, power_w
from irt_gym.vehicles.multirotor.steering import steady_wind_mps
from irt_gym.vehicles.multirotor.terrain import SLOPE_CLIMB_SHARE

#: Up to this rise for each metre, the estimate has been tested to bring every drone home in time.
STEEPEST_SAFE_SLOPE = 2.0
PROFILE_STEP_M = 15.0  # about a second's flight, which is as closely as the ground is followed
SLOWING_SHARE = 1.4  # of the time that a slope's height takes: the drone slows before it, and speeds up after
STRAYING_M = 40.0  # of further climbing and descending, which one more second of any flight can bring


@equation
def _delay_s(drone: Any, run_m: float, rise_m: float, speed_mps: float) -> float:
    """How much longer a stretch takes than level flight at that speed."""
    vertical_s = max(rise_m / drone.max_climb_mps, -rise_m / drone.max_descent_mps) / SLOPE_CLIMB_SHARE
    return max(SLOWING_SHARE * vertical_s - run_m / speed_mps, 0.0)


@equation
def _leg_profile(drone: Any, ground: Any, start_m: Vector, end_m: Vector, speed_mps: float) -> tuple:
    """A straight leg's delay in seconds, and the metres that its ground rises in all."""
    leg_m = on_ground(between(start_m, end_m))
    half_cell_m = 0.5 / max(ground.columns_per_m, ground.rows_per_m)  # the ground has no finer detail
    steps = max(math.ceil(length(leg_m) / max(PROFILE_STEP_M, half_cell_m)), 1)
    run_m = length(leg_m) / steps
    last_m = ground_m(ground, start_m)
    delay_s = climbed_m = 0.0
    for step in range(1, steps + 1):
        next_m = ground_m(ground, along(start_m, leg_m, step / steps))
        delay_s += _delay_s(drone, run_m, next_m - last_m, speed_mps)
        climbed_m += max(next_m - last_m, 0.0)
        last_m = next_m
    return delay_s, climbed_m


@equation
def _exceeds(drone: Any, delay_s: float, climbed_m: float, spare: tuple, wind: Wind) -> bool:
    spare_s, spare_pct = spare
    level = (0.0, 0.0, 0.0)
    climbing_w = power_w(drone, 0.0, drone.max_climb_mps, level) - power_w(drone, 0.0, 0.0, level)
    energy_j = delay_s * manoeuvre_w(drone, wind) + climbed_m / drone.max_climb_mps * climbing_w
    return delay_s >= spare_s or -battery_rate(drone, energy_j) >= spare_pct


@equation
def slopes_use_up(
    drone: Any, ground: Any, site: Any, index: int, state: Any, way: tuple, spare: tuple, wind: Wind
) -> bool:
    """Whether the slopes on the way home take the spare (seconds, percent) that flat ground would leave."""
    if ground is None:
        return False
    wind_mps = steady_wind_mps(wind)
    speed_mps = homing_airspeed_mps(drone, wind_mps) + length(wind_mps)  # the faster, the greater a delay
    place_m = vector(state)
    slope = ground.steepest_slope
    # On a way down it may be unable to lose its own height before the dock.
    climbed_m = STRAYING_M * min(slope, STEEPEST_SAFE_SLOPE)
    delay_s = (drone.ceiling_m * min(slope, 1.0) + 2 * climbed_m) / drone.max_descent_mps

    way_m = length(on_ground(between(place_m, way[0]))) + way[1]
    worst_s = max(
        _delay_s(drone, way_m, slope * way_m, speed_mps), _delay_s(drone, way_m, -slope * way_m, speed_mps)
    )
    if not _exceeds(drone, delay_s + worst_s, climbed_m + slope * way_m, spare, wind):
        return False  # most of the time, which saves reading the profile

    for _ in range(len(site.corners) + 1):
        leg_s, leg_climbed_m = _leg_profile(drone, ground, place_m, way[0], speed_mps)
        delay_s += leg_s
        climbed_m += leg_climbed_m
        if way[1] == 0:
            break
        place_m = way[0]
        way = way_to_dock(site.edges, site.corners, index, place_m, dock_m(drone))
    return _exceeds(drone, delay_s, climbed_m, spare, wind)
