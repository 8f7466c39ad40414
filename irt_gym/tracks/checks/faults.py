"""Warnings about what a logger may have got wrong."""

import numpy as np

_GAP_S = 60.0  # Loggers that save power pause for nearly this long.
# A shorter pause matters if the target went far meanwhile.
_BLIND_GAP_S = 20.0
_BLIND_GAP_M = 200.0
_JUMP_MPS = 50.0
_JUMP_M = 25.0  # This keeps position noise in fast logs from counting.
# Between fixes so far apart, a walker or a car may leave a camera's view and come back.
_SPARSE_S = 120.0
_SPARSE_M = 500.0
_FEWEST_FIXES = 5  # Fewer are written by hand, and are the path itself.
_LISTED = 3
_FLAT_EARTH_M = 500_000  # The projection stretches lengths by 0.1 % here.
_ZIGZAG_M = 50.0  # a step too long for position noise
_ZIGZAG_SHARE = 0.4  # of all steps, which are that long and turn straight back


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
    warnings = [f"{warning} --start and --end choose a part of the track." for warning in warnings]
    usual_s = np.median(steps_s)
    usual_m = np.median(steps_m)
    is_sparse = usual_s >= _SPARSE_S or (usual_s > _BLIND_GAP_S and usual_m > _SPARSE_M)
    if is_sparse and points_m.shape[1] == 2 and len(points_m) >= _FEWEST_FIXES:
        warnings.append(
            f"The fixes are sparse, typically {usual_s:.0f} s and {usual_m:.0f} m apart. The path between "
            "them is a guess, and so is any time in range."
        )
    if _zigzags(points_m, steps_m):
        warnings.append("The path zigzags as if it mixed several objects. If so, name their --object-column.")
    return tuple(warnings)


def scale_warnings(points_m: np.ndarray, geographic: bool) -> tuple[str, ...]:
    extent_m = np.linalg.norm(points_m - points_m[0], axis=1).max()
    if geographic and extent_m > _FLAT_EARTH_M:
        return (f"The track goes {extent_m / 1000:.0f} km from its start, where a flat map distorts it.",)
    if not geographic and points_m.shape[1] == 2 and 0 < extent_m < 0.5 and np.abs(points_m).max() <= 180:
        return (
            "x and y span under a metre. If they are degrees, give --longitude-column and --latitude-column.",
        )
    return ()


def _zigzags(points_m: np.ndarray, steps_m: np.ndarray) -> bool:
    if points_m.shape[1] < 2 or len(steps_m) < 6:
        return False
    moves_m = np.diff(points_m, axis=0)
    turns_back = (moves_m[1:] * moves_m[:-1]).sum(axis=1) < -0.5 * steps_m[1:] * steps_m[:-1]
    return bool(np.mean(turns_back & (steps_m[1:] > _ZIGZAG_M)) > _ZIGZAG_SHARE)


def _worst(values: np.ndarray, chosen: np.ndarray, times_s: np.ndarray, unit: str) -> str:
    indices = np.flatnonzero(chosen)
    worst = indices[np.argsort(-values[indices])][:_LISTED]
    text = ", ".join(f"{values[index]:.0f} {unit} at {times_s[index]:.0f} s" for index in worst)
    return text + (" and smaller ones" if len(indices) > _LISTED else "")
