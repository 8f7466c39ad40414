"""What a guide tells the horizon problem of the mission past the horizon."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.estimation.belief import Belief
from baselines.control.mpc.horizon import HorizonWeights
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

LEAST_MISS_COST = 1e-3  # a metre: off duty the miss would otherwise be undetermined
SHARP = 8  # k1 times the radius, for an edge that is nearly the true one


@dataclass(frozen=True)
class Advice:
    ahead_s: np.ndarray  # the mesh
    weights: HorizonWeights | None  # None where there is nothing to optimise
    pursuit: tuple[np.ndarray, np.ndarray, float]  # for the vehicle's own rule, when no solve is to hand


def time_left_s(scenario: Scenario, now_s: float) -> float:
    """As a failsafe takes it: infinite where there is no end condition."""
    return np.inf if scenario.until_reserve else scenario.duration_s - now_s


class Guide(ABC):
    mesh_s: np.ndarray
    renewal_s = 1  # a horizon that goes as planned is flown this long before the next is solved

    def __init__(self, scenario: Scenario, belief: Belief, forecast: Forecast) -> None:
        self._scenario = scenario
        self.belief = belief
        self.forecast = forecast

    @abstractmethod
    def update(self, view: View, plans: dict[int, Trajectory]) -> None:
        """Once a second, before any advice. `plans` are the trackers' last horizons."""

    @abstractmethod
    def advise(self, index: int, view: View, plans: dict[int, Trajectory]) -> Advice: ...

    @abstractmethod
    def guess(
        self, index: int, state: np.ndarray, times_s: np.ndarray, last: Trajectory | None
    ) -> Trajectory:
        """Where a solve starts. `last` is the tracker's last horizon, unless it is to start afresh."""

    def targets_m(self, ahead_s: np.ndarray) -> np.ndarray:
        """(time, target, dimension), for the horizon problem."""
        return self.forecast.ahead_m(ahead_s)
