"""One tracker's short-horizon problem, built once and solved each second."""

from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.smoothing import in_range_flag
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.step import Step, Terms
from baselines.control.solver.step_problem import StepProblem
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.transcription import usual_drain
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Vehicle

OPTIONS = SolverOptions("fatrop", tolerance=1e-2, max_iterations=30, barrier=1e-3, stoppable=False)
BREACH_COST = 100.0  # for each unit past a limit; limits are soft, so that a problem always has a solution


def horizon_terms(scenario: Scenario, tracker: Vehicle) -> tuple[Step, Terms]:
    """The smoothed not-always-in-range cost, in seconds, with the long-term plan's advice as parameters.

    reward, k1      the worth and the sharpness of the smooth indicator
    duty            the cost of a metre-second outside the range, less `margin_m`
    route_m, pull   a place to be, and the weight on its squared distance
    price           the cost of a second's flight energy
    """
    step, end = Step(replace(scenario, trackers=(tracker,)), samples=1, rough=True, adaptive=True), Terms()
    (sighting,), before, after = step.sightings[0], step.states[0], step.ends[0]
    miss_m, breach = step.variable(), step.variable()
    step.require(
        *(clearance_m + miss_m - step.parameter("margin_m") for clearance_m in sighting.clearances_m())
    )
    step.require(
        *(margin + breach for margin in tracker.margins(ca.vertsplit(after), step.parameter("slack")))
    )
    step.require(*tracker.input_margins(ca.vertsplit(step.inputs[0])))
    flag = in_range_flag(sighting.error_m, sighting.radius_m, step.parameter("k1"))
    step.add_rate(step.parameter("duty") * miss_m - step.parameter("reward") * flag)
    step.cost += BREACH_COST * breach + 1e-3 * miss_m
    step.cost += step.parameter("price") * (before[-1] - after[-1]) / usual_drain(tracker)
    if tracker.rail():
        step.add_rate(step.parameter("pull") * (after[0] - step.parameter("route_m")) ** 2)
    else:
        step.cost += step.parameter("effort") * step.effort() + step.parameter("anchor") * step.departure()
        last = step.parameter("is_last")
        step.require(*(last * m + 1 - last + breach for m in tracker.end_margins(ca.vertsplit(after), 0.0)))
        if tracker.axes == 3:  # height is stored energy and a wider view, long after the horizon
            end.cost -= end.parameter("height_worth") * before[2]
    return step, end


class Horizon:
    def __init__(self, scenario: Scenario, tracker: Vehicle, steps: int) -> None:
        self._scenario = scenario
        self._problem = StepProblem(*horizon_terms(scenario, tracker), steps, OPTIONS)

    def solve(self, state: np.ndarray, guess: Trajectory, **values: Any) -> tuple[Trajectory, bool]:
        # Starting the slack at the guess's own miss saves most iterations where the target is far.
        ends = guess.states[1:, 0]
        distance_m = np.linalg.norm(ends[:, : self._scenario.dimensions] - values["target_m"], axis=1)
        values["extras_guess"] = extras = np.zeros((len(ends), 2))
        extras[:, 0] = np.maximum(
            distance_m - self._scenario.radius_m(ends) + np.ravel(values["margin_m"]), 0
        )
        trajectory, outcome = self._problem.solve(state, guess, Deadline(), **values)
        return trajectory, outcome.status == "converged"
