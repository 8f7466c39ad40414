"""Keep-out zones, in metres east and north, and the airspace that holds them."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from irt_gym.errors import InputError, check_number, check_pair
from irt_gym.limits import MAX_ZONE_CORNERS
from irt_gym.site.edges import EDGE, nearest_zones

Ring = tuple[tuple[float, float], ...]

#: Routes and outlines take a circle for a polygon of this many corners, drawn around it.
CIRCLE_CORNERS = 32
#: A distance is a fault only this far past its limit, as for heights.
DISTANCE_SLACK_M = 0.5


@dataclass(frozen=True)
class Circle:
    centre_m: tuple[float, float]
    radius_m: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "centre_m", check_pair("centre", self.centre_m))
        object.__setattr__(self, "radius_m", check_number("radius", self.radius_m, at_least=1, at_most=1e6))

    def shape(self) -> shapely.Polygon:
        around_m = self.radius_m / np.cos(np.pi / CIRCLE_CORNERS)
        return shapely.Point(self.centre_m).buffer(around_m, quad_segs=CIRCLE_CORNERS // 4)


@dataclass(frozen=True)
class Polygon:
    corners_m: Ring
    holes_m: tuple[Ring, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.holes_m, list | tuple):
            raise InputError(f"holes must be a list, each entry a list of corners, not {self.holes_m!r:.60}.")
        object.__setattr__(self, "corners_m", _checked_ring(self.corners_m))
        object.__setattr__(self, "holes_m", tuple(map(_checked_ring, self.holes_m)))
        if not self.shape().is_valid:
            raise InputError(f"A zone's outline is not a polygon: {shapely.is_valid_reason(self.shape())}.")

    def shape(self) -> shapely.Polygon:
        return shapely.Polygon(self.corners_m, self.holes_m)


Zone = Circle | Polygon


@dataclass(frozen=True)
class Airspace:
    """Airborne trackers keep `separation_m` apart, and out of the zones at any height."""

    separation_m: float | None = None  # None leaves it to the vehicle, and 0 turns it off
    keep_out: tuple[Zone, ...] = ()
    # What was left out of the zones' files.
    notes: tuple[str, ...] = field(default=(), compare=False, metadata={"is_optional": True})

    def __post_init__(self) -> None:
        if self.separation_m is not None:
            check_number("separation", self.separation_m, at_least=0, at_most=1e4)
        zones = self.keep_out
        if not isinstance(zones, list | tuple) or not all(isinstance(zone, Zone) for zone in zones):
            raise InputError(f"keep_out must be a list of Circle and Polygon zones, not {zones!r:.60}.")
        object.__setattr__(self, "keep_out", tuple(zones))
        corners = sum(shapely.get_num_coordinates(zone.shape()) for zone in zones)
        if corners > MAX_ZONE_CORNERS:
            raise InputError(
                f"The keep-out zones have {corners} corners, with {CIRCLE_CORNERS} for a circle. "
                f"The limit is {MAX_ZONE_CORNERS}: simplify them, or leave out those far from the mission."
            )

    @cached_property
    def edges(self) -> np.ndarray:
        """One EDGE record for each circle, and for each side of the polygons' union."""
        rows: list[tuple] = [
            ((*zone.centre_m, 0), (*zone.centre_m, 0), zone.radius_m)
            for zone in self.keep_out
            if isinstance(zone, Circle)
        ]
        union = shapely.union_all([zone.shape() for zone in self.keep_out if isinstance(zone, Polygon)])
        for ring in shapely.get_rings(shapely.get_parts(union)):
            corners_m = [(east_m, north_m, 0) for east_m, north_m in ring.coords]
            rows += [(start, end, 0) for start, end in pairwise(corners_m)]
        return np.array(rows, EDGE)

    def nearest_zone(self, points_m: Any) -> tuple[np.ndarray, np.ndarray]:
        """For points (..., 2): the distance outside every zone, and the unit vector away from the nearest.

        The distance is negative inside a zone, and infinite where there are none.
        """
        points_m = np.asarray(points_m, dtype=float)
        if not self.keep_out:
            return np.full(points_m.shape[:-1], np.inf), np.zeros(points_m.shape)
        rows = nearest_zones(self.edges, np.array(points_m.reshape(-1, 2), order="C"))
        return rows[:, 0].reshape(points_m.shape[:-1]), rows[:, 1:].reshape(points_m.shape)


def _checked_ring(corners: Any) -> Ring:
    if not isinstance(corners, list | tuple | np.ndarray) or len(corners) < 3:
        raise InputError(f"A polygon needs three or more corners, each [east, north], not {corners!r:.60}.")
    if len(corners) > MAX_ZONE_CORNERS:
        raise InputError(f"A polygon has {len(corners)} corners, and the limit is {MAX_ZONE_CORNERS}.")
    return tuple(check_pair("A corner", corner) for corner in corners)
