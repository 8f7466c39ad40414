"""Forecasts for an optimiser: the preview, joined smoothly to the present velocity and then extrapolated."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from baselines.control.estimation.forecasts import Forecast
from baselines.control.estimation.laps import closed_lap_m, lap_s, next_laps_m
from irt_gym.simulation.observing import View

RESOLUTION_S = 0.5
TREND_MEMORY_S = 4.0  # how long an acceleration seen in the past is trusted
LINE_MEMORY_S = 20.0  # a target on a line has nowhere to go, so its speed fades
TREND_GAIN = 0.4  # a second, in smoothing the acceleration
HISTORY_S = 3000  # how much of the past is kept
HISTORY_STEP_S = 5  # how closely it is looked at on a line


class Trend(Forecast):
    """A clamped spline through the preview, and on at its last velocity. It needs a view every second.

    With no preview, the recent acceleration fades instead. Times are rounded to half a second.
    """

    speed_memory_s = math.inf  # past the preview, the velocity fades over this long

    def __init__(self, preview_times_s: np.ndarray, horizon_s: float) -> None:
        self._preview_s = preview_times_s[-1] if len(preview_times_s) else 0.0
        ahead_s = np.arange(0, max(horizon_s, self._preview_s) + RESOLUTION_S, RESOLUTION_S)
        beyond_s = np.maximum(ahead_s - self._preview_s, 0)[:, None]
        # The forecast is linear in the previewed points, the present velocity and the recent acceleration.
        *points, velocity, acceleration = np.eye(len(preview_times_s) + 3)
        if self._preview_s:
            spline = CubicSpline([0, *preview_times_s], points, bc_type=((1, velocity), "natural"))
            self._weights = spline(np.minimum(ahead_s, self._preview_s))
            velocity = spline(self._preview_s, 1)
        else:
            trend_s2 = TREND_MEMORY_S * (beyond_s - _faded_s(beyond_s, TREND_MEMORY_S))
            self._weights = points[0] + trend_s2 * acceleration
        self._weights += _faded_s(beyond_s, self.speed_memory_s) * velocity
        self._past_m = np.zeros(0)  # (second, target, dimension)
        self._accels_mps2 = np.zeros(0)
        self._paths_m = np.zeros(0)

    def see(self, view: View) -> None:
        now_m = view.targets_m[None, :, 0]
        if len(self._past_m):
            change_mps = view.targets_mps - self._view.targets_mps
            self._accels_mps2 += TREND_GAIN * (change_mps - self._accels_mps2)
            self._past_m = np.concatenate([self._past_m[-HISTORY_S:], now_m])
        else:
            self._accels_mps2 = np.zeros_like(view.targets_mps)
            self._past_m = now_m
        super().see(view)
        known = np.concatenate([view.targets_m.swapaxes(0, 1), [view.targets_mps, self._accels_mps2]])
        self._paths_m = np.tensordot(self._weights, known, 1)

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        return self._paths_m[np.rint(times_s / RESOLUTION_S).astype(int)]


class LapForecast(Trend):
    """On the ground: past the preview, a target that retraces its track goes on doing so."""

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        return self.to_intercept_m(times_s, math.inf)

    def to_intercept_m(self, times_s: np.ndarray, top_speed_mps: float) -> np.ndarray:
        """A faster target is lost unless it comes round, so it is expected to, even on its first lap."""
        targets_m = super().ahead_m(times_s)
        known_s = int(self._preview_s)
        is_beyond = times_s > known_s
        if not is_beyond.any():
            return targets_m
        tracks_m = np.concatenate([self._past_m, super().ahead_m(np.arange(1, known_s + 1))]) @ [1, 1j]
        for target, track_m in enumerate(tracks_m.T):
            period_s = lap_s(track_m)
            is_faster = np.abs(np.diff(track_m)).sum() > top_speed_mps * len(track_m)
            if not period_s and is_faster and (closed_m := closed_lap_m(track_m)) is not None:
                track_m = closed_m
                period_s = len(closed_m) - 1
            if period_s:
                laps_m = next_laps_m(track_m, period_s, times_s[is_beyond] - known_s)
                targets_m[is_beyond, target] = np.column_stack([laps_m.real, laps_m.imag])
        return targets_m


class RevertingForecast(Trend):
    """On a line: a target slows down, and in the long run reverts to the middle of where it has been."""

    speed_memory_s = LINE_MEMORY_S

    def long_run(self, times_s: np.ndarray, roaming_s: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Positions (time, target) at any time ahead, and how unknown each time is, from 0 to 1.

        A target takes `roaming_s` to get well away from its place.
        """
        trusted_s = max(self._preview_s, LINE_MEMORY_S)
        previewed_m = self.ahead_m(np.arange(0, trusted_s, HISTORY_STEP_S))
        seen_m = np.vstack([self._past_m[-HISTORY_S::HISTORY_STEP_S], previewed_m])[..., 0]
        middles_m = np.quantile(seen_m, [0.05, 0.95], axis=0).mean(axis=0)
        unknown = 1 - np.exp(-np.maximum(times_s - trusted_s, 0) / max(roaming_s, LINE_MEMORY_S))
        expected_m = self.ahead_m(np.minimum(times_s, trusted_s))[..., 0]
        return expected_m + unknown[:, None] * (middles_m - expected_m), unknown


def _faded_s(time_s: np.ndarray, memory_s: float) -> np.ndarray:
    """The integral of exp(-t / memory)."""
    return time_s if math.isinf(memory_s) else memory_s * (1 - np.exp(-time_s / memory_s))
