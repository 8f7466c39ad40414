"""What the controller makes of its observations: filtered states, the wind, and models of the trackers."""

import copy
from dataclasses import replace

import numpy as np

from baselines.control.estimation.kalman import Estimator
from irt_gym.disturbance import GUST_TIME_S
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import BATTERY, CALM, Vehicle, Wind

# A second: slow enough to average over gusts.
MEAN_WIND_GAIN = 0.05
RMS_WIND_GAIN = 0.02
PLACING_GAIN = 0.3  # a second, in drawing an aircraft's reckoned position to the measured one
# What a model allows for the filter's errors.
BATTERY_DEVIATIONS = 3
MOST_ENERGY_DOUBT = 0.02


class Belief:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.estimators = [Estimator(scenario, tracker) for tracker in scenario.trackers]
        self.wind = CALM
        self._mean_wind_mps = np.zeros(scenario.dimensions)

    def update(self, view: View, inputs: np.ndarray | None) -> View:
        """The view, filtered, on the map. `inputs` are the last second's, if any."""
        dimensions = self._scenario.dimensions
        speed_mps = float(np.linalg.norm(view.wind_mps))
        if inputs is None:
            self._mean_wind_mps = view.wind_mps
            rms_mps = speed_mps
            for estimator, measured in zip(self.estimators, view.states, strict=True):
                estimator.start(measured)
        else:
            for estimator, held, measured in zip(self.estimators, inputs, view.states, strict=True):
                estimator.advance(held, self.wind, measured)
            self._mean_wind_mps = self._mean_wind_mps + MEAN_WIND_GAIN * (view.wind_mps - self._mean_wind_mps)
            rms_mps = ((1 - RMS_WIND_GAIN) * self.wind.rms_mps**2 + RMS_WIND_GAIN * speed_mps**2) ** 0.5
        self.wind = Wind(view.wind_mps[0], view.wind_mps[1] if dimensions == 2 else 0.0, rms_mps)
        shift_m = self._shift_m(view)
        for estimator, measured in zip(self.estimators, view.states, strict=True) if dimensions == 2 else ():
            estimator.state[:2] += PLACING_GAIN * (measured[:2] + shift_m - estimator.state[:2])
        states = np.array([estimator.state for estimator in self.estimators])
        targets_m = view.targets_m + shift_m
        return replace(view, states=states, target_m=targets_m[0], targets_m=targets_m)

    def _shift_m(self, view: View) -> np.ndarray:
        """From the view's frame to the map. Aircraft sense only their spacing, so this is dead reckoning."""
        states = np.array([estimator.state for estimator in self.estimators])
        return self._scenario.vehicle.position_of(states - view.states).mean(axis=0)

    def wind_ahead_mps(self, ahead_s: np.ndarray) -> np.ndarray:
        gust_mps = np.array(self.wind[: self._scenario.dimensions]) - self._mean_wind_mps
        return self._mean_wind_mps + np.exp(-ahead_s[:, None] / GUST_TIME_S) * gust_mps

    def model(self, index: int, extra_reserve_pct: float = 0.0) -> Vehicle:
        """The tracker as estimated, erring towards a battery that empties sooner."""
        tracker = self._scenario.trackers[index]
        estimator = self.estimators[index]
        battery_error_pct, _, energy_error = estimator.deviations[-3:]
        extra_reserve_pct += BATTERY_DEVIATIONS * battery_error_pct
        model = copy.copy(tracker)  # not validated: an estimate may stray where a user's numbers may not
        vars(model).update(
            mass_kg=tracker.mass_kg * estimator.mass_factor,
            energy_factor=tracker.energy_factor
            * (estimator.energy_factor + min(energy_error, MOST_ENERGY_DOUBT)),
            battery_pct=estimator.state[BATTERY],
            reserve_pct=tracker.reserve_pct + (0 if self._scenario.until_reserve else extra_reserve_pct),
        )
        return model
