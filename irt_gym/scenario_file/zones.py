"""The [[keep_out]] tables, which the `keep_out` option takes too."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from irt_gym.errors import InputError, check_pair
from irt_gym.limits import MAX_SCENARIO_BYTES
from irt_gym.scenario_file.schema import checked_table, inside
from irt_gym.site import Circle, Polygon, Zone
from irt_gym.site.geojson import zones_from_geojson
from irt_gym.tracks import Track
from irt_gym.tracks.text import read_text

_FORMS = ({"centre", "radius"}, {"centre_lat_lon", "radius"}, {"corners"}, {"corners", "holes"}, {"file"})


def read_zones(entries: Any, track: Track | None, folder: Path) -> tuple[Zone, ...]:
    """From one entry or a list: tables, GeoJSON files and ready zones."""
    zones: list[Zone] = []
    for number, entry in enumerate(entries if isinstance(entries, list | tuple) else [entries], start=1):
        with inside(f"keep_out {number}"):
            zones += [entry] if isinstance(entry, Zone) else _zones(entry, track, folder)
    return tuple(zones)


def on_the_map(name: str, degrees: Any, track: Track | None) -> tuple[float, float]:
    """A latitude and longitude, in the metres of the track."""
    latitude, longitude = check_pair(name, degrees, "[latitude, longitude]")
    if abs(latitude) > 90 or abs(longitude) > 360:
        raise InputError(f"{name} must be [latitude, longitude] in degrees, not {degrees!r}.")
    east_m, north_m = _projection(name, track).to_metres(np.array([latitude, longitude]))
    return float(east_m), float(north_m)


def _projection(name: str, track: Track | None) -> Any:
    if track is None or track.projection is None:
        raise InputError(f"{name} needs a target on the map: a track with latitude and longitude.")
    return track.projection


def _zones(entry: Any, track: Track | None, folder: Path) -> list[Zone]:
    table: Any = {"file": entry} if isinstance(entry, str | PathLike) else entry
    if set(checked_table(table, sorted(set().union(*_FORMS)))) not in _FORMS:
        raise InputError("Give centre (or centre_lat_lon) and radius; or corners; or file, for GeoJSON.")
    if "corners" in table:
        return [Polygon(table["corners"], table.get("holes", ()))]
    if "centre" in table:
        return [Circle(table["centre"], table["radius"])]
    if "centre_lat_lon" in table:
        return [Circle(on_the_map("centre_lat_lon", table["centre_lat_lon"], track), table["radius"])]
    path = folder / str(table["file"]).replace("\\", "/")
    with inside(path):
        to_metres = _projection("A GeoJSON zone", track).to_metres
        return [*zones_from_geojson(read_text(path, max_bytes=MAX_SCENARIO_BYTES), to_metres)]
