"""The [[keep_out]] tables, which the `keep_out` option takes too."""

import math
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from irt_gym.errors import InputError, check_pair
from irt_gym.scenario import Scenario
from irt_gym.scenario_file.schema import checked_table, inside
from irt_gym.site import Circle, Polygon, Zone
from irt_gym.site.ground import HIGHEST_LAND_M
from irt_gym.tracks import Track
from irt_gym.vehicles import Vehicle
from irt_gym.zone_files import FlightVolume, read_zone_file

_REACH_MARGIN_M = 100.0  # A zone just beyond the reach still has a clearance to keep.
_UNKNOWN_FLIGHT_M = 100_000.0  # for a vehicle that states no power curve
_DATUM_MARGIN_M = 150.0  # for a zone's floor that counts from the ellipsoid, and for a receiver's error
_FORMS = ({"centre", "radius"}, {"centre_lat_lon", "radius"}, {"corners"}, {"corners", "holes"}, {"file"})


def with_zones(scenario: Scenario, entries: Any, folder: Path) -> Scenario:
    """The scenario with these zones, from one entry or a list: tables, files and ready zones.

    Of a file only what the trackers could enter is kept, so the rest of the scenario must be final.
    """
    zones: list[Zone] = []
    notes: list[str] = []
    for number, entry in enumerate(entries if isinstance(entries, list | tuple) else [entries], start=1):
        with inside(f"keep_out {number}"):
            stated = entry if isinstance(entry, Zone) else _zone_or_file(entry, scenario.track)
            if isinstance(stated, Zone):
                zones.append(stated)
                continue
            with inside(folder / stated):
                selection = read_zone_file(folder / stated, _flight_volume(scenario))
            zones += selection.zones
            notes += [f"{stated.name}: {note}" for note in selection.notes]
    return replace(scenario, airspace=replace(scenario.airspace, keep_out=tuple(zones), notes=tuple(notes)))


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


def _zone_or_file(entry: Any, track: Track | None) -> Zone | Path:
    table: Any = {"file": entry} if isinstance(entry, str | PathLike) else entry
    if set(checked_table(table, sorted(set().union(*_FORMS)))) not in _FORMS:
        raise InputError("Give centre (or centre_lat_lon) and radius; or corners; or file.")
    if "corners" in table:
        return Polygon(table["corners"], table.get("holes", ()))
    if "centre" in table:
        return Circle(table["centre"], table["radius"])
    if "centre_lat_lon" in table:
        return Circle(on_the_map("centre_lat_lon", table["centre_lat_lon"], track), table["radius"])
    return Path(str(table["file"]).replace("\\", "/"))


def _flight_volume(scenario: Scenario) -> FlightVolume:
    projection = _projection("A file of zones", scenario.track)
    reaches_m = [_longest_flight_m(tracker) for tracker in scenario.trackers]
    if scenario.docks:
        pairs = zip(reaches_m, scenario.docks, strict=True)
        reaches_m = [min(flight_m / 2, dock.radio_m) for flight_m, dock in pairs]
    return FlightVolume(
        projection,
        site_m=np.vstack([scenario.starts_m[:, :2], *(path.points_m for path in scenario.paths)]),
        reach_m=max(reaches_m) + _REACH_MARGIN_M,
        ceiling_m=max(getattr(tracker, "ceiling_m", math.inf) for tracker in scenario.trackers),
        highest_ground_m=_highest_ground_m(scenario),
    )


def _longest_flight_m(tracker: Vehicle) -> float:
    """On a whole battery, at the best speed."""
    joules_per_pct = tracker.joules_per_pct()
    level_power = tracker.level_power_w()
    if joules_per_pct is None or level_power is None:
        return _UNKNOWN_FLIGHT_M
    speeds_mps, powers_w = level_power
    return 100 * joules_per_pct * float(np.max(speeds_mps / powers_w))


def _highest_ground_m(scenario: Scenario) -> float:
    if not scenario.ground.is_flat:
        return float(scenario.ground.heights_m.max()) + _DATUM_MARGIN_M
    if scenario.track and scenario.track.elevations_m is not None:
        return float(scenario.track.elevations_m.max()) + _DATUM_MARGIN_M
    return HIGHEST_LAND_M
