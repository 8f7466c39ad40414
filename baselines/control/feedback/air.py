"""Aircraft that stay aloft: `mpc`'s horizons on the true future, with a plan for a route if they are outrun.

Aircraft that can keep up need no plan. One would ride the range's edge to save energy, and lose in gusts.
"""

import math
from dataclasses import replace

import numpy as np

from baselines.control.estimation import Forecast, KnownFuture
from baselines.control.estimation.belief import Belief
from baselines.control.feedback.margins import Planner, air_plan
from baselines.control.mpc.air_guide import AirGuide, Passing
from baselines.control.mpc.horizon import HorizonCache
from baselines.control.mpc.receding import RecedingControl
from baselines.control.mpc.router import Router
from baselines.control.planner.air_search.routes import AirRoute
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

OUTRUN_SHARE = 0.1  # of the time, with targets faster than every aircraft: more than a spurt or a bad fix
ADRIFT_RADII = 1.0  # farther from its plan, an aircraft finds a route of its own
# A plan has no time to spare between its passes, so it is followed closely, and all the way. Unanchored, a
# horizon would gain by rolls so quick that the rough model gets them wrong.
FOLLOWING = Passing(wanted_within=-math.inf, sharpness=10.0, pull=1.0, last_pull=4.0, effort=3e-3, anchor=0.1)


def is_outrun(mission: Scenario) -> bool:
    velocities_mps = np.diff(mission.targets_m(np.arange(mission.duration_s + 1.0)), axis=0)
    top_mps = max(tracker.top_speed_mps() for tracker in mission.trackers)
    return bool((np.linalg.norm(velocities_mps, axis=2) > top_mps).mean() > OUTRUN_SHARE)


def fixed_wing_feedback(mission: Scenario, sensed_mps: np.ndarray, planner: Planner) -> RecedingControl:
    """It drifts with the wind, so it can plan in the moving air unless zones tie it to the ground."""
    return air_feedback(mission, sensed_mps, planner, through_air=not mission.airspace.keep_out)


def air_feedback(
    mission: Scenario, sensed_mps: np.ndarray, planner: Planner, through_air: bool = False
) -> RecedingControl:
    belief = PlacedBelief(mission)
    future = KnownFuture(mission)
    if is_outrun(mission):
        plan = air_plan(mission, sensed_mps, planner, through_air)
        guide: AirGuide = PlanGuide(mission, belief, future, plan)
    else:
        guide = AirGuide(mission, belief, future)
    return RecedingControl(mission, guide, HorizonCache())


class PlacedBelief(Belief):
    def _shift_m(self, view: View) -> np.ndarray:
        """The targets are on the map, so their offsets place the aircraft."""
        return (self._scenario.targets_m(np.array(view.time_s)) - view.targets_m[:, 0]).mean(axis=0)


class PlanGuide(AirGuide):
    passing = FOLLOWING

    def __init__(self, mission: Scenario, belief: Belief, future: Forecast, plan: Trajectory) -> None:
        router = PlanRouter(mission, belief, future, plan)
        super().__init__(mission, belief, future, router)
        self._plan = plan
        self._planned = router.planned

    def guess(
        self, index: int, state: np.ndarray, times_s: np.ndarray, last: Trajectory | None
    ) -> Trajectory:
        """The plan, moved to start from the aircraft: the last horizon may have turned the other way."""
        if self._router.routes.get(index) is not self._planned[index]:
            return super().guess(index, state, times_s, last)
        ahead = self._plan.of([index]).on(times_s)
        return replace(ahead, states=ahead.states + state - ahead.states[0])


class PlanRouter(Router):
    """An aircraft's route is the plan while it is near that, and else `mpc`'s."""

    def __init__(self, mission: Scenario, belief: Belief, future: Forecast, plan: Trajectory) -> None:
        super().__init__(mission, belief, future)
        self.planned = [AirRoute.of(mission, plan.of([index])) for index in range(len(mission.trackers))]

    def route(self, index: int, view: View, plans: dict[int, Trajectory]) -> AirRoute | None:
        planned = self.planned[index]
        drift_m = math.dist(view.states[index, :2], planned.at(np.array(view.time_s))[0])
        return (
            planned
            if drift_m < ADRIFT_RADII * self._scenario.range.radius_m
            else super().route(index, view, plans)
        )
