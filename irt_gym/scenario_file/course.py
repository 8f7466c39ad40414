"""A target's `course`, as an option or a key: an earlier run, or a route with a speed."""

from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from irt_gym.errors import InputError
from irt_gym.scenario import Scenario
from irt_gym.scenario_file.schema import checked_table, from_knots, inside
from irt_gym.targets import RandomTarget, Target
from irt_gym.tracks import Track, TrackOptions, read_track
from irt_gym.tracks.options import key_of

FARTHEST_START_M = 10_000.0  # from the course: beyond it, the file is of somewhere else
_OPTION_BY_KEY = {key_of(option): option.name for option in fields(TrackOptions)}


def with_course(scenario: Scenario, course: Any) -> Scenario:
    """One course for all the targets, or a list with one for each."""
    targets = scenario.targets
    if not isinstance(course, list | tuple):
        course = [read_course(course, scenario.track, Path())] * len(targets)
    if len(course) != len(targets):
        raise InputError(
            f"Give one course, or one for each of the {len(targets)} targets, not {len(course)}."
        )
    courses = [read_course(each, scenario.track, Path()) for each in course]
    return replace(scenario, target=tuple(map(on_course, targets, courses)))


def on_course(target: Target | RandomTarget, course: Target) -> Target:
    if isinstance(target, RandomTarget):
        raise InputError("A random target has no one course. Give a course with a recorded or fixed target.")
    following = Target(target.times_s, target.points_m, target.present_s, course)
    apart_m = _distance_m(target.points_m[0], course.points_m)
    if apart_m > FARTHEST_START_M:
        raise InputError(f"The target starts {apart_m / 1000:,.0f} km from its course. Is it the right file?")
    return following


def read_course(course: Any, track: Track | None, folder: Path) -> Target:
    """On the map of the target's track. A table has `knots`, or `file` and how to read it."""
    with inside("course"):
        if isinstance(course, str | PathLike):
            course = {"file": course}
        if isinstance(course, dict):
            course = _from_table(checked_table(course, ["file", "knots", *_OPTION_BY_KEY]), folder)
        if isinstance(course, Track):
            course = _on_map(course, track)
        if not isinstance(course, Target):
            raise InputError(
                f"Give a track file, a table with file and speed, or a Target, not {course!r:.60}."
            )
        return course


def _from_table(table: dict[str, Any], folder: Path) -> Target | Track:
    if list(table) == ["knots"]:
        return from_knots(table["knots"])
    if "knots" in table or not isinstance(table.get("file"), str | PathLike):
        raise InputError("Give either file (a track), or knots alone.")
    options = {_OPTION_BY_KEY[key]: value for key, value in table.items() if key != "file"}
    try:
        return read_track(folder / str(table["file"]).replace("\\", "/"), TrackOptions(**options))
    except InputError as error:
        if "--" not in str(error):
            raise
        advice = 'For a course, such a flag is a key: course = { file = "route.gpx", speed = 7 }.'
        raise InputError(f"{error} {advice} On the command line, the speed is --course-speed.") from error


def _on_map(course: Track, track: Track | None) -> Target:
    projection = track.projection if track else None
    if (projection is None) != (course.projection is None):
        raise InputError("One of the course and the target is in latitude and longitude, and one in metres.")
    if projection and course.projection:
        return Target(course.times_s, projection.to_metres(course.projection.to_degrees(course.points_m)))
    return Target(course.times_s, course.points_m)


def _distance_m(place_m: np.ndarray, line_m: np.ndarray) -> float:
    """To the nearest point of a polyline."""
    spans_m = np.diff(line_m, axis=0)
    offsets_m = place_m - line_m[:-1]
    shares = (offsets_m * spans_m).sum(axis=1) / ((spans_m**2).sum(axis=1) + 1e-12)
    return float(np.linalg.norm(offsets_m - shares.clip(0, 1)[:, None] * spans_m, axis=1).min())
