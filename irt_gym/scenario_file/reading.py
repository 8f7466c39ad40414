"""From a TOML file to a scenario."""

import os
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from irt_gym.disturbance import Disturbance, as_disturbance
from irt_gym.errors import InputError, check_whole
from irt_gym.lead_time import with_lead_time
from irt_gym.limits import MAX_SCENARIO_BYTES
from irt_gym.scenario import Range, Scenario, shared_camera
from irt_gym.scenario_file.following import whole_seconds
from irt_gym.scenario_file.schema import (
    DISTURBANCE_KEYS,
    FORMAT,
    checked_pair,
    checked_table,
    checked_type,
    inside,
)
from irt_gym.scenario_file.target import read_targets, tracks_at
from irt_gym.scenario_file.terrain import with_terrain
from irt_gym.scenario_file.trackers import read_trackers
from irt_gym.scenario_file.zones import with_zones
from irt_gym.site import Airspace
from irt_gym.targets import RandomTarget, Target
from irt_gym.tasks import CAMERA
from irt_gym.tracks import Track
from irt_gym.tracks.text import printable, read_text
from irt_gym.vehicles import Vehicle

_KEYS = (
    *("format", "name", "duration", "until_reserve", "random_battery"),
    *("vehicle", "trackers", "range", "target", "disturbance"),
    *("targets", "separation", "keep_out", "forecast_wind"),
    *("terrain", "stand_off", "lead_time", "own_cameras", "origin_lat_lon"),
)
_LINE_RANGE = Range(radius_m=8.0)


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file. docs/missions.md lists its keys."""
    path = Path(path)
    with inside(path):
        return _scenario(_document(path), path)


def with_terrain_of(path: Path, scenario: Scenario) -> Scenario:
    """A changed scenario, with its file's terrain read again for the new site."""
    with inside(path):
        return with_terrain(scenario, _document(path)["terrain"], path.parent)


def with_zones_of(path: Path, scenario: Scenario) -> Scenario:
    """A changed scenario, with its file's zones read again: others may be within its reach now."""
    with inside(path):
        return with_zones(scenario, _document(path).get("keep_out", []), path.parent)


def _document(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in (".gpx", ".csv"):
        raise InputError("This is a track, not a scenario file. Name a task, and give the track as --target.")
    text = read_text(path, max_bytes=MAX_SCENARIO_BYTES)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " Write paths with / and not \\." if "\\" in text else ""
        raise InputError(f"This is not valid TOML: {error}.{hint}") from error
    # Before the keys, which a newer format may have added to.
    if (version := check_whole("format", document.get("format", FORMAT), at_least=1)) > FORMAT:
        raise InputError(f"It has format {version}, and this irt-gym reads format {FORMAT}. Upgrade irt-gym.")
    return checked_table(document, _KEYS)


def _scenario(document: dict[str, Any], path: Path) -> Scenario:
    targets, track = read_targets(document, path.parent)
    if "origin_lat_lon" in document:
        track = tracks_at(document["origin_lat_lon"], targets, track)
    airspace = Airspace(document.get("separation"))
    vehicle = document.get("vehicle")
    tables = document.get("trackers", [{}])
    trackers = read_trackers(vehicle, tables, targets[0], path.parent.resolve(), track, airspace.separation_m)
    with inside("[range]"):
        reach = _range(document.get("range", {}), trackers)
    span = document.get("random_battery")
    scenario = Scenario(
        name=printable(checked_type("name", document.get("name", ""), str)) or printable(path.stem),
        trackers=trackers,
        target=targets,
        airspace=airspace,
        forecast_wind_mps=document.get("forecast_wind", (0, 0)),
        range=reach,
        duration_s=document["duration"] if "duration" in document else max(map(_default_duration_s, targets)),
        until_reserve=checked_type("until_reserve", document.get("until_reserve", False), bool),
        battery_span_pct=None if span is None else checked_pair("random_battery", span),
        stand_off_m=document.get("stand_off", 0.0),
        own_cameras=checked_type("own_cameras", document.get("own_cameras", False), bool),
    )
    with inside("[disturbance]"):
        scenario = replace(scenario, disturbance=_disturbance(document.get("disturbance", {})))
    if track and len(targets) == 1:
        track = _warned_if_short(track, scenario.duration_s)
    scenario = with_lead_time(replace(scenario, track=track), document.get("lead_time", 0))
    if "terrain" in document:
        scenario = with_terrain(scenario, document["terrain"], path.parent)
    return with_zones(scenario, document.get("keep_out", []), path.parent)


def _default_duration_s(target: Target | RandomTarget) -> int:
    if isinstance(target, RandomTarget):
        raise InputError("A random target has no end. Put duration = SECONDS at the top of the file.")
    return whole_seconds(target)


def _range(table: Any, trackers: tuple[Vehicle, ...]) -> Range:
    checked_table(table, ["radius", "at_height_m"])
    default = shared_camera(trackers) or (_LINE_RANGE if trackers[0].axes == 1 else CAMERA)
    at_height_m = table.get("at_height_m", default.at_height_m)
    return Range(table.get("radius", default.radius_m), None if at_height_m is False else at_height_m)


def _disturbance(value: Any) -> Disturbance:
    """A table of levels, or what the environments' `disturbance` option takes."""
    if isinstance(value, str | int | float):
        return as_disturbance(value)
    levels = checked_table(value, DISTURBANCE_KEYS)
    return Disturbance(**{DISTURBANCE_KEYS[key]: level for key, level in levels.items()})


def _warned_if_short(track: Track, duration_s: int) -> Track:
    if duration_s < track.duration_s + 1:
        return track
    warning = f"The track ends at {track.duration_s:g} s of {duration_s} s. The target then stands still."
    return replace(track, warnings=(*track.warnings, warning))
