"""Fly a route in closed loop, under the failsafe, so that the mesh's error cannot end the mission."""

import math

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from baselines.control.planner.plan import Plan, fly
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import CALM, EAST, Line

VELOCITY = 1  # its place in a Line's state
CLOSING_S = 3.0  # the quickest that closes a gap without overshoot, at one input a second


def track(mission: Scenario, route: Trajectory) -> Plan:
    """For `Line` trackers. It is the route itself until the failsafe acts, and rejoins it afterwards."""
    path = CubicHermiteSpline(route.times_s, route.states[..., EAST], route.states[..., VELOCITY])
    seconds = np.minimum(np.arange(mission.duration_s + 1), route.times_s[-1])
    places_m, speeds_mps = path(seconds).tolist(), path(seconds, 1).tolist()

    def pilot(second: int, states: np.ndarray) -> np.ndarray:
        time_left_s = math.inf if mission.until_reserve else mission.duration_s - second
        team = zip(mission.trackers, states.tolist(), places_m[second], speeds_mps[second + 1], strict=True)
        inputs = []
        for tracker, state, place_m, next_mps in team:
            assert isinstance(tracker, Line)
            force_n = _force_n(tracker, place_m - state[EAST], next_mps - state[VELOCITY])
            inputs.append(tracker.protect_inputs(state, (force_n,), time_left_s, CALM))
        return np.array(inputs)

    return fly(mission, pilot)


def _force_n(tracker: Line, gap_m: float, speeding_up_mps: float) -> float:
    stoppable_mps = math.sqrt(abs(gap_m) * tracker.max_force_n / tracker.mass_kg)  # on half the force
    closing_mps = math.copysign(min(abs(gap_m) / CLOSING_S, stoppable_mps), gap_m)
    return tracker.mass_kg * (speeding_up_mps + closing_mps)
