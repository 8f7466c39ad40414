"""The [target] table, or the [[targets]] tables."""

import re
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from irt_gym.errors import InputError, check_pair, check_whole
from irt_gym.limits import MAX_TARGETS
from irt_gym.scenario_file.course import on_course, read_course
from irt_gym.scenario_file.following import recorded_targets
from irt_gym.scenario_file.schema import checked_table, checked_type, from_knots, inside
from irt_gym.targets import RandomTarget, Target, named_target
from irt_gym.tracks import Projection, Track, TrackOptions, on_one_map, read_tracks
from irt_gym.tracks.options import flag_of, key_of

_SOURCES = ("file", "knots", "name")
_OPTION_BY_KEY = {key_of(option): option.name for option in fields(TrackOptions)}
_KEY_BY_FLAG = {flag_of(option): key_of(option) for option in fields(TrackOptions)}


def read_targets(document: dict, folder: Path) -> tuple[tuple[Target | RandomTarget, ...], Track | None]:
    """Every target, and the first one's track if they are recorded."""
    tables = document.get("targets", [document.get("target", {})])
    is_misnamed = not isinstance(tables, list) or isinstance(document.get("target"), list)
    if is_misnamed or document.keys() >= {"target", "targets"}:
        raise InputError("Give either one [target], or a table for each, headed [[targets]].")
    check_whole("The number of targets", len(tables), at_least=1, at_most=MAX_TARGETS)
    motions: list[Any] = []
    origins: list[tuple[str, dict]] = []  # for each motion: its table's name, and that table
    for number, table in enumerate(tables, start=1):
        with inside(place := f"target {number}" if "targets" in document else "[target]"):
            found = _motions(table, folder)
        motions += found
        origins += [(place, table)] * len(found)
    tracks = [motion for motion in motions if isinstance(motion, Track)]
    if tracks:
        if len(tracks) < len(motions):
            raise InputError("Either every target comes from a file, or none does.")
        tracks = list(on_one_map(tracks)) if len(tables) > 1 else tracks
        motions = list(recorded_targets(tracks))
    track = replace(tracks[0], others=tuple(tracks[1:])) if tracks else None
    targets = []
    for motion, (place, table) in zip(motions, origins, strict=True):
        with inside(place):
            target = _present_only(motion, table.get("present"))
            if "course" in table:
                target = on_course(target, read_course(table["course"], track, folder))
        targets.append(target)
    return tuple(targets), track


def tracks_at(origin: Any, targets: Sequence[Target | RandomTarget], track: Track | None) -> Track:
    """Targets in metres, as tracks on the map whose origin is at that latitude and longitude."""
    latitude, longitude = check_pair("origin_lat_lon", origin, "[latitude, longitude]")
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise InputError(f"origin_lat_lon must be [latitude, longitude] in degrees, not {origin!r}.")
    paths = [each for each in targets if isinstance(each, Target) and each.dimensions == 2]
    if len(paths) < len(targets) or (track and track.projection):
        raise InputError("origin_lat_lon is for targets whose x and y are given in metres.")
    tracks = [Track(f"target {n}", each.times_s, each.points_m) for n, each in enumerate(paths, start=1)]
    tracks = [track, *track.others] if track else tracks
    first, *others = (replace(each, projection=Projection(latitude, longitude)) for each in tracks)
    return replace(first, others=tuple(others))


def _present_only(target: Target | RandomTarget, span_s: Any) -> Target | RandomTarget:
    if span_s is None:
        return target
    if isinstance(target, RandomTarget):
        raise InputError("present cannot go with a random target.")
    return Target(target.times_s, target.points_m, span_s)


def read_target(table: Any, folder: Path) -> tuple[Target | RandomTarget, Track | None]:
    targets, track = read_targets({"target": table}, folder)
    return targets[0], track


def _motions(table: Any, folder: Path) -> Sequence[Target | RandomTarget | Track]:
    checked_table(table, [*_SOURCES, "present", "course", *_OPTION_BY_KEY])
    if sum(source in table for source in _SOURCES) != 1:
        raise InputError("Give exactly one of file (a track), knots (timed points) and name (a built-in).")
    options = {_OPTION_BY_KEY[key]: value for key, value in table.items() if key in _OPTION_BY_KEY}
    if "file" in table:
        return _tracks(checked_type("file", table["file"], str), options, folder)
    if options:
        raise InputError(f"{', '.join(key for key in table if key in _OPTION_BY_KEY)} can only go with file.")
    if "knots" in table:
        return [from_knots(table["knots"])]
    return [named_target(checked_type("name", table["name"], str).lower())]


def _tracks(file: str, options: dict[str, Any], folder: Path) -> list[Track]:
    try:
        tracks = read_tracks(folder / file.replace("\\", "/"), TrackOptions(**options))
    except InputError as error:
        raise InputError(_with_keys(str(error))) from error
    return [replace(track, warnings=tuple(map(_with_keys, track.warnings))) for track in tracks]


def _with_keys(message: str) -> str:
    """The reader's advice names command-line flags. Here the same options are keys."""
    return re.sub(
        r"--[a-z-]+",
        lambda flag: f"target.{_KEY_BY_FLAG[flag[0]]}" if flag[0] in _KEY_BY_FLAG else flag[0],
        message,
    )
