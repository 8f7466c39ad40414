"""A multirotor as the solver sees it: in the air, with no dock to land on and an endless battery."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from baselines.control.fleet.drones import energy_j
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Multirotor, Wind
from irt_gym.vehicles.aircraft import battery_rate
from irt_gym.vehicles.base import Values
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY, power_w

ENDLESS_J = 1e9  # a battery that no piece of a route can empty; the schedule minds the real one
ENDLESS_START_PCT = 90.0


@dataclass(frozen=True, kw_only=True)
class AirborneModel(Multirotor):
    has_dock = False

    wind_east_mps: float = 0.0
    wind_north_mps: float = 0.0

    @classmethod
    def of(cls, drone: Multirotor, mission: Scenario) -> Self:
        """Drones that fly alike have equal models, and so share an on-station trajectory and a solver."""
        own = {field.name: getattr(drone, field.name) for field in fields(Multirotor)}
        shared = {
            "capacity_j": ENDLESS_J,
            "battery_pct": 100,
            "reserve_pct": 0,
            "charge_w": 0,
            "turnaround_s": 0,
        }
        if drone.radio_m is None:  # then its own dock does not matter
            shared["dock_x_m"], shared["dock_y_m"], shared["dock_z_m"] = mission.starts_m[0]
        shared["wind_east_mps"], shared["wind_north_mps"] = mission.forecast_wind_mps
        return cls(**own | shared)

    @property
    def wind_mps(self) -> np.ndarray:
        return np.array([self.wind_east_mps, self.wind_north_mps])

    def rates(self, state: Values, inputs: Values, wind: Wind) -> tuple:
        drain = battery_rate(self, power_w(self, self._airspeed_squared(state), state[CLIMB], inputs))
        return (*state[VELOCITY : CLIMB + 1], *inputs, 0.0, drain)

    def margins(self, state: Values, slack: float) -> tuple:
        """Its speeds. Where it may be is left to `OnSite`."""
        return (
            self.max_climb_mps - state[CLIMB],
            self.max_descent_mps + state[CLIMB],
            (self.max_speed_mps**2 - self._airspeed_squared(state)) / (2 * self.max_speed_mps),
        )

    def used_j(self, states: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """In each second of a flight."""
        return energy_j(self, states, inputs, self.wind_mps)

    def _airspeed_squared(self, state: Values) -> Values:
        return (state[VELOCITY] - self.wind_east_mps) ** 2 + (state[VELOCITY + 1] - self.wind_north_mps) ** 2
