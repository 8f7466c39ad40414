"""Fly a route in closed loop, under the failsafe, so that the mesh's error cannot end the mission."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from baselines.control.planner.line.scales import VELOCITY
from baselines.control.planner.plan import Plan, fly
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import CALM, EAST, Line, Vehicle, Wind

CLOSING_S = 3.0  # the quickest that closes a gap without overshoot, at one input a second


class Follower:
    """For `Line` trackers. They fly the route itself until the failsafe acts, and rejoin it afterwards."""

    def __init__(self, mission: Scenario, route: Trajectory) -> None:
        self._mission = mission
        path = CubicHermiteSpline(route.times_s, route.states[..., EAST], route.states[..., VELOCITY])
        seconds = np.arange(mission.duration_s + 1).clip(*route.times_s[[0, -1]])
        self._places_m = path(seconds)
        self._speeds_mps = path(seconds, 1)
        self._speeds_mps[int(route.times_s[-1]) + 1 :] = 0  # a battery may outlast its plan

    def inputs(
        self, second: int, trackers: Sequence[Vehicle], states: np.ndarray, wind: Wind = CALM
    ) -> np.ndarray:
        time_left_s = math.inf if self._mission.until_reserve else self._mission.duration_s - second
        gaps_m = self._places_m[second] - states[:, EAST]
        gains_mps = self._speeds_mps[second + 1] - states[:, VELOCITY]
        inputs = []
        for tracker, *values in zip(
            trackers, states.tolist(), gaps_m.tolist(), gains_mps.tolist(), strict=True
        ):
            assert isinstance(tracker, Line)
            state, gap_m, gain_mps = values
            force_n = _force_n(tracker, gap_m, gain_mps) - tracker.wind_force * wind.east_mps
            inputs.append(tracker.protect_inputs(state, (force_n,), time_left_s, wind))
        return np.array(inputs)


def track(mission: Scenario, route: Trajectory) -> Plan:
    follower = Follower(mission, route)
    return fly(mission, lambda second, states: follower.inputs(second, mission.trackers, states))


def _force_n(tracker: Line, gap_m: float, speeding_up_mps: float) -> float:
    stoppable_mps = math.sqrt(abs(gap_m) * tracker.max_force_n / tracker.mass_kg)  # on half the force
    closing_mps = math.copysign(min(abs(gap_m) / CLOSING_S, stoppable_mps), gap_m)
    return tracker.mass_kg * (speeding_up_mps + closing_mps)
