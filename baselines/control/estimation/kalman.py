"""An extended Kalman filter for one tracker's state, mass and energy use."""

from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from baselines.control.solver.step import Step
from irt_gym.disturbance import MODERATE
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, Vehicle, Wind

# Assumed unless the mission states more. They are the moderate disturbance's.
SENSOR_NOISE = MODERATE.sensor_noise
MODEL_ERROR = MODERATE.model_error
FACTOR_LIMITS = (0.4, 2.0)  # wider than any model error allowed
DRIFT = 1e-3  # a second, in the state's units
DEVIATIONS = 3  # to the extremes


class Estimator:
    """The estimate is the state, then factors on the model's mass and energy use."""

    def __init__(self, scenario: Scenario, tracker: Vehicle) -> None:
        self._tracker = tracker
        self._dimensions = scenario.dimensions
        self._sensor_noise = max(SENSOR_NOISE, scenario.disturbance.sensor_noise)
        self._model_error = max(MODEL_ERROR, scenario.disturbance.model_error)
        step = Step(replace(scenario, trackers=(tracker,)), samples=1, adaptive=True)
        factors = ca.vertcat(step.parameter("mass_factor"), step.parameter("energy_factor"))
        now = ca.vertcat(step.states[0], factors)
        after = ca.vertcat(ca.substitute(step.ends[0], step.length_s, 1), factors)
        arguments = ca.vertcat(now, step.inputs[0], step.parameter("wind_mps"))
        size = now.numel()
        model = ca.Function("model", [arguments], [ca.densify(ca.horzcat(after, ca.jacobian(after, now)).T)])
        self._arguments = np.zeros(arguments.numel())
        self._prediction = np.zeros((size, size + 1))
        self._buffer: Any
        self._buffer, self._evaluate = model.buffer()
        self._buffer.set_arg(0, self._arguments.data)
        self._buffer.set_res(0, self._prediction.ravel().data)
        self._identity = np.eye(size)
        self._drift = np.diag([DRIFT**2] * (size - 2) + [1e-10] * 2)
        self.estimate = np.zeros(size)
        self._covariance = self._identity

    @property
    def state(self) -> np.ndarray:
        return self.estimate[:-2]

    @property
    def mass_factor(self) -> float:
        return self.estimate[-2]

    @property
    def energy_factor(self) -> float:
        return self.estimate[-1]

    @property
    def deviations(self) -> np.ndarray:
        return np.sqrt(np.abs(self._covariance.diagonal()))

    def extremes(self) -> np.ndarray:
        """Two estimates between which the truth should lie: light, high and fast; and the opposite."""
        spread = DEVIATIONS * self.deviations
        spread[-2:] = -min(spread[-2], self._model_error), 0
        return self.estimate + np.outer([1, -1], spread)

    def start(self, measured: np.ndarray) -> None:
        """An aircraft starts where the scenario says, but for a battery that may be drawn."""
        state = measured.copy()
        variances = np.ones(len(measured))
        if self._dimensions == 2:
            state[:BATTERY] = self._tracker.start_state()[:BATTERY]
            variances[:BATTERY] = DRIFT**2
        self.estimate = np.append(state, [1.0, 1.0])
        self._covariance = np.diag([*variances, *[self._model_error**2] * 2])
        self._correct(measured)

    def predict(self, estimate: np.ndarray, inputs: np.ndarray, wind: Wind) -> np.ndarray:
        """The state a second after that estimate, under these inputs and this wind."""
        self._arguments[:] = np.concatenate([estimate, inputs, wind[: self._dimensions]])
        self._evaluate()
        return self._prediction[:-2, 0].copy()

    def advance(self, inputs: np.ndarray, wind: Wind, measured: np.ndarray) -> None:
        """A second has passed under these inputs and this wind."""
        self.state[:] = self.predict(self.estimate, inputs, wind)
        slope = self._prediction[:, 1:]
        self.state[BATTERY] = min(self.state[BATTERY], 100)
        self._covariance = slope @ self._covariance @ slope.T + self._drift
        self._correct(measured)

    def _correct(self, measured: np.ndarray) -> None:
        # Compared as the vehicle senses them, so that angles wrap and unsensed positions do not count.
        points = np.vstack([measured, self.state, self.state + 1e-6 * self._identity[:, :-2]])
        sensed = np.array([self._tracker.sense(point) for point in points.tolist()])
        slope = (sensed[2:] - sensed[1]).T / 1e-6
        spread = slope @ self._covariance
        surprise = spread @ slope.T + self._sensor_noise**2 * np.eye(len(slope))
        gain = np.linalg.solve(surprise, spread).T
        self.estimate = self.estimate + gain @ (sensed[0] - sensed[1])
        self.estimate[-2:] = self.estimate[-2:].clip(*FACTOR_LIMITS)
        covariance = self._covariance - gain @ spread
        self._covariance = (covariance + covariance.T) / 2
