"""Commands for a drone that is out: meet the target, then circle it. And the last metre of a landing."""

import math

import numpy as np

from baselines.control.mpc.fleet.outlook import Aims
from baselines.control.planner.sorties.aloft import Aloft
from baselines.control.planner.sorties.chase import MOST_ORBIT_ACCEL_SHARE
from baselines.control.planner.sorties.timetable import travel_s
from irt_gym.airspace.detours import Detours
from irt_gym.vehicles import Multirotor, Wind
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY
from irt_gym.vehicles.multirotor.physics import GUST_RESPONSE_PER_S, PAD_RADIUS_M, PAD_SPEED_MPS, dock_m

ORBIT_RADII = 0.65  # the rest of the range is left for the target's turns
CLOSING_S = 5.0  # a drone takes out its distance from the orbit over this long
SURELY_ON_PAD = 0.7  # of the pad's limits
CREEPING_PER_S = 0.3  # the share of its offset from the dock that a landing drone takes out


def meeting_mps(
    model: Aloft, detours: Detours, place_m: np.ndarray, ahead_s: np.ndarray, aims: Aims
) -> np.ndarray:
    """At top speed for the first aim that can be reached in time, or else the one missed by least."""
    late_s = np.maximum(travel_s(model, aims.places_m - place_m) - ahead_s, 0)
    aim_m = aims.places_m[np.lexsort((late_s, ~aims.is_seen))[0]]
    route_m = detours.routes_m(place_m[None], aim_m)[0]
    if route_m is None:
        return np.zeros(2)
    leg_m = route_m[1] - place_m
    return leg_m / max(float(travel_s(model, leg_m)), 1 if len(route_m) > 2 else CLOSING_S)


def circling_mps(
    model: Aloft, offset_m: np.ndarray, target_mps: np.ndarray, radius_m: float, thrifty_mps: float
) -> np.ndarray:
    """Keep up with a target at that offset, and circle it with what is left of the thriftiest airspeed."""
    distance_m, orbit_m = math.hypot(*offset_m) + 1e-6, ORBIT_RADII * radius_m
    inward = offset_m / distance_m
    around = np.array([inward[1], -inward[0]])
    velocity_mps = target_mps + (distance_m - orbit_m) / CLOSING_S * inward
    air_mps = velocity_mps - model.wind_mps
    spare_squared, along_mps = thrifty_mps**2 - air_mps @ air_mps, air_mps @ around
    if spare_squared <= 0:
        return velocity_mps
    most_mps = math.sqrt(MOST_ORBIT_ACCEL_SHARE * model.max_accel_mps2 * orbit_m)
    return velocity_mps + min(math.sqrt(along_mps**2 + spare_squared) - along_mps, most_mps) * around


def settling_inputs(drone: Multirotor, state: np.ndarray, wind: Wind) -> np.ndarray:
    """The autopilot lets go once the estimate is on the pad, when the drone may not be. This creeps on."""
    offset_m, velocity_mps = state[:VELOCITY] - dock_m(drone), state[VELOCITY : CLIMB + 1]
    if max(math.hypot(*offset_m) / PAD_RADIUS_M, math.hypot(*velocity_mps) / PAD_SPEED_MPS) < SURELY_ON_PAD:
        return np.zeros(3)
    push_mps2 = GUST_RESPONSE_PER_S * np.array([wind.gust_east_mps, wind.gust_north_mps, 0])
    return -CREEPING_PER_S * offset_m - velocity_mps - push_mps2
