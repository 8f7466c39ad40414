"""Keep-out zones as compiled code sees them: a polygon is its sides, and a circle a point with a radius."""

import math
from typing import Any

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.ops import equation
from irt_gym.vectors import (
    TINY,
    Vector,
    between,
    distance_between_segments,
    length,
    nearest_on_segment,
    on_ground,
    vector,
)

EDGE = np.dtype([("start_m", "f8", 3), ("end_m", "f8", 3), ("radius_m", "f8")], align=True)


@equation
def nearest_zone(edges: Any, point_m: Vector) -> tuple:
    """How far outside every zone a point is, negative inside one; and the way out, east and north."""
    point_m = on_ground(point_m)
    in_polygon = False
    for edge in edges:  # a ray to the east leaves the polygons an odd number of times
        start = vector(edge.start_m)
        end = vector(edge.end_m)
        if (start[1] > point_m[1]) != (end[1] > point_m[1]):
            share = (point_m[1] - start[1]) / (end[1] - start[1])
            in_polygon ^= point_m[0] < start[0] + share * (end[0] - start[0])
    least_m = math.inf
    outward = (1.0, 0.0, 0.0)
    for edge in edges:
        away_m = between(nearest_on_segment(point_m, vector(edge.start_m), vector(edge.end_m)), point_m)
        clearance_m = length(away_m) - edge.radius_m
        if clearance_m < least_m and not (in_polygon and edge.radius_m):
            least_m = clearance_m
            outward = away_m
    sign = -1.0 if in_polygon else 1.0
    scale = sign / (length(outward) + TINY)
    return sign * least_m, scale * outward[0], scale * outward[1]


@equation
def leg_clearance_m(edges: Any, start_m: Vector, end_m: Vector, enough_m: float = -math.inf) -> float:
    """How near to a zone a straight leg from outside comes. It stops looking once below `enough_m`."""
    start_m = on_ground(start_m)
    end_m = on_ground(end_m)
    least_m = math.inf
    for edge in edges:
        apart_m = distance_between_segments(start_m, end_m, vector(edge.start_m), vector(edge.end_m))
        least_m = min(least_m, apart_m - edge.radius_m)
        if least_m < enough_m:
            break
    return least_m


@cached_njit
def nearest_zones(edges: Any, points_m: np.ndarray) -> np.ndarray:
    rows = np.empty((len(points_m), 3))
    for index, point_m in enumerate(points_m):
        rows[index] = nearest_zone(edges, (point_m[0], point_m[1], 0.0))
    return rows
