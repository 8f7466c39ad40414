"""Warnings about what a logger may have got wrong."""

import numpy as np

_GAP_S = 60.0  # Loggers that save power pause for nearly this long.
_BLIND_GAP_S, _BLIND_GAP_M = 20.0, 200.0  # A shorter pause matters if the target went far meanwhile.
_JUMP_MPS, _JUMP_M = 50.0, 25.0  # The distance keeps position noise in fast logs from counting.
_LISTED = 3


def find_faults(times_s: np.ndarray, points_m: np.ndarray) -> tuple[str, ...]:
    steps_s = np.diff(times_s)
    steps_m = np.linalg.norm(np.diff(points_m, axis=0), axis=1)
    speeds_mps = steps_m / steps_s
    is_long = (steps_s > _GAP_S) | ((steps_s > _BLIND_GAP_S) & (steps_m > _BLIND_GAP_M))
    gaps = is_long & (steps_s > 5 * np.quantile(steps_s, 0.5, method="lower"))
    # A fast target is fast for most of its way; a jump is far faster than the rest.
    usual_mps = np.quantile(speeds_mps, 0.75, method="lower")
    jumps = (steps_m > _JUMP_M) & (speeds_mps > max(_JUMP_MPS, 3 * usual_mps))
    warnings = []
    if gaps.any():
        worst = _worst(steps_s, gaps, times_s, "s")
        warnings.append(f"{gaps.sum()} gap(s) in the record, bridged by interpolation: {worst}.")
    if jumps.any():
        worst = _worst(speeds_mps, jumps, times_s, "m/s")
        warnings.append(f"{jumps.sum()} implausible jump(s) in position: {worst}.")
    return tuple(f"{warning} --start and --end choose a part of the track." for warning in warnings)


def _worst(values: np.ndarray, chosen: np.ndarray, times_s: np.ndarray, unit: str) -> str:
    indices = np.flatnonzero(chosen)
    worst = indices[np.argsort(-values[indices])][:_LISTED]
    text = ", ".join(f"{values[index]:.0f} {unit} at {times_s[index]:.0f} s" for index in worst)
    return text + (" and smaller ones" if len(indices) > _LISTED else "")
