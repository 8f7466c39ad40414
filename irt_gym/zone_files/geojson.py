"""GeoJSON, and EUROCAE's two formats for drones' zones: ED-318, which extends it, and the older ED-269."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from irt_gym.errors import InputError
from irt_gym.zone_files.published import PublishedZone, lower_keys, metres_per_unit


def zones_in_json(document: Any) -> Iterator[PublishedZone]:
    for number, feature in enumerate(_features(document), start=1):
        properties = lower_keys(feature.get("properties"))
        # Some servers keep ED-269's volume among the properties, beside a GeoJSON copy of its outline.
        attributes = lower_keys(feature) | lower_keys(properties.get("geometry")) | properties
        try:
            yield from _shapes(feature.get("geometry", feature), number, attributes)
        except (TypeError, AttributeError, LookupError, InputError) as error:
            yield replace(PublishedZone.described(number, attributes), fault=f"cannot be read ({error})")


def _features(node: Any) -> Iterator[dict]:
    """Every object that has a shape, under whichever keys its publisher has put the list of them."""
    if isinstance(node, dict) and node.keys() & {"geometry", "geometries", "coordinates"}:
        yield node
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _features(child)


def _shapes(geometry: Any, number: int, attributes: dict[str, Any]) -> Iterator[PublishedZone]:
    if not geometry:
        return
    if isinstance(geometry, list):
        for each in geometry:
            yield from _shapes(each, number, attributes)
    elif "horizontalProjection" in geometry:  # one of ED-269's volumes
        yield from _shapes(geometry["horizontalProjection"], number, attributes | lower_keys(geometry))
    elif "geometries" in geometry:
        yield from _shapes(geometry["geometries"], number, attributes | lower_keys(geometry.get("layer")))
    else:
        attributes = attributes | lower_keys(geometry.get("layer"))
        yield from _drawn(PublishedZone.described(number, attributes), geometry, attributes)


def _drawn(zone: PublishedZone, geometry: dict, attributes: dict[str, Any]) -> list[PublishedZone]:
    kind = geometry["type"].lower()
    if kind == "circle":  # ED-269's, whose radius is in the unit of its heights
        centre = geometry.get("center") or geometry["coordinates"]
        return [zone.as_circle(centre, geometry.get("radius"), metres_per_unit(attributes))]
    parts = geometry["coordinates"] if kind.startswith("multi") else [geometry["coordinates"]]
    kind = kind.removeprefix("multi")
    if kind == "polygon":
        return [zone.as_polygon(rings) for rings in parts if rings]
    if kind == "linestring":
        return [zone.as_line(points) for points in parts]
    if kind != "point":
        return [replace(zone, fault=f"is of the unknown type {geometry['type'][:40]!r}")]
    # ED-318 gives a radius in metres as the point's extent, and drawing tools give it as a property.
    sized = geometry.get("extent") or attributes
    if "radius" in sized:
        return [zone.as_circle(centre, sized["radius"]) for centre in parts]
    return [replace(zone.as_polygon([[point]]), fault="is a Point with no radius") for point in parts]
