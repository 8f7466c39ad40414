"""The geofence of a QGroundControl plan. Its places are latitude, then longitude."""

from collections.abc import Iterator
from typing import Any

from irt_gym.zone_files.published import PublishedZone


def is_fence(document: Any) -> bool:
    return isinstance(document, dict) and ("geoFence" in document or document.get("fileType") == "GeoFence")


def zones_in_fence(document: dict) -> Iterator[PublishedZone]:
    fence = document.get("geoFence", document)
    # The format's first version has a single polygon, which is to be stayed inside.
    polygons = [fence] if fence.get("polygon") else fence.get("polygons", [])
    for number, entry in enumerate(polygons, start=1):
        zone = _described(f"polygon {number}", entry)
        yield zone.as_polygon([[corner[1::-1] for corner in entry["polygon"]]])
    for number, entry in enumerate(fence.get("circles", []), start=1):
        zone = _described(f"circle {number}", entry)
        yield zone.as_circle(entry["circle"]["center"][1::-1], entry["circle"].get("radius"))


def _described(label: str, entry: dict) -> PublishedZone:
    return PublishedZone(f"the fence's {label}", is_inclusion=bool(entry.get("inclusion", True)))
