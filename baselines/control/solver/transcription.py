"""Multiple shooting: a mission and an objective become a solver that can be called again and again."""

from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from baselines.control.solver.airspace import airspace_conditions, keep_airspace
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.site import site_conditions
from baselines.control.solver.staged_nlp import Outcome, SolverOptions
from baselines.control.solver.step import Objective, Step, Terms, steady_inputs
from baselines.control.solver.step_problem import StepProblem
from baselines.control.solver.trajectory import Trajectory, sample_times_s
from baselines.control.solver.weights import Conditions, StageWeights, Weights
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, CALM, Vehicle

LONGEST_STEP_S = 75  # of any mesh; it bounds the charge that a step can spill
FIRST_SPILL_S = 4  # of charging. From a spill of nothing, a solve on a full battery takes only tiny steps
# Plans stay above the reserve by a rounding's worth. Arriving at a charger the battery is lowest between
# two nodes, so there they allow for a dip: in a step of a second, for each further second, and at most.
ROUNDING_PCT = 1e-3
DIP_PCT = 0.005
DIP_PCT_PER_S = 0.02
MOST_DIP_PCT = 0.2


def usual_drain(tracker: Vehicle) -> float:
    """Percent a second in thrifty flight. Energy is weighed in seconds of that, for every vehicle."""
    if rail := tracker.rail():
        return rail.hover_drain
    return max(abs(tracker.rates(tracker.start_state(), steady_inputs(tracker), CALM)[BATTERY]), 1e-6)


def keep_limits(step: Step, index: int, slack: Any = 0.0, breach: Any = 0.0) -> None:
    """One tracker's limits on its inputs and, short of `breach`, on its state at the step's end."""
    tracker = step.mission.trackers[index]
    step.require(*(margin + breach for margin in tracker.margins(ca.vertsplit(step.ends[index]), slack)))
    step.require(*tracker.input_margins(ca.vertsplit(step.inputs[index])))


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
        ends_at_guess: bool = False,
        others: int = 0,
    ) -> None:
        """`ends_at_guess` replaces the mission's end condition, for a stretch of a longer route.

        `others` counts further trackers, whose flights are given at each solve and kept clear of.
        """
        self._mission = mission
        self._samples = samples
        self._ends_at_guess = ends_at_guess
        step = Step(mission, samples, rough)
        end = Terms()
        objective.apply(step)
        weights = step.symbols(Weights)
        overdraft_pct = step.priced_variable(weights.overdraft_cost)
        step.cost += weights.anchor * step.departure()
        for index, tracker in enumerate(mission.trackers):
            _keep_reserve(step, index, overdraft_pct - weights.spare_pct)
            keep_limits(step, index)
            final = step.states[index]
            used_pct = tracker.battery_pct - final[BATTERY]
            end.cost += end.parameter("battery_weight") * used_pct / usual_drain(tracker)
            if not (mission.until_reserve or ends_at_guess):
                for margin in tracker.end_margins(ca.vertsplit(final), 0.0):
                    end.require_if(end.parameter("ends_mission"), margin)
        keep_airspace(step, others, weights.buffer_m)
        self.problem = StepProblem(step, end, steps, options)

    def solve(
        self,
        trackers: tuple[Vehicle, ...],
        guess: Trajectory,
        deadline: Deadline,
        weights: Weights | None = None,
        others: Trajectory | None = None,
        **changes: Any,
    ) -> tuple[Trajectory, Outcome]:
        """Solve on the guess's mesh, from the trackers' start or, later in the mission, from the guess's.

        `changes` replace fields of `weights`.
        """
        start = np.array([tracker.start_state() for tracker in trackers])
        if self._ends_at_guess or guess.times_s[0] > 0:
            start = guess.states[0]
        if self._ends_at_guess:
            low = guess.states[-1].copy()
            high = guess.states[-1].copy()
            low[:, BATTERY] = -np.inf
            high[:, BATTERY] = np.inf
            self.problem.pin_end(low, high)
        targets_m = self._mission.targets_m(sample_times_s(guess.times_s, self._samples)).swapaxes(1, 2)
        present = self._mission.presence(guess.middles_s)
        airspace = airspace_conditions(self._mission, guess, self._samples, others)
        site = site_conditions(self._mission, guess, self._samples)
        conditions = Conditions(
            target_m=targets_m.reshape(len(guess.inputs), -1), present=present, **airspace, **site
        )
        weights = replace(weights or StageWeights(), **changes)
        return self.problem.solve(start, guess, deadline, conditions, weights)


def _keep_reserve(step: Step, index: int, overdraft_pct: ca.SX) -> None:
    tracker = step.mission.trackers[index]
    state = step.ends[index]
    charge_rate = _charge_rate(tracker)
    dip_pct = ROUNDING_PCT
    if charge_rate > 0:
        dip_pct = ca.fmin(DIP_PCT + DIP_PCT_PER_S * (step.length_s - 1), MOST_DIP_PCT)
    if tracker.battery_pct + charge_rate * step.mission.duration_s > 100:  # charge past full is spilt
        state[BATTERY] -= step.variable(
            0, max(LONGEST_STEP_S * charge_rate, 1.0), FIRST_SPILL_S * charge_rate
        )
        step.require(100 - state[BATTERY])
    step.require(state[BATTERY] + overdraft_pct - tracker.reserve_pct - dip_pct)


def _charge_rate(tracker: Vehicle) -> float:
    rail = tracker.rail()
    return max(-rail.least_drain, 0.0) if rail else 0.0
