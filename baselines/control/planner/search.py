"""What the planners share: a record of every stage, and the best plan flown so far."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from baselines.control.planner.plan import Plan, replay
from baselines.control.planner.windows import HeldWindows
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import Outcome, SolverOptions
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.transcription import Transcription
from irt_gym.errors import ImpossibleMissionError, PlanningError
from irt_gym.scenario import Scenario

Progress = Callable[[str], None]


@dataclass(frozen=True)
class StageStatistics:
    name: str
    status: str
    iterations: int
    objective: float | None
    elapsed_s: float  # since the solve began
    in_range_s: float | None = None  # where the stage's result was flown
    success: bool | None = None


@dataclass(frozen=True)
class Solution:
    """`status` is "solved", "time limit" (the best plan by then), "impossible" or "failed" (no plan)."""

    status: str
    plan: Plan | None
    message: str
    stages: tuple[StageStatistics, ...] = ()

    def require_plan(self) -> Plan:
        if self.plan is None:
            raise (ImpossibleMissionError if self.status == "impossible" else PlanningError)(self.message)
        return self.plan


@dataclass
class Search:
    mission: Scenario
    deadline: Deadline
    progress: Progress
    best: Plan | None = None
    stages: list[StageStatistics] = field(default_factory=list)
    _solvers: dict[tuple, Transcription] = field(default_factory=dict)

    def record(self, name: str, outcome: Outcome | None = None, plan: Plan | None = None) -> None:
        status, iterations = (outcome.status, outcome.iterations) if outcome else ("done", 0)
        objective = outcome.objective if outcome and np.isfinite(outcome.objective) else None
        flown = (plan.in_range_s, plan.success) if plan else (None, None)
        self.stages.append(
            StageStatistics(name, status, iterations, objective, self.deadline.elapsed_s, *flown)
        )
        self.progress(name + (f": {plan.in_range_s:.1f} s in range" if plan else ""))

    def offer(self, name: str, plan: Plan, outcome: Outcome | None = None) -> Plan:
        self.record(name, outcome, plan)
        if plan.beats(self.best):
            self.best = plan
        return plan

    def fly(self, name: str, trajectory: Trajectory, outcome: Outcome) -> Plan:
        return self.offer(name, replay(self.mission, trajectory), outcome)

    def refine(
        self,
        whole: Trajectory,
        group: list[int],
        mesh: tuple[int, bool],
        options: SolverOptions,
        **values: Any,
    ) -> tuple[Trajectory, Outcome]:
        """Solve HeldWindows for some trackers. `mesh` is the samples a step, and whether it is rough.

        A value `step_starts` names the steps to keep; each of the others is merged into the one before.
        """
        if self.deadline.passed:
            return whole, Outcome(np.empty(0), np.inf, "time limit", 0, 0.0)
        trackers, guess = tuple(self.mission.trackers[index] for index in group), whole.of(group)
        if (starts := values.pop("step_starts", None)) is not None:
            guess = guess.on(np.append(whole.times_s[starts], whole.times_s[-1]))
            values = {name: value[starts] if np.ndim(value) else value for name, value in values.items()}
        steps = len(guess.inputs)
        # Trackers that differ only in their charge can share a solver.
        key = (tuple(replace(tracker, battery_pct=100) for tracker in trackers), steps, mesh, options)
        if key not in self._solvers:
            self._solvers.clear()  # each holds memory in proportion to the mission
            part = replace(self.mission, trackers=key[0])
            self._solvers[key] = Transcription(part, HeldWindows(), steps, mesh[0], options, rough=mesh[1])
        solved, outcome = self._solvers[key].solve(trackers, guess, self.deadline, **values)
        solved = solved.on(whole.times_s)
        states, inputs = whole.states.copy(), whole.inputs.copy()
        states[:, group], inputs[:, group] = solved.states, solved.inputs
        return Trajectory(whole.times_s, states, inputs), outcome

    def refine_each(
        self,
        whole: Trajectory,
        groups: list[list[int]],
        mesh: tuple[int, bool],
        options: SolverOptions,
        values_for: Callable[[Trajectory, list[int]], dict[str, Any]],
    ) -> tuple[Trajectory, Outcome]:
        """Refine one group after another; the outcome sums theirs, and has the worst status."""
        outcomes = []
        for group in groups:
            whole, outcome = self.refine(whole, group, mesh, options, **values_for(whole, group))
            outcomes.append(outcome)
        status = max(outcome.status for outcome in outcomes)  # in alphabetical order, worse is later
        objective, iterations = (
            sum(each.objective for each in outcomes),
            sum(each.iterations for each in outcomes),
        )
        return whole, replace(outcomes[-1], status=status, objective=objective, iterations=iterations)
