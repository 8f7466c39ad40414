"""An earlier run without its stops: where it was after each even step of its moving time."""

from typing import Any

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.ops import equation

#: A profile's nodes are `step_s` apart. Distances from it are judged in units of `grain_m`.
PROFILE = np.dtype(
    [("nodes", "i8"), ("step_s", "f8"), ("grain_m", "f8"), ("speed_mps", "f8"), ("is_loop", "?")], align=True
)

GRAIN_M = 10.0  # a standing receiver wanders about this far
LEAST_GRAINS = 30  # across a course: a smaller one gets a finer grain
NODE_GRAINS = 2.0  # between nodes, on average
MOST_NODES = 50_000
NEIGHBOURS = 7  # legs, whose median speed is the pace of that part of the course
STOPPED_SHARE = 0.25  # of that pace: a slower leg held a stop
CRAWL_SHARE = 0.1  # of the whole run's median speed: nothing slower is travel
LOOP_GRAINS = 5.0  # a course that ends this near its start is a lap, and may be ridden again


def profile_of(times_s: np.ndarray, points_m: np.ndarray) -> tuple[tuple, np.ndarray]:
    """A PROFILE record's values, and the nodes as east + i north."""
    from scipy.ndimage import median_filter  # slow to load, and only missions with a course need it

    places_m = as_complex(points_m)
    extent_m = np.abs(places_m - places_m[0]).max()
    grain_m = min(GRAIN_M, extent_m / LEAST_GRAINS)
    is_kept = _thinned(places_m, grain_m)
    places_m = places_m[is_kept]
    lengths_m = np.abs(np.diff(places_m))
    speeds_mps = lengths_m / np.diff(times_s[is_kept])
    usual_mps = median_filter(speeds_mps, NEIGHBOURS, mode="mirror")
    speeds_mps = np.where(speeds_mps < STOPPED_SHARE * usual_mps, usual_mps, speeds_mps)
    speed_mps = np.median(speeds_mps)
    moving_s = np.append(0, np.cumsum(lengths_m / np.maximum(speeds_mps, CRAWL_SHARE * speed_mps)))
    count = min(int(lengths_m.sum() / (NODE_GRAINS * grain_m)) + 2, MOST_NODES)
    node_times_s, step_s = np.linspace(0, moving_s[-1], count, retstep=True)
    is_loop = abs(places_m[-1] - places_m[0]) < LOOP_GRAINS * grain_m
    return (count, step_s, grain_m, speed_mps, is_loop), np.interp(node_times_s, moving_s, places_m)


def as_complex(vectors: np.ndarray) -> np.ndarray:
    """(..., 1 or 2) to east + i north."""
    return vectors @ np.array([1, 1j])[: vectors.shape[-1]]


@cached_njit
def _thinned(places_m: np.ndarray, grain_m: float) -> np.ndarray:
    """Which points are a grain or more from the last one kept."""
    is_kept = np.zeros(len(places_m), np.bool_)
    last = 0
    for index in range(len(places_m)):
        if index == 0 or abs(places_m[index] - places_m[last]) >= grain_m:
            is_kept[index] = True
            last = index
    return is_kept


@equation
def leg_of(profile: Any, nodes_m: np.ndarray, leg: int) -> tuple[complex, complex]:
    """A leg's start, and the vector to its end. A loop's legs are numbered on through every lap."""
    if not 0 <= leg < profile.nodes - 1:
        leg %= profile.nodes - 1
    return nodes_m[leg], nodes_m[leg + 1] - nodes_m[leg]


@equation
def place_at(profile: Any, nodes_m: np.ndarray, progress_s: float) -> complex:
    """Where the run was after so much moving time. It ends at its finish, unless it is a loop."""
    legs = progress_s / profile.step_s
    if not profile.is_loop and legs >= profile.nodes - 1:
        return nodes_m[profile.nodes - 1]
    leg = int(np.floor(legs))
    start_m, span_m = leg_of(profile, nodes_m, leg)
    return start_m + (legs - leg) * span_m
