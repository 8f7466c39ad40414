"""The fleet's states, energy use and steady wind, from noisy observations."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from baselines.control.estimation.kalman import MODEL_ERROR, SENSOR_NOISE
from irt_gym.simulation.observing import View
from irt_gym.vehicles import BATTERY, Multirotor, Wind
from irt_gym.vehicles.multirotor import DOCKED_S, VELOCITY
from irt_gym.vehicles.multirotor.physics import GUST_RESPONSE_PER_S
from irt_gym.vehicles.multirotor.steering import steady_wind_mps

MOTION_GAIN = 0.3  # the inputs are accelerations, so the prediction is nearly exact and a fixed gain will do
BATTERY_NOISE_PCT = 50 * SENSOR_NOISE  # in the battery's own units
BATTERY_DRIFT_PCT = 2e-3  # a second, for what the energy factor does not explain, such as the mass
DOCKED_WIND_WEIGHT = 1e-3  # of a measurement in flight: on the ground, gusts cannot be told from the wind
MOST_WIND_SHARE = 0.98  # of the top speed: an estimate may stray past it, though no mission's wind does
DEVIATIONS = 4  # of the errors in the battery and in the energy factor, kept in hand
LEAST_MARGIN_PCT = 0.05


class DroneFilter:
    """A Kalman filter on the battery and a factor on energy use. The motion needs only a fixed gain."""

    def __init__(self, drone: Multirotor, measured: np.ndarray) -> None:
        self._drone = drone
        self.state = drone.start_state()
        self.energy_factor = 1.0
        self.state[BATTERY] = measured[BATTERY]
        self._battery_variance = BATTERY_NOISE_PCT**2
        self._covariance = 0.0
        self._factor_variance = MODEL_ERROR**2

    @property
    def cautious_factor(self) -> float:
        """The most that the energy factor may be."""
        return self.energy_factor + DEVIATIONS * math.sqrt(self._factor_variance)

    @property
    def cautious_battery_pct(self) -> float:
        """What the nominal drone would need, to last no longer than this one surely will."""
        margin_pct = LEAST_MARGIN_PCT + DEVIATIONS * math.sqrt(self._battery_variance)
        usable_pct = self.state[BATTERY] - self._drone.reserve_pct - margin_pct
        return self._drone.reserve_pct + usable_pct / self.cautious_factor

    def advance(self, inputs: np.ndarray, wind: Wind, measured: np.ndarray) -> None:
        """A second has passed under these inputs and this wind. Whether it was docked is sensed exactly."""
        drone = self._drone
        state = self.state
        motion = slice(DOCKED_S)
        if drone.is_docked(measured):
            state[motion] = drone.start_state()[motion]
            state[DOCKED_S] = min(state[DOCKED_S], drone.turnaround_s) + 1
            state[BATTERY] = min(state[BATTERY] + drone.rates(state, inputs, wind)[BATTERY], 100)
            self._correct_battery(0.0, measured[BATTERY])
            return
        state[DOCKED_S] = 0
        held = inputs.tolist()
        middle = state + np.array(drone.rates(state.tolist(), held, wind)) / 2
        change = np.array(drone.rates(middle.tolist(), held, wind))
        state[motion] += change[motion]
        state[motion] += MOTION_GAIN * (measured[motion] - state[motion])
        state[BATTERY] += self.energy_factor * change[BATTERY]
        self._correct_battery(change[BATTERY], measured[BATTERY])

    def _correct_battery(self, nominal_change_pct: float, measured_pct: float) -> None:
        covariance = self._covariance + nominal_change_pct * self._factor_variance
        variance = self._battery_variance + nominal_change_pct * (self._covariance + covariance)
        variance += BATTERY_DRIFT_PCT**2
        total = variance + BATTERY_NOISE_PCT**2
        surprise_pct = measured_pct - self.state[BATTERY]
        self.state[BATTERY] += variance / total * surprise_pct
        self.energy_factor += covariance / total * surprise_pct
        self._battery_variance = variance * (1 - variance / total)
        self._covariance = covariance * (1 - variance / total)
        self._factor_variance -= covariance**2 / total


class WindFilter:
    """The sensed wind includes gusts. Only they push a drone off its inputs, which tells the two apart."""

    def __init__(self, top_speed_mps: float) -> None:
        self._most_mps = MOST_WIND_SHARE * top_speed_mps
        self._sum_mps = np.zeros(2)
        self._weight = 0.0
        self._last: View | None = None

    def update(self, view: View, inputs: np.ndarray) -> Wind:
        """`inputs` are the last second's."""
        last = self._last
        self._last = view
        level = slice(VELOCITY, VELOCITY + 2)
        self._sum_mps += DOCKED_WIND_WEIGHT * view.wind_mps
        self._weight += DOCKED_WIND_WEIGHT
        for index in np.flatnonzero(view.states[:, DOCKED_S] == 0) if last else ():
            assert last
            push_mps2 = view.states[index, level] - last.states[index, level] - inputs[index, :2]
            self._sum_mps += last.wind_mps - push_mps2 / GUST_RESPONSE_PER_S
            self._weight += 1
        steady_mps = self._sum_mps / max(self._weight, math.hypot(*self._sum_mps) / self._most_mps)
        (east_mps, north_mps) = view.wind_mps.tolist()
        gust_mps = (view.wind_mps - steady_mps).tolist()
        return Wind(east_mps, north_mps, math.hypot(*steady_mps), *gust_mps)


class FleetFilter:
    """A filter for each drone, and one for the wind."""

    def __init__(self, drones: Sequence[Multirotor]) -> None:
        self._models = drones
        self._wind_filter = WindFilter(min(each.max_speed_mps for each in drones))
        self.drones: list[DroneFilter] = []
        self.wind = Wind()

    def update(self, view: View, inputs: np.ndarray) -> View:
        """The view, with filtered states and the steady wind. `inputs` are the last second's."""
        for each, held, measured in zip(self.drones, inputs, view.states, strict=False):
            each.advance(held, self.wind, measured)
        if not self.drones:
            self.drones = [DroneFilter(*each) for each in zip(self._models, view.states, strict=True)]
        self.wind = self._wind_filter.update(view, inputs)
        states = np.array([each.state for each in self.drones])
        return replace(view, states=states, wind_mps=np.array(steady_wind_mps(self.wind)[:2]))
