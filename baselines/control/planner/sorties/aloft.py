"""A multirotor as the solver sees it: between floor and ceiling, with no dock. And the way up to there."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self, cast

import numpy as np

from baselines.control.solver.step import Objective, Step
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, HEIGHT, Multirotor, Wind
from irt_gym.vehicles.aircraft import battery_rate
from irt_gym.vehicles.base import Values
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY, power_w

ENDLESS_J = 1e9  # a battery that no piece of a route can empty; the schedule minds the real one
ENDLESS_START_PCT = 90.0
LEVELLING_S = 3.0  # a climb through the floor is slow enough to last this long before the ceiling


class Column(NamedTuple):
    """A flight at each second, over a dock at the origin."""

    states: np.ndarray
    inputs: np.ndarray

    @property
    def seconds(self) -> int:
        return len(self.inputs)


def drones_of(mission: Scenario) -> tuple[Multirotor, ...]:
    return cast(tuple[Multirotor, ...], mission.trackers)


@dataclass(frozen=True, kw_only=True)
class Aloft(Multirotor):
    has_dock = False

    wind_east_mps: float = 0.0
    wind_north_mps: float = 0.0

    @classmethod
    def of(cls, drone: Multirotor, mission: Scenario) -> Self:
        """Drones that fly alike have equal stand-ins, and so share a lane and a solver."""
        own = {field.name: getattr(drone, field.name) for field in fields(Multirotor)}
        shared = {
            "capacity_j": ENDLESS_J,
            "battery_pct": 100,
            "reserve_pct": 0,
            "charge_w": 0,
            "turnaround_s": 0,
        }
        shared["dock_x_m"], shared["dock_y_m"] = mission.starts_m[0, :2]
        shared["wind_east_mps"], shared["wind_north_mps"] = mission.forecast_wind_mps
        return cls(**own | shared)

    @property
    def wind_mps(self) -> np.ndarray:
        return np.array([self.wind_east_mps, self.wind_north_mps])

    def rates(self, state: Values, inputs: Values, wind: Wind) -> tuple:
        drain = battery_rate(self, power_w(self, self._airspeed_squared(state), state[CLIMB], inputs))
        return (*state[VELOCITY : CLIMB + 1], *inputs, 0.0, drain)

    def margins(self, state: Values, slack: float) -> tuple:
        return (
            state[HEIGHT] - self.floor_m,
            self.ceiling_m - state[HEIGHT],
            self.max_climb_mps - state[CLIMB],
            self.max_descent_mps + state[CLIMB],
            (self.max_speed_mps**2 - self._airspeed_squared(state)) / (2 * self.max_speed_mps),
        )

    def _airspeed_squared(self, state: Values) -> Values:
        return (state[VELOCITY] - self.wind_east_mps) ** 2 + (state[VELOCITY + 1] - self.wind_north_mps) ** 2

    def flown(self, start: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """The states at each second, under inputs of shape (second, 3)."""
        states = np.tile(start, (len(inputs) + 1, 1))
        velocities_mps = states[:, VELOCITY : CLIMB + 1]
        velocities_mps[1:] += inputs.cumsum(axis=0)
        states[1:, :VELOCITY] += (velocities_mps[:-1] + inputs / 2).cumsum(axis=0)
        states[:, BATTERY] = ENDLESS_START_PCT
        return states

    def used_j(self, states: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """In each second, by Simpson's rule, as in the simulator."""
        before, after = states[:-1].T, states[1:].T
        powers_w = [
            power_w(self, self._airspeed_squared(state), state[CLIMB], inputs.T)
            for state in (before, (before + after) / 2, after)
        ]
        return self.energy_factor * np.average(powers_w, axis=0, weights=[1, 4, 1])

    def take_off(self) -> Column:
        """Straight up through the floor."""
        return self._column(self.max_climb_mps)

    def landing(self) -> Column:
        """From just above the floor, straight down to rest: a take-off, backwards."""
        states, inputs = self._column(self.max_descent_mps)
        states[:, CLIMB] *= -1
        return Column(states[::-1], inputs[::-1])

    def _column(self, most_mps: float) -> Column:
        most_mps = min(most_mps, (self.ceiling_m - self.floor_m) / LEVELLING_S)
        height_m, speed_mps, inputs = 0.0, 0.0, []
        while height_m < self.floor_m:
            accel_mps2 = min(self.max_vertical_accel_mps2, most_mps - speed_mps)
            height_m, speed_mps = height_m + speed_mps + accel_mps2 / 2, speed_mps + accel_mps2
            inputs.append((0.0, 0.0, accel_mps2))
        return Column(self.flown(np.zeros(len(self.state_names)), np.array(inputs)), np.array(inputs))


@dataclass(frozen=True)
class WithinHeights:
    """An objective, with the heights kept all through a long step: a parabola lies inside its tangents."""

    objective: Objective

    def apply(self, step: Step) -> None:
        self.objective.apply(step)
        for drone, state in zip(step.mission.trackers, step.states, strict=True):
            assert isinstance(drone, Aloft)
            turning_m = state[HEIGHT] + state[CLIMB] * step.length_s / 2
            step.require(drone.ceiling_m - turning_m, turning_m - drone.floor_m)
