"""The shortest way to a dock around keep-out zones, by a graph of corners that see each other."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from irt_gym.compiling import cached_njit
from irt_gym.limits import MAX_TRACKERS
from irt_gym.ops import equation
from irt_gym.site.edges import leg_clearance_m, nearest_zone
from irt_gym.site.zones import Airspace
from irt_gym.vectors import Vector, between, length, on_ground, vector

#: A turning point, and the length of the way from it to each tracker's dock.
CORNER = np.dtype([("place_m", "f8", 3), ("to_dock_m", "f8", MAX_TRACKERS)], align=True)

CORNER_CLEARANCE_M = 7.0  # room to turn at speed
OUTLINE_TOLERANCE_M = 1.0  # finer detail of an outline is dropped
LEG_CLEARANCE_M = 4.0  # less than the corners', so that neighbouring corners see each other
REACHED_M = 1.0  # a tracker this near to a corner looks for the next


class Detours:
    """The corners of an airspace's zones, and the shortest ways between them."""

    def __init__(self, airspace: Airspace) -> None:
        zones = shapely.union_all([zone.shape() for zone in airspace.keep_out])
        outline = zones.buffer(CORNER_CLEARANCE_M, join_style="mitre").simplify(OUTLINE_TOLERANCE_M)
        self._edges = airspace.edges
        self._places_m = _on_ground(np.unique(shapely.get_coordinates(outline), axis=0))
        if len(self._places_m):
            legs_m = _open_legs_m(self._edges, self._places_m, self._places_m)
            self._legs_m = np.where(np.isfinite(legs_m), legs_m, 0)
            self._between_m = dijkstra(self._legs_m)

    def corners(self, docks_m: np.ndarray, radios_m: Sequence[float] | None = None) -> np.ndarray:
        """CORNER records, for docks of shape (dock, 2). A way stays within its dock's radio range."""
        records = np.zeros(len(self._places_m), CORNER)
        records["place_m"] = self._places_m
        if len(records):
            for dock, legs_m in enumerate(_open_legs_m(self._edges, _on_ground(docks_m), self._places_m)):
                between_m = self._between_m
                distances_m = np.linalg.norm(self._places_m[:, :2] - docks_m[dock], axis=1)
                if radios_m and (is_beyond := distances_m > radios_m[dock]).any():
                    between_m = dijkstra(self._legs_m * np.outer(~is_beyond, ~is_beyond))
                    legs_m[is_beyond] = np.inf
                records["to_dock_m"][:, dock] = (between_m + legs_m).min(axis=1)
        return records

    def routes_m(self, starts_m: np.ndarray, goal_m: np.ndarray) -> list[np.ndarray | None]:
        """From each start, the shortest route's points, with both ends; None where there is no route."""
        if not len(self._places_m):
            return [np.array([start_m, goal_m]) for start_m in starts_m]
        corners = self.corners(goal_m[None])
        goal_m = _on_ground(goal_m[None])[0]
        routes_m = [_route_m(self._edges, corners, start_m, goal_m) for start_m in _on_ground(starts_m)]
        return [route_m[:, :2] if len(route_m) else None for route_m in routes_m]


def _on_ground(points_m: np.ndarray) -> np.ndarray:
    return np.column_stack([points_m, np.zeros(len(points_m))])


@equation
def _room_m(edges: Any, place_m: Vector) -> float:
    """The clearance asked of legs from a place, which may itself be nearer to a zone than the usual."""
    return min(LEG_CLEARANCE_M, 0.9 * nearest_zone(edges, place_m)[0])


@cached_njit
def _open_legs_m(edges: Any, starts_m: np.ndarray, ends_m: np.ndarray) -> np.ndarray:
    """(start, end): the length of each leg that is clear of the zones, and infinity for the others."""
    legs_m = np.full((len(starts_m), len(ends_m)), np.inf)
    end_rooms_m = [_room_m(edges, vector(end_m)) for end_m in ends_m]
    for first in range(len(starts_m)):
        start_m = vector(starts_m[first])
        start_room_m = _room_m(edges, start_m)
        for second in range(len(ends_m)):
            end_m = vector(ends_m[second])
            room_m = min(start_room_m, end_rooms_m[second])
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
    next_m = dock_m
    onward_m = math.inf
    shortest_m = math.inf
    for corner in corners:
        corner_m = vector(corner.place_m)
        leg_m = length(between(place_m, corner_m))
        is_shorter = leg_m > REACHED_M and leg_m + corner.to_dock_m[tracker] < shortest_m
        if is_shorter and leg_clearance_m(edges, place_m, corner_m, room_m) >= room_m:
            next_m = corner_m
            onward_m = corner.to_dock_m[tracker]
            shortest_m = leg_m + onward_m
    return next_m, onward_m


@cached_njit
def _route_m(edges: Any, corners: Any, start_m: np.ndarray, goal_m: np.ndarray) -> np.ndarray:
    route_m = np.empty((len(corners) + 2, 3))
    route_m[0] = start_m
    for leg in range(1, len(route_m)):
        route_m[leg], onward_m = way_to_dock(edges, corners, 0, vector(route_m[leg - 1]), vector(goal_m))
        if onward_m == 0:
            return route_m[: leg + 1].copy()
        if onward_m == math.inf:
            break
    return route_m[:0].copy()
