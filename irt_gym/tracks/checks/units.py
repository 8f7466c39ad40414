"""Questioning a unit that the file never stated, where the target's speed contradicts it."""

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.recording import Recording

_METRES_PER_DEGREE = 111_000
_FASTEST_MPS = 400.0  # beyond any airliner
# Slower than this, a target is likelier to be timed in milliseconds. Tracks in metres may be slow robots'.
_CRAWL_ON_MAP_MPS = 0.1
_CRAWL_MPS = 0.02
_STANDING_MPS = 2e-4  # Even in milliseconds, this would hardly be moving.
_SHORTEST_STEP_MS = 10  # Few loggers pass 100 Hz.
_FEWEST_POINTS = 5  # Fewer are written by hand, in the units that the manual gives.


def question_units(recording: Recording, seconds: np.ndarray) -> None:
    """`recording` is in order of time, and `seconds` increases strictly."""
    if recording.positions.shape[1] < 2:  # The tasks on a line are slow by design.
        return
    steps_m = recording.step_lengths_m()
    steps_s = np.diff(seconds)
    speed_mps = steps_m.sum() / steps_s.sum()
    if recording.length_unit_is_assumed and _may_be_degrees(recording, steps_m.sum(), speed_mps):
        raise InputError(
            f"As metres, x and y move only {steps_m.sum():.3g} m in all, so they look like degrees. If they "
            "are, give --longitude-column and --latitude-column. If not, give --length-unit m."
        )
    if not (recording.times and recording.times.unit_is_assumed and len(seconds) >= _FEWEST_POINTS):
        return
    crawl_mps = _CRAWL_ON_MAP_MPS if recording.geographic else _CRAWL_MPS
    if _STANDING_MPS < speed_mps < crawl_mps and np.median(steps_s) >= _SHORTEST_STEP_MS:
        raise InputError(
            f"Its times state no unit. As seconds, the target moves at {speed_mps:.2g} m/s with a point "
            f"every {np.median(steps_s):g} s, so they look like milliseconds. "
            "Give --time-unit ms or s."
        )
    if recording.geographic and np.median(steps_m / steps_s) > _FASTEST_MPS:
        raise InputError(
            f"Its times state no unit. As seconds, the target moves at {speed_mps:,.0f} m/s. "
            "Give --time-unit min, h, days or s."
        )


def _may_be_degrees(recording: Recording, length_m: float, speed_mps: float) -> bool:
    nearer, further = np.sort(np.abs(recording.positions).max(axis=0))
    is_on_the_globe = nearer <= 90 and further <= 180 and np.abs(recording.positions[0]).max() > 1
    is_tiny = speed_mps * _METRES_PER_DEGREE < _FASTEST_MPS if recording.times else length_m < 1
    return bool(is_on_the_globe and length_m > 0 and is_tiny)
