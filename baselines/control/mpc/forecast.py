"""Where the target will be: the preview, continued from what has been seen."""

import numpy as np
from scipy.interpolate import CubicSpline

RESOLUTION_S = 0.5
TREND_MEMORY_S = 4.0  # how long an acceleration seen in the past is trusted
LINE_MEMORY_S = 20.0  # a target on a line has nowhere to go, so its speed fades
TREND_GAIN = 0.4  # a second, in smoothing the acceleration
HISTORY_S, HISTORY_STEP_S = 3000, 5  # how much of the past says where a target on a line tends to be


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
        self._past_m: list[np.ndarray] = []
        self._velocity_mps = self._accel_mps2 = self._path_m = np.zeros(0)

    def see(self, target_m: np.ndarray, velocity_mps: np.ndarray) -> None:
        """Take this second's view: the target now and at the preview times."""
        if self._past_m:
            self._accel_mps2 += TREND_GAIN * (velocity_mps - self._velocity_mps - self._accel_mps2)
        else:
            self._accel_mps2 = np.zeros_like(velocity_mps)
        self._velocity_mps = velocity_mps
        self._past_m.append(target_m[0])
        self._path_m = self._weights @ np.vstack([target_m, velocity_mps, self._accel_mps2])

    def near(self, ahead_s: np.ndarray) -> np.ndarray:
        """Positions within the horizon, at multiples of half a second."""
        return self._path_m[np.rint(ahead_s / RESOLUTION_S).astype(int)]

    def far(self, ahead_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions on a line, and how unknown each is, 0 to 1. The unknown is the middle of the known."""
        trusted_s = max(self._preview_s, LINE_MEMORY_S)
        previewed_m = self.near(np.arange(0, trusted_s, HISTORY_STEP_S))
        seen_m = np.vstack([*self._past_m[-HISTORY_S::HISTORY_STEP_S], previewed_m])
        middle_m = np.quantile(seen_m, [0.05, 0.95]).mean()
        unknown = 1 - np.exp(-np.maximum(ahead_s - trusted_s, 0) / LINE_MEMORY_S)
        return (1 - unknown) * self.near(np.minimum(ahead_s, trusted_s))[:, 0] + unknown * middle_m, unknown


def _faded_s(time_s: np.ndarray, memory_s: float) -> np.ndarray:
    return memory_s * (1 - np.exp(-time_s / memory_s))
