"""Where an agent expects the targets to be."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.interpolate import CubicSpline

from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

SWING_DAMPING = 0.2  # a guessed swing dies away by this much a radian, as its rhythm is never exact
LEAST_SPREAD = 0.35  # of the radius: a target is assumed to roam this far even before it has been seen to
TURN_LASTS_S = 20.0  # a bend is guessed to straighten out over this time
TURN_SMOOTHING = 0.7  # the newest measurement's share of the turn rate
GUESS_USEFUL_S = 200.0
MOVING_MPS = 0.5  # below this, a heading is mostly noise


class Forecast(ABC):
    #: The share of the range's radius to leave for the forecast's error, for each second ahead.
    doubt_per_s = 0.01
    #: How much earlier to set out for a meeting, for the same error.
    lateness_s = 25.0
    #: Beyond this time ahead, a target is as well taken to stand still.
    useful_s = GUESS_USEFUL_S
    #: The part of the mission in which targets count. A lead time shortens it.
    counted_s = (0.0, math.inf)

    def see(self, view: View) -> None:
        """Call it once for each view, in order."""
        self._view = view

    @abstractmethod
    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        """Positions (time, target, dimension), that many seconds after the last view."""

    def presence(self, times_s: np.ndarray) -> np.ndarray:
        """(time, target): a view tells only who is present now. All are expected at the start of the log."""
        from_s, to_s = self.counted_s
        then_s = self._view.time_s + times_s[:, None]
        return (self._view.present | (self._view.time_s < from_s)) & (from_s <= then_s) & (then_s <= to_s)

    def to_intercept_m(self, times_s: np.ndarray, top_speed_mps: float) -> np.ndarray:
        """`ahead_m`, for a tracker with that top speed which is choosing where to meet the targets."""
        return self.ahead_m(times_s)


class KnownFuture(Forecast):
    """The mission's own targets, for agents that know the future."""

    def __init__(self, mission: Scenario) -> None:
        self._mission = mission
        self.useful_s = mission.duration_s

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        return self._mission.targets_m(self._view.time_s + times_s)

    def presence(self, times_s: np.ndarray) -> np.ndarray:
        return self._mission.presence(self._view.time_s + times_s)


class Preview(Forecast):
    """A spline through the observed preview, and straight on after it."""

    doubt_per_s = 0.001
    lateness_s = 10.0

    def __init__(self, preview_times_s: np.ndarray) -> None:
        knots_s = np.append(0, preview_times_s)
        self.useful_s = knots_s[-1]
        self._spline = CubicSpline(knots_s, np.eye(len(knots_s)), bc_type="natural")
        self._last_slope = self._spline(self.useful_s, 1)

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        within_s = np.minimum(times_s, self.useful_s)
        weights = self._spline(within_s) + (times_s - within_s)[:, None] * self._last_slope
        return (weights @ self._view.targets_m).swapaxes(0, 1)


class Swing(Forecast):
    """On a line: a dying swing about each target's mean place so far, at the rhythm that it has kept."""

    def __init__(self, radius_m: float, targets: int) -> None:
        self._least_variance_m2 = (LEAST_SPREAD * radius_m) ** 2
        self._sums = np.zeros((3, targets))
        self._counts = np.zeros(targets)

    def see(self, view: View) -> None:
        super().see(view)
        places_m = view.targets_m[:, 0, 0]
        self._sums += view.present * np.array([places_m, places_m**2, view.targets_mps[:, 0] ** 2])
        self._counts += view.present

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        mean_m, mean_square_m2, mean_square_speed = self._sums / np.maximum(self._counts, 1)
        # A sine's frequency is its root-mean-square speed over its standard deviation.
        frequency = np.sqrt(mean_square_speed / (mean_square_m2 - mean_m**2 + self._least_variance_m2))
        offset_m = self._view.targets_m[:, 0, 0] - mean_m
        phase = frequency * times_s[:, None]
        push_mps = self._view.targets_mps[:, 0] + SWING_DAMPING * frequency * offset_m
        swing_m = offset_m * np.cos(phase) + push_mps * times_s[:, None] * np.sinc(phase / np.pi)
        return (mean_m + np.exp(-SWING_DAMPING * phase) * swing_m)[..., None]


class Arc(Forecast):
    """On the ground: each target keeps its speed, and its present bend slowly straightens."""

    def __init__(self, targets: int) -> None:
        self._time_s = 0.0
        self._turn_rates = np.zeros(targets)
        self._velocities = np.zeros(targets, complex)  # east + i north

    def see(self, view: View) -> None:
        super().see(view)
        velocities = view.targets_mps @ [1, 1j]
        if view.time_s > self._time_s:
            is_moving = np.minimum(abs(velocities), abs(self._velocities)) > MOVING_MPS
            measured = np.angle(velocities * self._velocities.conj()) / (view.time_s - self._time_s)
            self._turn_rates += is_moving * TURN_SMOOTHING * (measured - self._turn_rates)
        self._time_s = view.time_s
        self._velocities = velocities

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        steps_s = (times_s - np.append(0, times_s[:-1]))[:, None]
        turned = (
            self._turn_rates * TURN_LASTS_S * (1 - np.exp((steps_s / 2 - times_s[:, None]) / TURN_LASTS_S))
        )
        moved = np.cumsum(self._velocities * np.exp(1j * turned) * steps_s, axis=0)
        return self._view.targets_m[:, 0] + moved[..., None].view(float)


def forecast_for(scenario: Scenario, preview_times_s: np.ndarray) -> Forecast:
    """For targets on the ground: the preview if there is one, and else their present motion."""
    return on_the_log(
        scenario, Preview(preview_times_s) if len(preview_times_s) else Arc(len(scenario.targets))
    )


def on_the_log(scenario: Scenario, forecast: Forecast) -> Forecast:
    """The forecast, told that no target counts during the scenario's lead time."""
    if scenario.lead_time_s:
        forecast.counted_s = (scenario.lead_time_s, scenario.duration_s - scenario.lead_time_s)
    return forecast
