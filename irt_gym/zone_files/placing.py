"""Drawing a published zone in a scenario's metres, as far as it lies within the trackers' reach."""

import math
from typing import TypeAlias

import numpy as np
import shapely

from irt_gym.errors import InputError
from irt_gym.limits import MAX_ZONE_CORNERS
from irt_gym.site import Circle, Polygon, Zone
from irt_gym.tracks import Projection
from irt_gym.zone_files.published import PublishedZone

_LEAST_M_PER_DEGREE = 110_500.0  # of latitude
_EDGE_TOLERANCE_M = 0.1
_SLIVER_SHARE = 0.01  # Published outlines often cross themselves by this little, which leaves no doubt.
_FENCE_CORNERS = 128  # of a circle to stay inside: they give up 0.03 % of its radius
_NEAR_DATE_LINE_DEG = 170.0
_COARSENINGS_M = (0.0, 1.0, 3.0, 10.0)

Shape: TypeAlias = Circle | shapely.Polygon


class MapWindow:
    """The area in reach, and the box of longitudes and latitudes around it."""

    def __init__(self, projection: Projection, area: shapely.Polygon) -> None:
        self._projection = projection
        self._area = area
        self._origin = np.array([projection.longitude_deg, projection.latitude_deg])
        self._radius_m = float(np.linalg.norm(shapely.get_coordinates(area), axis=1).max())
        half_sides = self._half_sides_deg(self._radius_m)
        south_west = np.maximum(self._origin - half_sides, [-np.inf, -90])
        north_east = np.minimum(self._origin + half_sides, [np.inf, 90])
        self._box = shapely.box(*south_west, *north_east)

    def is_near(self, zone: PublishedZone, within_m: float = 0.0) -> bool:
        """A quick test by bounding boxes, which is never false for a zone in reach."""
        corners = self._beside_origin(np.vstack(zone.rings)) - self._origin
        half_sides = self._half_sides_deg(self._radius_m + within_m + (zone.radius_m or 0))
        return bool(((corners.min(axis=0) <= half_sides) & (corners.max(axis=0) >= -half_sides)).all())

    def draw(self, zone: PublishedZone) -> list[Shape]:
        """Nothing if it is out of reach. A fence to stay inside gives the zones around it."""
        if zone.rings and not zone.is_inclusion and not self.is_near(zone):
            return []
        if zone.fault:
            raise InputError(f"It {zone.fault}. Correct it, or remove it.")
        if zone.radius_m:
            centre = shapely.Point(self._to_metres(zone.rings[0])[0])
            if not zone.is_inclusion:
                is_in_reach = self._area.distance(centre) <= zone.radius_m
                return [Circle((centre.x, centre.y), max(zone.radius_m, 1.0))] if is_in_reach else []
            shapes = [centre.buffer(zone.radius_m, quad_segs=_FENCE_CORNERS // 4)]
        else:
            shapes = [self._in_metres(part) for part in _polygons(self._outline(zone))]
        if zone.is_inclusion:
            surround = shapely.envelope(self._area).buffer(self._radius_m, join_style="mitre")
            shapes = _polygons(surround.difference(shapely.union_all(shapes)))
        return [shape for shape in shapes if shape.intersects(self._area)]

    def _half_sides_deg(self, distance_m: float) -> np.ndarray:
        latitude_deg = distance_m / _LEAST_M_PER_DEGREE
        furthest_deg = min(abs(self._origin[1]) + latitude_deg, 90)
        return np.array([min(latitude_deg / math.cos(math.radians(furthest_deg)), 180), latitude_deg])

    def _beside_origin(self, ring: np.ndarray) -> np.ndarray:
        """With longitudes that run on across the date line, and are as near to the origin's as can be."""
        longitudes = ring[:, 0]
        if abs(self._origin[0]) > _NEAR_DATE_LINE_DEG and np.ptp(longitudes) < 360:
            longitudes = np.unwrap(longitudes, period=360)
        turns = np.round(((longitudes.min() + longitudes.max()) / 2 - self._origin[0]) / 360)
        return np.column_stack([longitudes - 360 * turns, ring[:, 1]])

    def _outline(self, zone: PublishedZone) -> shapely.Geometry:
        """In degrees, and cut to the box."""
        if any(len(np.unique(ring, axis=0)) < 3 for ring in zone.rings):
            raise InputError("It has fewer than three corners. Correct it, or remove it.")
        outline, *holes = map(self._beside_origin, zone.rings)
        stated = shapely.Polygon(outline, holes)
        valid = stated if stated.is_valid else shapely.union_all(_polygons(shapely.make_valid(stated)))
        if not valid.area or abs(valid.area - stated.area) > _SLIVER_SHARE * valid.area:
            raise InputError(
                f"Its outline is not a polygon: {shapely.is_valid_reason(stated)}. Correct it, or remove it."
            )
        return valid if self._box.covers(valid) else valid.intersection(self._box)

    def _in_metres(self, polygon: shapely.Polygon) -> shapely.Polygon:
        outline, *holes = (self._ring_m(np.array(ring.coords)) for ring in shapely.get_rings(polygon))
        drawn = shapely.Polygon(outline, holes)
        return drawn if drawn.is_valid else drawn.buffer(_EDGE_TOLERANCE_M, join_style="mitre")

    def _ring_m(self, ring: np.ndarray) -> np.ndarray:
        """An edge is straight in longitude and latitude (RFC 7946), so a long one is a curve in metres."""
        corners_m = self._to_metres(ring)
        middles_m = self._to_metres((ring[1:] + ring[:-1]) / 2)
        sags_m = np.linalg.norm(middles_m - (corners_m[1:] + corners_m[:-1]) / 2, axis=1)
        pieces = np.ceil(np.sqrt(sags_m / _EDGE_TOLERANCE_M)).clip(1).astype(int)
        along = np.r_[0, np.repeat(1 / pieces, pieces).cumsum()][:-1]
        return self._to_metres(np.column_stack([np.interp(along, range(len(ring)), axis) for axis in ring.T]))

    def _to_metres(self, longitudes_latitudes: np.ndarray) -> np.ndarray:
        return self._projection.to_metres(longitudes_latitudes[:, ::-1])


def as_zones(shapes: list[Shape]) -> tuple[list[Zone], float]:
    """The zones, and by how much their outlines had to be coarsened, outwards, to have few enough corners."""
    for tolerance_m in _COARSENINGS_M:
        coarse = [_coarsened(shape, tolerance_m) for shape in shapes]
        outlines = [shape.shape() if isinstance(shape, Circle) else shape for shape in coarse]
        if (corners := sum(map(shapely.get_num_coordinates, outlines))) <= MAX_ZONE_CORNERS:
            return [shape if isinstance(shape, Circle) else _as_zone(shape) for shape in coarse], tolerance_m
    raise InputError(
        f"The {len(shapes)} zones in reach have {corners:,} corners even when simplified, and the limit is "
        f"{MAX_ZONE_CORNERS:,}. Shorten the reach with the vehicle's radio_m, or remove the further zones."
    )


def _coarsened(shape: Shape, tolerance_m: float) -> Shape:
    """Douglas-Peucker, then widened by as much as that may have cut off."""
    if isinstance(shape, Circle) or not tolerance_m:
        return shape
    coarse = shape.simplify(tolerance_m)
    if shapely.get_num_coordinates(coarse) == shapely.get_num_coordinates(shape):
        return shape
    return coarse.buffer(tolerance_m, join_style="mitre")


def _as_zone(shape: shapely.Polygon) -> Polygon:
    outline, *holes = (ring.coords[:-1] for ring in shapely.get_rings(shape))
    return Polygon(tuple(outline), tuple(map(tuple, holes)))


def _polygons(shape: shapely.Geometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]
