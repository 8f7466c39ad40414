"""From a file to a track."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from irt_gym.errors import InputError
from irt_gym.limits import MAX_DURATION_S
from irt_gym.tracks.clocks import later
from irt_gym.tracks.delimited import read_delimited
from irt_gym.tracks.faults import find_faults
from irt_gym.tracks.gpx import read_gpx
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, left_out
from irt_gym.tracks.text import printable, read_text
from irt_gym.tracks.timing import time_points
from irt_gym.tracks.track import Projection, Track

_NO_OPTIONS = TrackOptions()
_SAME_TIME_S = 1e-7
_FLAT_EARTH_M = 500_000  # The projection stretches lengths by 0.1 % here.


def read_track(path: str | os.PathLike[str], options: TrackOptions = _NO_OPTIONS) -> Track:
    """Read a GPX or CSV file, or raise `InputError` with the cause and the option that settles it."""
    path = Path(path)
    try:
        text = read_text(path, options.encoding)
        read = read_gpx if text[:10_000].lstrip().startswith("<") else read_delimited
        recording = read(text, options)
        return _build(replace(recording, name=printable(recording.name) or printable(path.stem)), options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _build(recording: Recording, options: TrackOptions) -> Track:
    recording = _without_lost_fixes(recording)
    if len(recording.positions) < 2:
        raise InputError("A track needs at least 2 points, and this has 1.")
    order, times = time_points(recording, options)
    warnings = recording.warnings + times.warnings
    is_new = np.diff(times.seconds, prepend=-1.0) > _SAME_TIME_S
    start_s, end_s = _window(float(times.seconds[is_new][-1]), options)
    is_repeat = ~is_new & (times.seconds >= start_s) & (times.seconds <= end_s)
    if recording.times:
        warnings += left_out(recording.lines[order][is_repeat].tolist(), "that repeat a time")

    positions = recording.positions[order][is_new]
    if recording.geographic:
        positions[:, 1] = np.unwrap(positions[:, 1], period=360)
    times_s, points = _cut(times.seconds[is_new], positions, start_s, end_s)
    projection = None
    if recording.geographic:
        points[:, 1] -= 360 * np.round(points[:, 1] / 360)
        projection = Projection(*points[0].tolist())
        points = projection.to_metres(points)
        points[0] = 0.0
    warnings += _scale_warnings(points, recording.geographic)
    if recording.times:  # In a route timed by speed, a long step is only a long straight.
        warnings += find_faults(times_s, points)
    start_time = later(times.start, start_s)
    repeats = int(is_repeat.sum())
    return Track(
        recording.name, times_s, points, start_time, projection, warnings, repeats, recording.columns
    )


def _without_lost_fixes(recording: Recording) -> Recording:
    """Receivers write latitude 0, longitude 0 while they have no fix."""
    keep = recording.positions.any(axis=1)
    if not recording.geographic or keep.all() or not keep.any():
        return recording
    if np.abs(recording.positions[keep]).max(axis=1).min() < 1:  # The track really passes there.
        return recording
    times, speeds, segments = recording.times, recording.speeds_mps, recording.segments
    return replace(
        recording,
        positions=recording.positions[keep],
        lines=recording.lines[keep],
        times=times and replace(times, seconds=times.seconds[keep]),
        speeds_mps=None if speeds is None else speeds[keep],
        segments=None if segments is None else segments[keep],
        warnings=recording.warnings + left_out(recording.lines[~keep].tolist(), "with no fix (0, 0)"),
    )


def _window(duration_s: float, options: TrackOptions) -> tuple[float, float]:
    start_s, end_s = options.start_s or 0.0, min(options.end_s or duration_s, duration_s)
    if end_s - start_s <= _SAME_TIME_S:
        raise InputError(f"Nothing is left of its {duration_s:g} s. Check --start, --end and --speed.")
    if end_s - start_s > MAX_DURATION_S:
        raise InputError(
            f"The track lasts {end_s - start_s:,.0f} s, over the limit of {MAX_DURATION_S:,} s. "
            "Choose a part with --start and --end, or check --time-unit and --speed."
        )
    return start_s, end_s


def _cut(
    times_s: np.ndarray, points: np.ndarray, start_s: float, end_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """The part between two times, with a point at exactly each."""
    if start_s == 0 and end_s == times_s[-1]:
        return times_s, points
    from scipy.interpolate import PchipInterpolator

    inside = (times_s > start_s + _SAME_TIME_S) & (times_s < end_s - _SAME_TIME_S)
    first, last = PchipInterpolator(times_s, points)([start_s, end_s])
    return np.r_[start_s, times_s[inside], end_s] - start_s, np.vstack([first, points[inside], last])


def _scale_warnings(points_m: np.ndarray, geographic: bool) -> tuple[str, ...]:
    extent_m = np.linalg.norm(points_m - points_m[0], axis=1).max()
    if geographic and extent_m > _FLAT_EARTH_M:
        return (f"The track goes {extent_m / 1000:.0f} km from its start, where a flat map distorts it.",)
    if not geographic and points_m.shape[1] == 2 and 0 < extent_m < 0.5 and np.abs(points_m).max() <= 180:
        return (
            "x and y span under a metre. If they are degrees, give --longitude-column and --latitude-column.",
        )
    return ()
