"""The [target] table."""

import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from irt_gym.errors import InputError, check_number, unknown
from irt_gym.scenario_file.schema import checked_table, checked_type
from irt_gym.targets import FAMILIES, FIXED_TARGETS, RandomTarget, Target
from irt_gym.tracks import Track, TrackOptions, read_track
from irt_gym.tracks.options import flag_of, key_of

_SOURCES = ("file", "knots", "name")
_OPTION_BY_KEY = {key_of(option): option.name for option in fields(TrackOptions)}
_KEY_BY_FLAG = {flag_of(option): key_of(option) for option in fields(TrackOptions)}


def read_target(table: Any, folder: Path) -> tuple[Target | RandomTarget, Track | None]:
    checked_table(table, [*_SOURCES, *_OPTION_BY_KEY])
    if sum(source in table for source in _SOURCES) != 1:
        raise InputError("Give exactly one of file (a track), knots (timed points) and name (a built-in).")
    options = {_OPTION_BY_KEY[key]: value for key, value in table.items() if key not in _SOURCES}
    if "file" in table:
        track = _track(checked_type("file", table["file"], str), options, folder)
        return Target(track.times_s, track.points_m), track
    if options:
        raise InputError(f"{', '.join(key for key in table if key not in _SOURCES)} can only go with file.")
    if "knots" in table:
        return _from_knots(table["knots"]), None
    name = checked_type("name", table["name"], str).lower()
    if name not in FAMILIES | FIXED_TARGETS:
        raise unknown("target", name, [*FIXED_TARGETS, *FAMILIES])
    return (FAMILIES[name] if name in FAMILIES else FIXED_TARGETS[name]()), None


def _track(file: str, options: dict[str, Any], folder: Path) -> Track:
    try:
        track = read_track(folder / file.replace("\\", "/"), TrackOptions(**options))
    except InputError as error:
        raise InputError(_with_keys(str(error))) from error
    return replace(track, warnings=tuple(map(_with_keys, track.warnings)))


def _with_keys(message: str) -> str:
    """The reader's advice names command-line flags. Here the same options are keys."""
    return re.sub(
        r"--[a-z-]+",
        lambda flag: f"target.{_KEY_BY_FLAG[flag[0]]}" if flag[0] in _KEY_BY_FLAG else flag[0],
        message,
    )


def _from_knots(knots: Any) -> Target:
    widths = (
        {len(knot) if isinstance(knot, list) else 0 for knot in knots} if isinstance(knots, list) else set()
    )
    if widths not in ({2}, {3}):
        raise InputError("knots must be rows that are all [time, x] or all [time, x, y].")
    rows = [[check_number(f"Knot {n}", value) for value in knot] for n, knot in enumerate(knots, start=1)]
    return Target([row[0] for row in rows], [row[1:] for row in rows])
