"""What uneven ground costs a drone: time to climb over it, and room from which to see."""

import math

import numpy as np

from irt_gym.sensing import TARGET_HEIGHT_M, Range
from irt_gym.site import Ground
from irt_gym.vehicles import Multirotor

UNUSED_BAND_SHARE = 0.15  # of the heights between floor and ceiling, at each: a flight rounds the ground off
CLIMB_SHARE = 0.95  # of the limits, since turning from a climb to a descent takes time
MOST_PROFILE_POINTS = 200  # a longer route is looked at less often than once a cell
SIGHT_BEARINGS = 8
SIGHT_RINGS = 8


def profile_points(ground: Ground, length_m: float) -> int:
    """At how many places to look at the ground, along a route of that length."""
    return min(math.ceil(length_m / min(ground.cell_m)) + 2, MOST_PROFILE_POINTS)


def climb_delays_s(
    drone: Multirotor, grounds_m: np.ndarray, level_s: np.ndarray, starts_high: bool, ends_high: bool
) -> np.ndarray:
    """The least time lost to the limits on climb and descent, by each point of some routes: (point, ...).

    `grounds_m` is (point, ...), and `level_s` the time from each point to the next at top speed. Each end is
    at the ceiling or at the floor. The heights that can be reached without further delay are an interval.
    It widens at the climb and descent rates, and where it misses the allowed band the drone waits for it.
    """
    unused_m = UNUSED_BAND_SHARE * (drone.ceiling_m - drone.floor_m)
    floors_m = grounds_m + drone.floor_m + unused_m
    ceilings_m = grounds_m + drone.ceiling_m - unused_m
    for end, is_high in [(0, starts_high), (-1, ends_high)]:
        floors_m[end] = ceilings_m[end] = ceilings_m[end] if is_high else floors_m[end]
    climb_mps = CLIMB_SHARE * drone.max_climb_mps
    descent_mps = CLIMB_SHARE * drone.max_descent_mps

    waits_s = np.zeros(grounds_m.shape)
    lowest_m = highest_m = floors_m[0]
    for point, step_s in enumerate(level_s, start=1):
        floor_m = floors_m[point]
        ceiling_m = ceilings_m[point]
        lowest_m = lowest_m - descent_mps * step_s
        highest_m = highest_m + climb_mps * step_s
        waits_s[point] = np.maximum((floor_m - highest_m) / climb_mps, (lowest_m - ceiling_m) / descent_mps)
        lowest_m = np.minimum(np.maximum(lowest_m, floor_m), ceiling_m)
        highest_m = np.minimum(np.maximum(highest_m, floor_m), ceiling_m)
    return np.maximum(waits_s, 0).cumsum(axis=0)


def sight_radii_m(ground: Ground, camera: Range, ceiling_m: float, targets_m: np.ndarray) -> np.ndarray:
    """For places (..., 2): the widest disc from all of which a drone at the ceiling sees a target there.

    Downhill a cone is narrower than on flat ground, and a wide range may reach behind a hill.
    """
    flat_m = camera.radius_at(ceiling_m)
    if ground.is_flat:
        return np.full(targets_m.shape[:-1], flat_m)
    rings_m = flat_m * np.arange(1, SIGHT_RINGS + 1)[:, None] / SIGHT_RINGS
    bearings = math.tau * np.arange(SIGHT_BEARINGS) / SIGHT_BEARINGS
    centres_m = targets_m[..., None, None, :]
    places_m = centres_m + rings_m[..., None] * np.column_stack([np.cos(bearings), np.sin(bearings)])
    feet_m = ground.height_m(centres_m)
    altitudes_m = ground.height_m(places_m) + ceiling_m
    heads_m = np.concatenate([centres_m, feet_m[..., None] + TARGET_HEIGHT_M], axis=-1)
    drones_m = np.concatenate([places_m, altitudes_m[..., None]], axis=-1)

    # From each ring, the edge is where the range ends or, if the ring is hidden, at the ring before.
    before_m = rings_m - rings_m[0]
    reach_m = np.broadcast_to(camera.radius_at(altitudes_m - feet_m), altitudes_m.shape)
    edges_m = np.where(reach_m < rings_m, np.maximum(reach_m, before_m), flat_m)
    edges_m = np.where(ground.sight_clearance_m(heads_m, drones_m) < 0, before_m, edges_m)
    return edges_m.min(axis=(-2, -1))
