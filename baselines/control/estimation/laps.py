"""Recognising that a target is on laps, from its track alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicHermiteSpline

MATCHED_S = 6  # the end of the track, which must retrace an earlier stretch
MOST_MISFIT = 0.08  # of that stretch's length
OLDER_MISFIT = 0.3  # of the most, charged to the oldest match: the latest lap is the likeliest to repeat
BLENDING_S = 10.0  # over which the target returns to the line that it took before
# A track so new that has turned so far may be a first lap.
FIRST_LAP_S = 120
LEAST_TURN_RAD = 1.0
WAY_BACK = 1.4  # the length of the rest of such a lap, in straight lines to its start
NEARLY_ROUND_S = 2  # a lap that ends so near to its start needs no closing


def lap_s(track_m: np.ndarray) -> float | None:
    """How long ago the target last did what it is doing now. The track is east + i north, each second."""
    if len(track_m) <= 3 * MATCHED_S:
        return None
    latest_m = track_m[-MATCHED_S:]
    velocities_mps = np.gradient(track_m)[-MATCHED_S:]
    gaps_m = latest_m - sliding_window_view(track_m[: -2 * MATCHED_S], MATCHED_S)
    # A lap is no whole number of seconds, so a gap along the track counts as time.
    late_s = ((gaps_m @ velocities_mps.conj()).real / (np.sum(np.abs(velocities_mps) ** 2) + 1e-9)).clip(
        -1, 1
    )
    misfits_m = np.abs(gaps_m - np.outer(late_s, velocities_mps)).mean(axis=1)
    most_m = MOST_MISFIT * abs(latest_m[-1] - latest_m[0])
    ago_s = len(track_m) - MATCHED_S - np.arange(len(gaps_m))
    matches = np.flatnonzero(misfits_m < most_m)
    if not len(matches):
        return None
    best = matches[np.argmin(misfits_m[matches] + OLDER_MISFIT * most_m * ago_s[matches] / len(track_m))]
    return float(ago_s[best] - late_s[best])


def next_laps_m(track_m: np.ndarray, lap_s: float, beyond_s: np.ndarray) -> np.ndarray:
    """Where the target is at these times after the track's end, if it repeats its last lap."""
    seconds = np.arange(1 - len(track_m), 1)
    aside_m = track_m[-1] - np.interp(-lap_s, seconds, track_m)
    return np.interp(beyond_s % lap_s - lap_s, seconds, track_m) + aside_m * np.exp(-beyond_s / BLENDING_S)


def closed_lap_m(track_m: np.ndarray) -> np.ndarray | None:
    """If the track may be part of a first lap: that whole lap, closed smoothly, up to the track's end."""
    velocities_mps = np.diff(track_m)
    if not MATCHED_S < len(track_m) < FIRST_LAP_S:
        return None
    if abs(np.angle(velocities_mps[1:] * velocities_mps[:-1].conj()).sum()) < LEAST_TURN_RAD:
        return None
    pace_mps = np.abs(velocities_mps).mean()
    gaps_m = np.abs(track_m[:MATCHED_S] - track_m[-1])
    if gaps_m.min() < NEARLY_ROUND_S * pace_mps:
        return track_m[gaps_m.argmin() :]
    back_s = WAY_BACK * gaps_m[0] / pace_mps
    curve = CubicHermiteSpline([0, back_s], track_m[[-1, 0]], velocities_mps[[-1, 0]])
    way_m = curve(np.linspace(0, back_s, round(back_s) + 1))
    way_s = np.append(0, np.abs(np.diff(way_m)).cumsum()) / pace_mps
    return np.append(np.interp(np.arange(0, way_s[-1], 1.0), way_s, way_m), track_m)
