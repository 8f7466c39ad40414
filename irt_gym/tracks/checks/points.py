"""Leaving out, and counting, the points that say nothing of where the target was."""

from dataclasses import replace

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.recording import Recording
from irt_gym.tracks.values.clocks import later

_NULL_ISLAND_DEG = 1e-3  # Without a fix, receivers write latitude and longitude 0, or nearly.
_YEAR_S = 365 * 86_400
_LIKELY_YEARS = range(2001, 2070)  # An unset clock shows 1970, 1980, 1989, 2000 or 2080.
_STRAY_SHARE = 0.1
_LEAST_TIMED_SHARE = 1 / 3  # of the route. A file may hold a planned route beside the recorded one.


def with_positions(recording: Recording) -> Recording:
    count = len(recording.positions)
    if recording.has_fix is not None:
        recording = recording.without(~recording.has_fix, "with no fix")
    if recording.is_outlier is not None:
        recording = recording.without(recording.is_outlier, "marked as outliers")
    recording = recording.without(np.isnan(recording.positions).any(axis=1), "without a position")
    if not len(recording.positions):
        raise InputError(f"None of its {count} points has a position. The receiver may have had no fix.")
    if not recording.geographic:
        return recording
    from_zero_deg = np.abs(recording.positions).max(axis=1)
    is_lost = from_zero_deg < _NULL_ISLAND_DEG
    if is_lost.all() or from_zero_deg[~is_lost].min() < 1:  # The track really passes there.
        return recording
    return recording.without(is_lost, "with no fix (0, 0)")


def with_times(recording: Recording) -> Recording:
    """The points that can be timed, by a clock or by their speed."""
    if recording.speeds_mps is not None:
        return recording.without(np.isnan(recording.speeds_mps), "without a speed")
    if recording.times is None:
        return recording
    is_timed = np.isfinite(recording.times.seconds)
    if is_timed.sum() < min(2, len(is_timed)):
        return replace(recording, times=None)
    timed = recording.without(~is_timed, "without a time")
    if 2 * is_timed.sum() < len(is_timed) and _length_m(timed) < _LEAST_TIMED_SHARE * _length_m(recording):
        raise InputError(
            f"Only {is_timed.sum()} of its {len(is_timed)} points have a time, and they cover little of the "
            "route. Give the target's speed in m/s with --speed, or remove the other points."
        )
    return timed.without(_has_absurd_date(timed), "with an absurd date")


def _length_m(recording: Recording) -> float:
    steps_m = recording.step_lengths_m()
    return float((steps_m if recording.segments is None else steps_m[np.diff(recording.segments) == 0]).sum())


def _has_absurd_date(recording: Recording) -> np.ndarray:
    """True for points over a year from all the others, if they are few or their year is an unset clock's."""
    times = recording.times
    if times is None or times.start is None:
        return np.zeros(len(recording.positions), bool)
    ordered_s = np.sort(times.seconds)
    starts_s = ordered_s[np.diff(ordered_s, prepend=-np.inf) > _YEAR_S]
    groups = np.searchsorted(starts_s, times.seconds, side="right") - 1
    sizes = np.bincount(groups)
    moments = [later(times.start, start_s) for start_s in starts_s]
    is_likely = np.array([moment is not None and moment.year in _LIKELY_YEARS for moment in moments])
    if not is_likely.any():
        is_likely[:] = True
    is_stray = sizes <= max(_STRAY_SHARE * sizes[is_likely].max(), 1)
    is_absurd = ~is_likely if is_stray[is_likely].all() else ~is_likely | is_stray
    return is_absurd[groups]
