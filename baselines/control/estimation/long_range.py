"""Extending a forecast far past its use, for a schedule that must guess what a battery will be worth then."""

import numpy as np

# In steps of the track. They gave the least error on generated boats and herds, and on recorded rides.
VELOCITY_STEPS = 2  # the centre's velocity is a difference over so many,
ACCEL_STEPS = 8  # and its acceleration over so many
DAMPING_STEPS = 40


def extended_m(track_m: np.ndarray, steps: int) -> np.ndarray:
    """So many more rows for a track (step, target), of places east + i north at even times.

    The targets' centre goes on as a damped oscillator about its mean so far, x'' = -k (x - mean) - x' / T.
    The stiffness k is regressed from the track, so one that has swung back and forth swings on, and one that
    has gone one way drifts on. Their formation round the centre replays its past, backwards and forwards.
    """
    centre_m = track_m.mean(axis=1)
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
    formation_m = np.pad(track_m - centre_m[:, None], [(0, steps), (0, 0)], "symmetric")[len(track_m) :]
    return centres_m[:, None] + formation_m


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
