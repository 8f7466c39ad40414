"""Multiple shooting: a mission and an objective become a solver that can be called again and again."""

from typing import Any

import casadi as ca
import numpy as np

from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import Outcome, SolverOptions
from baselines.control.solver.step import Objective, Step, Terms, steady_inputs
from baselines.control.solver.step_problem import StepProblem
from baselines.control.solver.trajectory import Trajectory, sample_times_s
from irt_gym.scenario import Scenario
from irt_gym.vehicles import CALM, Vehicle

# The reserve may be overdrawn at this price, so that a battery too small shows up as a shortfall
# and not as a solver that wanders. Plans are flown before they count.
OVERDRAFT_COST = 1e3
LONGEST_STEP_S = 75  # of any mesh; it bounds the charge that a step can spill


def usual_drain(tracker: Vehicle) -> float:
    """Percent a second in thrifty flight. Energy is weighed in seconds of that, for every vehicle."""
    if rail := tracker.rail():
        return rail.hover_drain
    return max(abs(tracker.rates(tracker.start_state(), steady_inputs(tracker), CALM)[-1]), 1e-6)


class Transcription:
    """Minimise the objective plus `battery_weight` times the energy used, within the mission's limits.

    `anchor` weighs the departure from the guess. Flight paths have long, flat, curved valleys in which
    a solver crawls; a few anchored solves, each from the last, get further and always converge.
    """

    def __init__(
        self,
        mission: Scenario,
        objective: Objective,
        steps: int,
        samples: int,
        options: SolverOptions,
        rough: bool = False,
    ) -> None:
        self._mission, self._steps, self._samples = mission, steps, samples
        step, end = Step(mission, samples, rough), Terms()
        objective.apply(step)
        overdraft_pct = step.variable()
        step.cost += (
            step.parameter("overdraft_cost") * overdraft_pct + step.parameter("anchor") * step.departure()
        )
        for index, tracker in enumerate(mission.trackers):
            state = step.ends[index]
            if (
                tracker.battery_pct + _charge_rate(tracker) * mission.duration_s > 100
            ):  # charge past full is spilt
                state[-1] -= step.variable(high=max(LONGEST_STEP_S * _charge_rate(tracker), 1.0))
                step.require(100 - state[-1])
            # Arriving at a charger, the battery is lowest between two nodes.
            dip_pct = ca.fmin(0.005 + 0.02 * (step.length_s - 1), 0.2) if _charge_rate(tracker) > 0 else 1e-3
            step.require(state[-1] + overdraft_pct - tracker.reserve_pct - dip_pct)
            step.require(*tracker.margins(ca.vertsplit(state), 0.0))
            step.require(*tracker.input_margins(ca.vertsplit(step.inputs[index])))
            final = step.states[index]
            end.cost += (
                end.parameter("battery_weight") * (tracker.battery_pct - final[-1]) / usual_drain(tracker)
            )
            if not mission.until_reserve:
                end.require(*tracker.end_margins(ca.vertsplit(final), 0.0))
        self.problem = StepProblem(step, end, steps, options)

    def solve(
        self, trackers: tuple[Vehicle, ...], guess: Trajectory, deadline: Deadline, **values: Any
    ) -> tuple[Trajectory, Outcome]:
        """Solve from these trackers' start, on the guess's mesh. `values` are the objective's parameters."""
        target_m = self._mission.path.position(sample_times_s(guess.times_s, self._samples))
        start = np.array([tracker.start_state() for tracker in trackers])
        values.setdefault("overdraft_cost", OVERDRAFT_COST)
        return self.problem.solve(
            start, guess, deadline, target_m=target_m.reshape(self._steps, -1), **values
        )


def _charge_rate(tracker: Vehicle) -> float:
    rail = tracker.rail()
    return max(-rail.least_drain, 0.0) if rail else 0.0
