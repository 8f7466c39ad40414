"""Keep-out polygons from a GeoJSON file."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError

from irt_gym.errors import InputError
from irt_gym.site.zones import Polygon

FURTHEST_ZONE_M = 500_000.0  # beyond any drone's reach, so the file is most likely misread


def zones_from_geojson(text: str, to_metres: Callable[[np.ndarray], np.ndarray]) -> list[Polygon]:
    """`to_metres` takes rows of latitude and longitude."""
    try:
        shapes = [shapely.geometry.shape(geometry) for geometry in _geometries(json.loads(text))]
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, ShapelyError) as error:
        raise InputError(f"This is not valid GeoJSON: {error}.") from error
    parts = [part for part in shapely.get_parts(shapes) if not part.is_empty]
    if others := sorted({part.geom_type for part in parts} - {"Polygon"}):
        raise InputError(
            f"It holds a {' and a '.join(others)}, and only polygons can be zones. "
            "Remove the rest, or give a circle as a centre and a radius."
        )
    if not parts:
        raise InputError("It holds no polygon.")
    rings_m = [[_ring_m(ring, to_metres) for ring in shapely.get_rings(part)] for part in parts]
    if min(np.linalg.norm(rings[0], axis=1).min() for rings in rings_m) > FURTHEST_ZONE_M:
        raise InputError(
            f"Its nearest zone is over {FURTHEST_ZONE_M / 1000:g} km from the track. "
            "GeoJSON gives each corner as [longitude, latitude], in that order."
        )
    return [Polygon(rings[0], tuple(rings[1:])) for rings in rings_m]


def _geometries(node: Any) -> Iterator[dict]:
    if node["type"] in ("FeatureCollection", "GeometryCollection"):
        for child in node.get("features") or node.get("geometries") or []:
            yield from _geometries(child)
    elif node["type"] != "Feature":
        yield node
    elif node["geometry"]:
        yield from _geometries(node["geometry"])


def _ring_m(ring: shapely.LinearRing, to_metres: Callable) -> Any:
    degrees = shapely.get_coordinates(ring)[:-1, ::-1]
    if not (np.abs(degrees) <= [90, 360]).all():
        raise InputError("Its corners are not [longitude, latitude] in degrees. Export it in WGS 84.")
    return to_metres(degrees)
