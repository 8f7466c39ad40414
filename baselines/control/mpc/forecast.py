"""Where the targets will be: the preview, continued from what has been seen."""

import numpy as np
from scipy.interpolate import CubicSpline

from baselines.control.mpc.laps import closed_lap_m, lap_s, next_laps_m

RESOLUTION_S = 0.5
TREND_MEMORY_S = 4.0  # how long an acceleration seen in the past is trusted
LINE_MEMORY_S = 20.0  # a target on a line has nowhere to go, so its speed fades
TREND_GAIN = 0.4  # a second, in smoothing the acceleration
HISTORY_S, HISTORY_STEP_S = 3000, 5  # how much of the past is looked at, and on a line how closely


class Forecast:
    def __init__(self, preview_times_s: np.ndarray, dimensions: int, horizon_s: float) -> None:
        self._preview_s = preview_times_s[-1] if len(preview_times_s) else 0.0
        self._ahead_s = np.arange(0, max(horizon_s, self._preview_s) + RESOLUTION_S, RESOLUTION_S)
        # The forecast is linear in the previewed points, the present velocity and the recent acceleration.
        points = len(preview_times_s) + 1
        basis, beyond_s = np.eye(points + 2), np.maximum(self._ahead_s - self._preview_s, 0)[:, None]
        if self._preview_s:
            spline = CubicSpline([0, *preview_times_s], basis[:points], bc_type=((1, basis[-2]), "natural"))
            self._weights = spline(np.minimum(self._ahead_s, self._preview_s))
            velocity = spline(self._preview_s, 1)
        else:
            trend_s2 = TREND_MEMORY_S * (beyond_s - _faded_s(beyond_s, TREND_MEMORY_S))
            self._weights, velocity = basis[0] + trend_s2 * basis[-1], basis[-2]
        self._weights += (_faded_s(beyond_s, LINE_MEMORY_S) if dimensions == 1 else beyond_s) * velocity
        self._past_m = np.zeros((0, 0, dimensions))  # (second, target, dimension)
        self._velocities_mps = self._accels_mps2 = self._paths_m = np.zeros(0)
        self.present = np.zeros(0, bool)  # now; each target is expected to stay as it is

    def see(self, targets_m: np.ndarray, velocities_mps: np.ndarray, present: np.ndarray) -> None:
        """Take this second's view: each target now and at the preview times."""
        now_m = targets_m[None, :, 0]
        if len(self._past_m):
            self._accels_mps2 += TREND_GAIN * (velocities_mps - self._velocities_mps - self._accels_mps2)
            self._past_m = np.concatenate([self._past_m[-HISTORY_S:], now_m])
        else:
            self._accels_mps2, self._past_m = np.zeros_like(velocities_mps), now_m
        self._velocities_mps, self.present = velocities_mps, present
        known = np.concatenate([targets_m.swapaxes(0, 1), [velocities_mps, self._accels_mps2]])
        self._paths_m = np.tensordot(self._weights, known, 1)

    def near(self, ahead_s: np.ndarray) -> np.ndarray:
        """(time, target, dimension): positions within the horizon, at multiples of half a second."""
        return self._paths_m[np.rint(ahead_s / RESOLUTION_S).astype(int)]

    def presence(self, ahead_s: np.ndarray) -> np.ndarray:
        """(time, target)"""
        return np.tile(self.present, (len(ahead_s), 1))

    def with_laps(self, ahead_s: np.ndarray, outrun_mps: float = np.inf) -> np.ndarray:
        """As `near`, but past the preview a target on the ground that retraces its track goes on doing so.

        One faster than `outrun_mps` is lost unless it comes round, so it is expected to even on a first lap.
        """
        targets_m, known_s = self.near(ahead_s), int(self._preview_s)
        if not (beyond := ahead_s > known_s).any():
            return targets_m
        tracks_m = np.concatenate([self._past_m, self.near(np.arange(1, known_s + 1))]) @ [1, 1j]
        for target, track_m in enumerate(tracks_m.T):
            length_s, is_fast = lap_s(track_m), np.abs(np.diff(track_m)).sum() > outrun_mps * len(track_m)
            if not length_s and is_fast and (closed_m := closed_lap_m(track_m)) is not None:
                track_m, length_s = closed_m, len(closed_m) - 1
            if length_s:
                laps_m = next_laps_m(track_m, length_s, ahead_s[beyond] - known_s)
                targets_m[beyond, target] = np.column_stack([laps_m.real, laps_m.imag])
        return targets_m

    def far(self, ahead_s: np.ndarray, roaming_s: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Positions on a line (time, target), and how unknown each time is, 0 to 1.

        The unknown is the middle of the known. A target takes `roaming_s` to get well away from its place.
        """
        trusted_s = max(self._preview_s, LINE_MEMORY_S)
        previewed_m = self.near(np.arange(0, trusted_s, HISTORY_STEP_S))
        seen_m = np.vstack([self._past_m[-HISTORY_S::HISTORY_STEP_S], previewed_m])[..., 0]
        middles_m = np.quantile(seen_m, [0.05, 0.95], axis=0).mean(axis=0)
        unknown = 1 - np.exp(-np.maximum(ahead_s - trusted_s, 0) / max(roaming_s, LINE_MEMORY_S))
        expected_m = self.near(np.minimum(ahead_s, trusted_s))[..., 0]
        return expected_m + unknown[:, None] * (middles_m - expected_m), unknown


def _faded_s(time_s: np.ndarray, memory_s: float) -> np.ndarray:
    return memory_s * (1 - np.exp(-time_s / memory_s))
