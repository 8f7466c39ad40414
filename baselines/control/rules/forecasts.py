"""Where a rule expects the target to be."""

from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline

from irt_gym.simulation.observing import View

SWING_DAMPING = 0.2  # a guessed swing dies away by this much a radian, as its rhythm is never exact
LEAST_SPREAD = 0.35  # of the radius: a target is assumed to roam this far even before it has been seen to
TURN_LASTS_S = 20.0  # a bend is guessed to straighten out over this time
TURN_SMOOTHING = 0.7  # the newest measurement's share of the turn rate
GUESS_USEFUL_S = 200.0
MOVING_MPS = 0.5  # below this, a heading is mostly noise


class Forecast(Protocol):
    #: The share of the range's radius to leave for the forecast's error, for each second ahead.
    doubt_per_s: float
    #: Beyond this time ahead, the target is as well taken to stand still.
    useful_s: float

    def ahead_m(self, view: View, times_s: np.ndarray) -> np.ndarray:
        """Positions (time, dimension), that many seconds from now. Call it once for each view, in order."""


class Preview:
    """A spline through the observed preview, and straight on after it."""

    doubt_per_s = 0.001

    def __init__(self, preview_times_s: np.ndarray) -> None:
        knots_s = np.append(0, preview_times_s)
        self.useful_s, self._weights = (
            knots_s[-1],
            CubicSpline(knots_s, np.eye(len(knots_s)), bc_type="natural"),
        )

    def ahead_m(self, view: View, times_s: np.ndarray) -> np.ndarray:
        within_s = np.minimum(times_s, self.useful_s)
        weights = self._weights(within_s) + np.outer(times_s - within_s, self._weights(self.useful_s, 1))
        return weights @ view.target_m


class Swing:
    """On a line: a dying swing about the target's mean place so far, at the rhythm that it has kept."""

    doubt_per_s, useful_s = 0.01, GUESS_USEFUL_S

    def __init__(self, radius_m: float) -> None:
        self._least_variance_m2 = (LEAST_SPREAD * radius_m) ** 2
        self._sums = np.zeros(4)

    def ahead_m(self, view: View, times_s: np.ndarray) -> np.ndarray:
        place_m, velocity_mps = view.target_m[0, 0], view.target_mps[0]
        self._sums += (1, place_m, place_m**2, velocity_mps**2)
        mean_m, mean_square_m2, mean_square_speed = self._sums[1:] / self._sums[0]
        # A sine's frequency is its root-mean-square speed over its standard deviation.
        frequency = np.sqrt(mean_square_speed / (mean_square_m2 - mean_m**2 + self._least_variance_m2))
        offset_m, phase = place_m - mean_m, frequency * times_s
        push_mps = velocity_mps + SWING_DAMPING * frequency * offset_m
        swing_m = offset_m * np.cos(phase) + push_mps * times_s * np.sinc(phase / np.pi)
        return (mean_m + np.exp(-SWING_DAMPING * phase) * swing_m)[:, None]


class Arc:
    """On the ground: the target keeps its speed, and its present bend slowly straightens."""

    doubt_per_s, useful_s = 0.01, GUESS_USEFUL_S

    def __init__(self) -> None:
        self._last_time_s, self._last_velocity, self._turn_rate = 0.0, 0j, 0.0

    def ahead_m(self, view: View, times_s: np.ndarray) -> np.ndarray:
        velocity = complex(*view.target_mps)
        if min(abs(velocity), abs(self._last_velocity)) > MOVING_MPS and view.time_s > self._last_time_s:
            measured = np.angle(velocity / self._last_velocity) / (view.time_s - self._last_time_s)
            self._turn_rate += TURN_SMOOTHING * (measured - self._turn_rate)
        self._last_time_s, self._last_velocity = view.time_s, velocity
        steps_s = np.diff(times_s, prepend=0)
        turned = self._turn_rate * TURN_LASTS_S * (1 - np.exp(-(times_s - steps_s / 2) / TURN_LASTS_S))
        moved = np.cumsum(velocity * np.exp(1j * turned) * steps_s)
        return view.target_m[0] + np.column_stack([moved.real, moved.imag])
