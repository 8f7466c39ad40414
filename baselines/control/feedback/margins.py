"""The first plan, with margins for the stated disturbance. An aircraft's is for the wind first sensed."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from baselines.control.planner.search import Solution
from baselines.control.solver.trajectory import Trajectory
from irt_gym.disturbance import Disturbance
from irt_gym.scenario import Scenario
from irt_gym.targets import Target

Planner = Callable[[Scenario], Solution]

LINE_MARGIN = 0.015  # radii, for the error in following while the mass is unknown
MOST_MARGIN = 0.25  # of the range, for drifting with a gust
MOST_WIND_SHARE = 0.9  # of the top speed: no plan can be made for a wind beyond it


def line_plan(mission: Scenario, planner: Planner) -> Trajectory:
    """For the nominal trackers: the battery's margins come with the estimates, when it is planned again."""
    narrower = replace(mission.range, radius_m=(1 - LINE_MARGIN) * mission.range.radius_m)
    return planner(replace(mission, range=narrower, disturbance=Disturbance())).require_plan().trajectory


def air_plan(
    mission: Scenario, sensed_wind_mps: np.ndarray, planner: Planner, through_air: bool
) -> Trajectory:
    """With `through_air`, it is planned in the moving air. If the margins leave none, it is nominal."""
    # A narrower range would cost short passes more than gusts do.
    cautious = with_margins(mission, steady_wind_mps(mission, sensed_wind_mps), gust_drift_s=0.0)
    drift_mps = np.zeros(2)
    if through_air:
        drift_mps = np.array(cautious.forecast_wind_mps)
        cautious = _seen_from_the_air(cautious)
    plan = planner(cautious).plan
    if plan is None:
        return planner(replace(mission, disturbance=Disturbance())).require_plan().trajectory
    states = plan.trajectory.states.copy()
    states[..., :2] += np.outer(plan.trajectory.times_s, drift_mps)[:, None]
    return replace(plan.trajectory, states=states)


def steady_wind_mps(mission: Scenario, sensed_mps: np.ndarray) -> np.ndarray:
    """The forecast, plus the disturbance's stated speed in the direction that is sensed."""
    drawn_mps = sensed_mps - mission.forecast_wind_mps
    drawn_mps *= mission.disturbance.wind_mps / max(math.hypot(*drawn_mps), 1e-9)
    return mission.forecast_wind_mps + drawn_mps


def with_margins(mission: Scenario, wind_mps: np.ndarray, gust_drift_s: float) -> Scenario:
    """The undisturbed mission to plan for: that wind, a narrower range, and the worst energy use."""
    stated = mission.disturbance
    radius_m = min(each.radius_m for each in (mission.range, *mission.ranges))
    most_mps = MOST_WIND_SHARE * min(tracker.top_speed_mps() for tracker in mission.trackers)
    east_mps, north_mps = (wind_mps * most_mps / max(math.hypot(*wind_mps), most_mps)).tolist()
    margin_m = min(gust_drift_s * stated.gust_mps, MOST_MARGIN * radius_m)
    narrowed = mission.narrowed(margin_m)
    return replace(
        narrowed,
        trackers=tuple(
            replace(each, energy_factor=each.energy_factor * (1 + stated.model_error))
            for each in narrowed.trackers
        ),
        forecast_wind_mps=(east_mps, north_mps),
        disturbance=Disturbance(),
    )


def _seen_from_the_air(mission: Scenario) -> Scenario:
    """For a fixed wing this is the same mission, and its flight patterns are good guesses in calm air."""
    times_s = np.arange(mission.duration_s + 1.0)
    drift_m = np.outer(times_s, mission.forecast_wind_mps)
    targets = tuple(
        Target(times_s, each.position(times_s) - drift_m, each.present_s) for each in mission.paths
    )
    return replace(mission, target=targets, forecast_wind_mps=(0.0, 0.0))
