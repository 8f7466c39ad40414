"""Each second, filter and fly. Every half minute or so, search the sorties again on the forecast."""

import math
from dataclasses import replace

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.estimation.fleet_filters import DroneFilter, WindFilter
from baselines.control.fleet.drones import drones_of
from baselines.control.mpc.fleet.landing import settling_inputs
from baselines.control.mpc.fleet.orders import Dispatcher
from baselines.control.mpc.fleet.steering import Steering
from baselines.control.solver.interrupts import Deadline
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.simulation.pilot import TeamPilot
from irt_gym.site.detours import Detours
from irt_gym.vehicles import BATTERY, Multirotor, Wind
from irt_gym.vehicles.aircraft import SPEED_SLACK_MPS
from irt_gym.vehicles.multirotor import CLIMB, DOCKED_S
from irt_gym.vehicles.multirotor.physics import is_on_pad
from irt_gym.vehicles.multirotor.steering import steady_wind_mps

# Kept inside the limits, for the filter's errors; and from the end of the mission, for a slow landing.
MARGIN_M, MARGIN_MPS, MARGIN_S = 0.5, 0.05, 6.0
AIRSPEED_DEVIATIONS = 6  # of a sensed speed's noise: just after the first launch, the wind's error adds to it
RETURN_AND_LAND = (0.0, 0.0, -1.0)  # an action


class FleetControl:
    """The fleet's own failsafe, on the estimates, has the last word."""

    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        cautious = _cautious(scenario)
        self._scenario, self._drones, self._pilot = scenario, drones_of(cautious), TeamPilot(cautious)
        self._forecast = forecast
        detours = Detours(scenario.airspace)
        self._dispatcher = Dispatcher(cautious, self._forecast, detours)
        self._steering = Steering(cautious, self._forecast, detours)
        self._filters: list[DroneFilter] = []
        self._wind_filter, self._wind = WindFilter(min(each.max_speed_mps for each in self._drones)), Wind()
        self._inputs = np.zeros((len(self._drones), 3))
        self._returning = np.array([drone.command(RETURN_AND_LAND) for drone in self._drones])
        self.solves = self.fallbacks = 0

    def inputs(self, view: View, deadline: Deadline) -> np.ndarray:
        view, orders = self._estimate(view), self._dispatcher.orders
        self._forecast.see(view)
        self._dispatch(view, deadline)
        commands = self._returning.copy()
        for index, command in self._commands(view, orders.out(view)).items():
            commands[index] = command

        states = view.states.copy()
        states[:, BATTERY] = [each.cautious_battery_pct for each in self._filters]
        # A descent estimated a hair past its limit would be given a further second, and metres, to stop in.
        states[:, CLIMB] = np.maximum(states[:, CLIMB], [-drone.max_descent_mps for drone in self._drones])
        time_left_s = self._scenario.duration_s - view.time_s - MARGIN_S
        self._inputs = self._pilot.inputs(states, commands, time_left_s, self._wind)
        for index in np.flatnonzero(self._pilot.is_homing).tolist():
            orders.call_off(index)
            if not states[index, DOCKED_S] and is_on_pad(self._drones[index], states[index].tolist()):
                self._inputs[index] = settling_inputs(self._drones[index], states[index], self._wind)
        return self._inputs

    def _dispatch(self, view: View, deadline: Deadline) -> None:
        if view.time_s % self._dispatcher.step_s == 0:
            factors = [each.energy_factor for each in self._filters]
            self.solves += 1
            self.fallbacks += not self._dispatcher.replan(view, factors, deadline)

    def _commands(self, view: View, out: list[int]) -> dict[int, tuple]:
        return self._steering.commands(view, out)

    def _estimate(self, view: View) -> View:
        """The view, with filtered states and the steady wind."""
        for each, inputs, measured in zip(self._filters, self._inputs, view.states, strict=False):
            each.advance(inputs, self._wind, measured)
        if not self._filters:
            self._filters = [DroneFilter(*each) for each in zip(self._drones, view.states, strict=True)]
        self._wind = self._wind_filter.update(view, self._inputs)
        states = np.array([each.state for each in self._filters])
        return replace(view, states=states, wind_mps=np.array(steady_wind_mps(self._wind)[:2]))


def _cautious(scenario: Scenario) -> Scenario:
    """With limits a little tighter, where the mission leaves room for that."""

    def tightened(drone: Multirotor) -> Multirotor:
        margin_m = min(MARGIN_M, (drone.ceiling_m - drone.floor_m - 2) / 3)
        error_mps = AIRSPEED_DEVIATIONS * scenario.disturbance.sensor_noise * drone.speed_scale_mps
        margin_mps = min(max(MARGIN_MPS, error_mps - SPEED_SLACK_MPS), (drone.max_speed_mps - wind_mps) / 2)
        heights = {"floor_m": drone.floor_m + margin_m, "ceiling_m": drone.ceiling_m - margin_m}
        return replace(drone, max_speed_mps=drone.max_speed_mps - margin_mps, **heights)

    wind_mps = math.hypot(*scenario.forecast_wind_mps) + scenario.disturbance.wind_mps
    return replace(scenario, trackers=tuple(map(tightened, drones_of(scenario))))
