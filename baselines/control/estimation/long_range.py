"""Extending a forecast far past its use, for a schedule that must guess what a battery will be worth then."""

from collections.abc import Sequence

import numpy as np

# In steps of the track. They gave the least error on generated boats and herds, and on recorded rides.
VELOCITY_STEPS = 2  # the centre's velocity is a difference over so many,
ACCEL_STEPS = 8  # and its acceleration over so many
DAMPING_STEPS = 40
# A journey along a row of docks.
LEAST_ROW_M = 3000.0  # docks that span less are one site, and say nothing of where the targets go
LEAST_HEADWAY = 0.3  # of their speed: targets that make less along the row are not on a journey
FIRST_HEADWAY = 0.7  # a winding road's, towards the far end. It is assumed as if seen
FIRST_STEPS = 30  # for so long
ABREAST_M = 1500.0  # a dock that is no farther ahead says nothing more of the way


def extended_m(track_m: np.ndarray, steps: int, docks_m: Sequence[complex] = (0j,)) -> np.ndarray:
    """So many more rows for a track (step, target), of places east + i north at even times.

    The targets' centre journeys on along the docks, or else swings about its mean. Their formation round the
    centre replays its past, backwards and forwards.
    """
    centre_m = track_m.mean(axis=1)
    if headway_m := _headway_m(centre_m, np.array(docks_m)):
        centres_m = _journey_m(centre_m, steps, np.array(docks_m), headway_m)
    else:
        centres_m = _swing_m(centre_m, steps)
    formation_m = np.pad(track_m - centre_m[:, None], [(0, steps), (0, 0)], "symmetric")[len(track_m) :]
    return centres_m[:, None] + formation_m


def _headway_m(centre_m: np.ndarray, docks_m: np.ndarray) -> complex:
    """The mean step along the line between the two farthest docks, or 0 if this is no journey."""
    far_end_m = docks_m[abs(docks_m - centre_m[0]).argmax()]
    row_m = far_end_m - docks_m[abs(docks_m - far_end_m).argmax()]
    if abs(row_m) < LEAST_ROW_M or len(centre_m) < 2:
        return 0j
    along = row_m / abs(row_m)
    mean_step_m = abs(np.diff(centre_m)).mean()
    made_m = ((centre_m[-1] - centre_m[0]) / along).real + FIRST_STEPS * FIRST_HEADWAY * mean_step_m
    headway_m = made_m / (len(centre_m) - 1 + FIRST_STEPS)
    return headway_m * along if abs(headway_m) > LEAST_HEADWAY * mean_step_m else 0j


def _journey_m(centre_m: np.ndarray, steps: int, docks_m: np.ndarray, headway_m: complex) -> np.ndarray:
    """Past each dock ahead in turn, since docks are put where the targets are expected."""
    along = headway_m / abs(headway_m)
    offsets_m = np.sort_complex((docks_m - centre_m[-1]) / along)  # ahead + i left
    corners_m = np.append(0, offsets_m[offsets_m.real > ABREAST_M])
    ahead_m = abs(headway_m) * np.arange(1, steps + 1)
    return centre_m[-1] + along * (ahead_m + 1j * np.interp(ahead_m, corners_m.real, corners_m.imag))


def _swing_m(centre_m: np.ndarray, steps: int) -> np.ndarray:
    """A damped oscillator about the mean so far: x'' = -k (x - mean) - x' / T.

    The stiffness k is regressed from the track, so one that has swung back and forth swings on, and one that
    has gone one way drifts on.
    """
    lag = min(VELOCITY_STEPS, len(centre_m) - 1)
    stride_m = (centre_m[-1] - centre_m[-1 - lag]) / max(lag, 1)
    mean_m = centre_m.mean()
    stiffness = _stiffness(centre_m - mean_m)
    place_m = centre_m[-1]
    centres_m = np.empty(steps, complex)
    for step in range(steps):
        stride_m -= stiffness * (place_m - mean_m) + stride_m / DAMPING_STEPS
        place_m += stride_m
        centres_m[step] = place_m
    return centres_m


def _stiffness(offsets_m: np.ndarray) -> float:
    """For each step squared: the least-squares slope, shrunk by the share of variance that it explains."""
    lag = ACCEL_STEPS
    if len(offsets_m) <= 2 * lag:
        return 0.0
    middles_m = offsets_m[lag:-lag]
    accels_m = (offsets_m[2 * lag :] - 2 * middles_m + offsets_m[: -2 * lag]) / lag**2
    pull_m2 = -(accels_m * middles_m.conj()).real.mean()
    if pull_m2 < 1e-9:
        return 0.0
    explained = pull_m2**2 / (np.mean(abs(accels_m) ** 2) * np.mean(abs(middles_m) ** 2))
    return explained * pull_m2 / np.mean(abs(offsets_m) ** 2)
