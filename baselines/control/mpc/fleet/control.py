"""A fleet in closed loop: filter the observation, ask a policy for commands, and fly them safely."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from baselines.control.estimation.fleet_filters import FleetFilter
from baselines.control.fleet.drones import drones_of
from baselines.control.mpc.fleet.landing import settling_inputs
from baselines.control.solver.interrupts import Deadline
from baselines.watch import unwatched
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.simulation.pilot import TeamPilot
from irt_gym.vehicles import BATTERY, Multirotor, Wind
from irt_gym.vehicles.aircraft import SPEED_SLACK_MPS
from irt_gym.vehicles.multirotor import CLIMB, DOCKED_S
from irt_gym.vehicles.multirotor.physics import is_on_pad

# Kept inside the limits, for the filter's errors.
MARGIN_M = 0.5
MARGIN_MPS = 0.05
AIRSPEED_DEVIATIONS = 6  # of a sensed speed's noise: just after the first launch, the wind's error adds to it
SLOW_LANDING_S = 6.0  # kept from the end of a disturbed mission
RETURN_AND_LAND = (0.0, 0.0, -1.0)  # an action


class FleetPolicy(Protocol):
    """Decides who flies where."""

    method: str

    @property
    def solves(self) -> int: ...

    @property
    def fallbacks(self) -> int: ...

    def commands(self, view: View, estimates: FleetFilter, deadline: Deadline) -> dict[int, tuple]:
        """A guided command for each drone that is to be out. The others return, or stay docked."""

    def call_off(self, index: int) -> None:
        """That drone is on its way home, whether or not it was sent."""


class FleetControl:
    """The fleet's failsafe, on the estimates, has the last word. The scenario is `with_tighter_limits`."""

    def __init__(self, scenario: Scenario, policy: FleetPolicy) -> None:
        self._drones = drones_of(scenario)
        self.policy = policy
        self.method = policy.method
        self._filter = FleetFilter(self._drones)
        self._pilot = TeamPilot(scenario)
        self._end_s = landing_deadline_s(scenario)
        self._inputs = np.zeros((len(self._drones), 3))
        self._returning = np.array([drone.command(RETURN_AND_LAND) for drone in self._drones])

    @property
    def solves(self) -> int:
        return self.policy.solves

    @property
    def fallbacks(self) -> int:
        return self.policy.fallbacks

    def inputs(self, view: View, deadline: Deadline) -> np.ndarray:
        view = self._filter.update(view, self._inputs)
        commands = self._returning.copy()
        for index, command in self.policy.commands(view, self._filter, deadline).items():
            commands[index] = command
        states = view.states.copy()
        states[:, BATTERY] = [each.cautious_battery_pct for each in self._filter.drones]
        self._inputs = self.guarded_inputs(states, commands, view.time_s, self._filter.wind)
        return self._inputs

    def guarded_inputs(
        self, states: np.ndarray, commands: np.ndarray, time_s: float, wind: Wind
    ) -> np.ndarray:
        # A descent estimated a hair past its limit would be given a further second, and metres, to stop in.
        states[:, CLIMB] = np.maximum(states[:, CLIMB], [-drone.max_descent_mps for drone in self._drones])
        inputs = self._pilot.inputs(states, commands, self._end_s - time_s, wind)
        for index in np.flatnonzero(self._pilot.is_homing).tolist():
            self.policy.call_off(index)
            if not states[index, DOCKED_S] and is_on_pad(self._drones[index], states[index].tolist()):
                inputs[index] = settling_inputs(self._drones[index], states[index], wind)
        return inputs


def landing_deadline_s(scenario: Scenario) -> float:
    return scenario.duration_s - SLOW_LANDING_S * bool(scenario.disturbance)


def with_tighter_limits(scenario: Scenario) -> Scenario:
    """With margins for the filter's errors, where the mission leaves room for them."""
    wind_mps = math.hypot(*scenario.forecast_wind_mps) + scenario.disturbance.wind_mps

    def tightened(drone: Multirotor) -> Multirotor:
        margin_m = min(MARGIN_M, (drone.ceiling_m - drone.floor_m - 2) / 3)
        error_mps = AIRSPEED_DEVIATIONS * scenario.disturbance.sensor_noise * drone.speed_scale_mps
        margin_mps = min(max(MARGIN_MPS, error_mps - SPEED_SLACK_MPS), (drone.max_speed_mps - wind_mps) / 2)
        return replace(
            drone,
            max_speed_mps=drone.max_speed_mps - margin_mps,
            floor_m=drone.floor_m + margin_m,
            ceiling_m=drone.ceiling_m - margin_m,
        )

    with unwatched():  # over hills a scenario works out its thin air again, which the drones already state
        return replace(scenario, trackers=tuple(map(tightened, drones_of(scenario))))
