"""The shortest way to a dock around keep-out zones, by a graph of corners that see each other."""

import math
from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from irt_gym.airspace.edges import leg_clearance_m, nearest_zone
from irt_gym.airspace.zones import Airspace
from irt_gym.compiling import cached_njit
from irt_gym.limits import MAX_TRACKERS
from irt_gym.ops import equation
from irt_gym.vectors import Vector, between, length, on_ground, vector

#: A turning point, and the length of the way from it to each tracker's dock.
CORNER = np.dtype([("place_m", "f8", 3), ("to_dock_m", "f8", MAX_TRACKERS)], align=True)

CORNER_CLEARANCE_M = 7.0  # room to turn at speed
OUTLINE_TOLERANCE_M = 1.0  # finer detail of an outline is dropped
LEG_CLEARANCE_M = 4.0  # less than the corners', so that neighbouring corners see each other
REACHED_M = 1.0  # a tracker this near to a corner looks for the next


def corner_records(airspace: Airspace, docks_m: np.ndarray) -> np.ndarray:
    if not airspace.keep_out:
        return np.zeros(0, CORNER)
    zones = shapely.union_all([zone.shape() for zone in airspace.keep_out])
    outline = zones.buffer(CORNER_CLEARANCE_M, join_style="mitre").simplify(OUTLINE_TOLERANCE_M)
    corners_m = np.unique(shapely.get_coordinates(outline), axis=0)
    places_m = np.pad(np.vstack([corners_m, docks_m]), [(0, 0), (0, 1)])
    docks = np.arange(len(corners_m), len(places_m))
    to_dock_m = dijkstra(_open_legs_m(airspace.edges, places_m), directed=False, indices=docks)
    records = np.zeros(len(corners_m), CORNER)
    records["place_m"] = places_m[: len(corners_m)]
    records["to_dock_m"][:, : len(docks)] = to_dock_m[:, : len(corners_m)].T
    return records


@equation
def _room_m(edges: Any, place_m: Vector) -> float:
    """The clearance asked of legs from a place, which may itself be nearer to a zone than the usual."""
    return min(LEG_CLEARANCE_M, 0.9 * nearest_zone(edges, place_m)[0])


@cached_njit
def _open_legs_m(edges: Any, places_m: np.ndarray) -> np.ndarray:
    """The length of each leg that is clear of the zones, and zero for the others."""
    legs_m = np.zeros((len(places_m), len(places_m)))
    rooms_m = [_room_m(edges, vector(place_m)) for place_m in places_m]
    for first in range(len(places_m)):
        for second in range(first):
            start_m, end_m = vector(places_m[first]), vector(places_m[second])
            room_m = min(rooms_m[first], rooms_m[second])
            if leg_clearance_m(edges, start_m, end_m, room_m) >= room_m:
                legs_m[first, second] = length(between(start_m, end_m))
    return legs_m


@equation
def way_to_dock(edges: Any, corners: Any, tracker: int, place_m: Vector, dock_m: Vector) -> tuple:
    """The point to make for, and the length of the way on from there: infinite if none is found."""
    if len(edges) == 0:
        return dock_m, 0.0
    place_m = on_ground(place_m)
    room_m = min(_room_m(edges, place_m), _room_m(edges, dock_m))
    if leg_clearance_m(edges, place_m, dock_m, room_m) >= room_m:
        return dock_m, 0.0
    next_m, onward_m, shortest_m = dock_m, math.inf, math.inf
    for corner in corners:
        corner_m = vector(corner.place_m)
        leg_m = length(between(place_m, corner_m))
        is_shorter = leg_m > REACHED_M and leg_m + corner.to_dock_m[tracker] < shortest_m
        if is_shorter and leg_clearance_m(edges, place_m, corner_m, room_m) >= room_m:
            next_m, onward_m = corner_m, corner.to_dock_m[tracker]
            shortest_m = leg_m + onward_m
    return next_m, onward_m
