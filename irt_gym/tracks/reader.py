"""From a file to tracks: read its format, check its points, choose the objects, cut and project."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from irt_gym.errors import InputError
from irt_gym.limits import MAX_DURATION_S
from irt_gym.tracks.checks.faults import find_faults, scale_warnings
from irt_gym.tracks.checks.objects import choose_objects
from irt_gym.tracks.checks.points import with_positions, with_times
from irt_gym.tracks.checks.providers import with_one_provider
from irt_gym.tracks.checks.timing import question_drawing_times, time_points
from irt_gym.tracks.checks.units import question_units
from irt_gym.tracks.formats.choosing import read_recording
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, left_out
from irt_gym.tracks.text import printable
from irt_gym.tracks.track import Projection, Track, on_one_map
from irt_gym.tracks.values.clocks import later

_NO_OPTIONS = TrackOptions()
_SAME_TIME_S = 1e-7


class _TooLittleError(InputError):
    """An object has too few points, or none between --start and --end, to be a track."""


def read_track(path: str | os.PathLike[str], options: TrackOptions = _NO_OPTIONS) -> Track:
    """Read one object's track, or raise `InputError` with the cause and the option that settles it."""
    tracks = read_tracks(path, options)
    if len(tracks) > 1:
        raise InputError(f"{path}: --object chooses {len(tracks)} objects. Choose one, or call read_tracks.")
    return tracks[0]


def read_tracks(path: str | os.PathLike[str], options: TrackOptions = _NO_OPTIONS) -> tuple[Track, ...]:
    """Read a track for each object that `options.object` chooses, all on one map and one clock."""
    path = Path(path)
    try:
        recording = with_one_provider(with_positions(read_recording(path, options)), options.provider)
        if not printable(recording.name):
            recording = replace(recording, name=path.stem)
        chosen = choose_objects(recording, options.object)
        if len(chosen) == 1:
            return (_track(with_times(chosen[0]), options),)
        return _tracks(chosen, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except MemoryError:
        raise InputError(f"{path}: There is not enough memory to read it. Cut or thin it.") from None


def _tracks(chosen: list[Recording], options: TrackOptions) -> tuple[Track, ...]:
    """--start and --end count from the first point of any of them."""
    file_warnings = chosen[0].warnings
    chosen = [with_times(replace(recording, warnings=())) for recording in chosen]
    firsts_s = [float(each.times.seconds.min()) for each in chosen if each.times]
    tracks = []
    delays_s = []
    skipped = []
    for recording in chosen:
        delay_s = float(recording.times.seconds.min()) - min(firsts_s) if recording.times else 0.0
        try:
            track = _track(recording, options, delay_s)
        except InputError as error:
            if not (isinstance(error, _TooLittleError) and str(options.object).lower() == "all"):
                raise InputError(f"Object {recording.name!r}: {error}") from error
            skipped.append(recording.name)
            continue
        tracks.append(track)
        delays_s.append(max(delay_s - (options.start_s or 0.0), 0.0))
    if not tracks:
        raise InputError(
            "No object has 2 points in the time chosen. Check --object-column, --start and --end."
        )
    if skipped:
        file_warnings += (
            f"Left out {len(skipped)} object(s) with under 2 points to use, such as {skipped[0]!r}.",
        )
    first, *others = on_one_map(tracks, delays_s)
    return (replace(first, warnings=file_warnings + first.warnings), *others)


def _track(recording: Recording, options: TrackOptions, delay_s: float = 0.0) -> Track:
    """`delay_s` is how long after the file's first point this object's comes."""
    if len(recording.positions) < 2:
        raise _TooLittleError(f"A track needs at least 2 points, and this has {len(recording.positions)}.")
    order, times = time_points(recording, options)
    is_new = np.diff(times.seconds, prepend=-1.0) > _SAME_TIME_S
    used = recording.only(order[is_new])
    seconds = times.seconds[is_new]
    if len(seconds) > 1:
        question_units(used, seconds)
        recording = recording.warned(*question_drawing_times(used, seconds))
    start_s, end_s = _window(float(seconds[-1]), options, delay_s)
    is_repeat = ~is_new & (times.seconds >= start_s) & (times.seconds <= end_s)
    warnings = recording.warnings + times.warnings
    if recording.times:
        repeats = recording.lines[order][is_repeat].tolist()
        warnings += left_out(repeats, "that repeat a time", recording.counted_in)

    positions = used.positions
    if recording.geographic:
        positions[:, 1] = np.unwrap(positions[:, 1], period=360)
    times_s, points = _cut(seconds, positions, start_s, end_s)
    projection = None
    if recording.geographic:
        points[:, 1] -= 360 * np.round(points[:, 1] / 360)
        projection = Projection(*points[0].tolist())
        points = projection.to_metres(points)
        points[0] = 0.0
    warnings += scale_warnings(points, recording.geographic)
    if recording.times:  # In a route timed by speed, a long step is only a long straight.
        warnings += find_faults(times_s, points)
    return Track(
        name=printable(recording.name),
        times_s=times_s,
        points_m=points,
        start_time=later(times.start, start_s),
        projection=projection,
        warnings=warnings,
        repeated_times=int(is_repeat.sum()),
        columns=recording.columns,
        elevations_m=_elevations_m(used, seconds, start_s + times_s),
    )


def _window(duration_s: float, options: TrackOptions, delay_s: float) -> tuple[float, float]:
    start_s = max((options.start_s or 0.0) - delay_s, 0.0)
    end_s = min((options.end_s or np.inf) - delay_s, duration_s)
    if end_s - start_s <= _SAME_TIME_S:
        raise _TooLittleError(f"Nothing is left of its {duration_s:g} s. Check --start, --end and --speed.")
    lasts_s = delay_s + end_s - (options.start_s or 0.0)
    if lasts_s > MAX_DURATION_S:
        raise InputError(
            f"The track lasts {lasts_s:,.0f} s, over the limit of {MAX_DURATION_S:,} s. "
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


def _elevations_m(recording: Recording, seconds: np.ndarray, times_s: np.ndarray) -> np.ndarray | None:
    """None unless most points have one. Files without any often write zeros."""
    elevations_m = recording.elevations_m
    if elevations_m is None:
        return None
    is_known = np.isfinite(elevations_m)
    if 2 * is_known.sum() < len(is_known) or not elevations_m[is_known].any():
        return None
    return np.interp(times_s, seconds[is_known], elevations_m[is_known])
