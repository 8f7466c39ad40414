"""Giving every point of a recording a time, in order."""

from dataclasses import replace

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, Times, left_out
from irt_gym.tracks.values.clocks import later

_ASK_FOR_SPEED = "Give the target's speed in m/s with --speed"
_STUCK_CLOCK_S = 0.01  # A stuck clock may still differ in how it is rounded.
_ZIGZAG = 2.0  # Sorting one object's points never makes its path this many times longer.
# A device that corrects its clock steps back by up to this, at a few of its points.
_CORRECTION_S = 2.0
_CORRECTED_SHARE = 0.05
_FASTEST_ROUTE_MPS = 100.0  # A route that is timed faster than this was clicked on a map.


def time_points(recording: Recording, options: TrackOptions) -> tuple[np.ndarray, Times]:
    """The points' indices in order of time, and their times from 0, which may repeat."""
    if recording.times is None:
        return np.arange(len(recording.positions)), _by_speed(recording, options.speed_mps)
    times = recording.times
    if np.ptp(times.seconds) < _STUCK_CLOCK_S:
        raise InputError(f"All {len(times.seconds)} points have the same time. {_ASK_FOR_SPEED}.")
    warnings = times.warnings
    is_behind = _is_behind_a_correction(times.seconds)
    if is_behind.any() and not options.sort_by_time:
        order = np.flatnonzero(~is_behind)
        lines = recording.lines[is_behind].tolist()
        warnings += left_out(lines, "where the clock steps back", recording.counted_in)
    else:
        order = _order(recording, times.seconds, options.sort_by_time)
    if (np.diff(order) < 0).any():
        warnings += ("The points were not in order of time, and have been sorted.",)
    first_s = times.seconds[order[0]]
    seconds = times.seconds[order] - first_s
    return order, replace(times, seconds=seconds, start=later(times.start, first_s), warnings=warnings)


def question_drawing_times(recording: Recording, seconds: np.ndarray) -> tuple[str, ...]:
    """A warning or a refusal, if the times may not be of travel. `seconds` increases strictly."""
    if not (recording.times and recording.times.may_be_of_drawing):
        return ()
    speed_mps = recording.step_lengths_m().sum() / np.ptp(seconds)
    doubt = f"A route's times may say when its points were drawn. By them it moves at {speed_mps:,.1f} m/s."
    if np.median(recording.step_lengths_m() / np.diff(seconds)) > _FASTEST_ROUTE_MPS:
        raise InputError(f"{doubt} {_ASK_FOR_SPEED}.")
    return (f"{doubt} If that is wrong, give the target's --speed in m/s.",)


def _is_behind_a_correction(seconds: np.ndarray) -> np.ndarray:
    """The points that lag an earlier one. None of them, unless they are few and all lag only a little."""
    lags_s = np.maximum.accumulate(seconds) - seconds
    is_behind = lags_s > 0
    return is_behind & (lags_s.max() <= _CORRECTION_S) & (is_behind.mean() <= _CORRECTED_SHARE)


def _order(recording: Recording, seconds: np.ndarray, sort: bool) -> np.ndarray:
    """Newest-first files and shuffled segments are harmless. Other disorder may be a faulty clock."""
    order = np.argsort(seconds, kind="stable")
    steps = np.diff(seconds)
    if sort or (steps >= 0).all() or (steps <= 0).all():
        return order
    if recording.segments is not None:
        within = np.diff(recording.segments) == 0
        stay_whole = np.count_nonzero(np.diff(recording.segments[order])) == np.count_nonzero(~within)
        if stay_whole and (steps[within] >= 0).all():
            return order
    back = int(np.argmax(steps < 0))
    advice = "If the times are right, give --sort-by-time."
    if recording.only(order).step_lengths_m().sum() > _ZIGZAG * recording.step_lengths_m().sum():
        remedy = "name the --object-column that tells them apart" if recording.columns else "split the file"
        advice = f"It looks like several objects, one after another: {remedy}."
    raise InputError(
        f"{recording.counted_in.capitalize()} {recording.lines[back + 1]}: time goes back by "
        f"{-steps[back]:g} s. {advice} If the clock is wrong, give the target's --speed in m/s."
    )


def _by_speed(recording: Recording, speed_mps: float | None) -> Times:
    steps_m = recording.step_lengths_m()
    if speed_mps is not None:
        speeds_mps = np.full(len(steps_m), speed_mps)
    elif recording.speeds_mps is not None:
        speeds_mps = (recording.speeds_mps[1:] + recording.speeds_mps[:-1]) / 2
    else:
        column_hint = ", or name a --time-column" if recording.columns else ""
        raise InputError(f"Its {len(steps_m) + 1} points have no times. {_ASK_FOR_SPEED}{column_hint}.")
    if not steps_m.any():
        raise InputError("All points are at the same place, so a speed cannot time them.")
    stalled = (steps_m > 0) & (speeds_mps < 1e-9)
    if stalled.any():
        line = recording.lines[stalled.argmax() + 1]
        raise InputError(f"Line {line}: the target moves while its speed is 0. {_ASK_FOR_SPEED}.")
    return Times(np.concatenate([[0.0], np.cumsum(steps_m / np.maximum(speeds_mps, 1e-9))]))
