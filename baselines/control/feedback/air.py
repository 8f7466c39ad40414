"""Aircraft that stay aloft: `mpc`'s horizons, on the true future and with the plan for a route."""

import math

import numpy as np

from baselines.control.mpc.air_guide import AirGuide
from baselines.control.mpc.belief import Belief
from baselines.control.mpc.forecast import Forecast
from baselines.control.mpc.horizon import Horizon
from baselines.control.mpc.receding import RecedingControl
from baselines.control.mpc.router import Router
from baselines.control.planner.air_search.routes import AirRoute
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

ADRIFT_RADII = 1.0  # farther from its plan, an aircraft finds a route of its own


class AirFeedback(RecedingControl):
    def __init__(self, mission: Scenario, plan: Trajectory) -> None:
        belief, future = PlacedBelief(mission), KnownFuture(mission)
        guide = AirGuide(mission, belief, future, PlanRouter(mission, belief, future, plan))
        horizons = {each: Horizon(mission, each, len(guide.mesh_s) - 1) for each in set(mission.trackers)}
        super().__init__(mission, horizons, belief, future, guide)


class PlacedBelief(Belief):
    def _shift_m(self, view: View) -> np.ndarray:
        """The targets are on the map, so their offsets place the aircraft."""
        return (self._scenario.targets_m(np.array(view.time_s)) - view.targets_m[:, 0]).mean(axis=0)


class KnownFuture(Forecast):
    """A forecast that is always right."""

    def __init__(self, mission: Scenario) -> None:
        self._mission, self._now_s = mission, -1

    def see(self, targets_m: np.ndarray, velocities_mps: np.ndarray, present: np.ndarray) -> None:
        self._now_s += 1

    def with_laps(self, ahead_s: np.ndarray, outrun_mps: float = np.inf) -> np.ndarray:
        return self._mission.targets_m(self._now_s + ahead_s)

    def presence(self, ahead_s: np.ndarray) -> np.ndarray:
        return self._mission.presence(self._now_s + ahead_s)


class PlanRouter(Router):
    """An aircraft's route is the plan while it is near that, and else `mpc`'s."""

    def __init__(self, mission: Scenario, belief: Belief, future: Forecast, plan: Trajectory) -> None:
        super().__init__(mission, belief, future)
        self._planned = [AirRoute.of(mission, plan.of([index])) for index in range(len(mission.trackers))]

    def route(self, index: int, view: View, plans: dict[int, Trajectory]) -> AirRoute | None:
        planned = self._planned[index]
        drift_m = math.dist(view.states[index, :2], planned.at(np.array(view.time_s))[0])
        return (
            planned
            if drift_m < ADRIFT_RADII * self._scenario.range.radius_m
            else super().route(index, view, plans)
        )
