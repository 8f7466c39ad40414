"""The record of a search: every stage, and the best plan flown so far."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from baselines.control.planner.plan import Plan
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import Outcome
from baselines.control.solver.trajectory import Trajectory
from irt_gym.errors import ImpossibleMissionError, PlanningError
from irt_gym.scenario import Scenario

Progress = Callable[[str], None]


class SolutionStatus(StrEnum):
    SOLVED = "solved"
    FALLBACK = "fallback"  # no solve improved on a rule, so the plan is that rule's flight
    TIME_LIMIT = "time limit"  # the best plan by then
    IMPOSSIBLE = "impossible"  # proved
    FAILED = "failed"  # no plan was found


@dataclass(frozen=True)
class StageStatistics:
    name: str
    status: str  # the solver's, or "done" for a stage without one
    iterations: int
    objective: float | None
    elapsed_s: float  # since the solve began
    in_range_s: float | None = None  # where the stage's result was flown
    success: bool | None = None


@dataclass(frozen=True)
class Solution:
    status: SolutionStatus
    plan: Plan | None
    message: str
    stages: tuple[StageStatistics, ...] = ()

    def require_plan(self) -> Plan:
        if self.plan is None:
            proved = self.status == SolutionStatus.IMPOSSIBLE
            raise (ImpossibleMissionError if proved else PlanningError)(self.message)
        return self.plan


@dataclass(frozen=True)
class Attempt:
    """A refined route, on its own mesh, and what the simulator made of it."""

    route: Trajectory
    plan: Plan

    @property
    def score(self) -> tuple[bool, float]:
        return self.plan.success, self.plan.in_range_s


@dataclass
class Search:
    mission: Scenario
    deadline: Deadline
    progress: Progress
    best: Plan | None = None
    stages: list[StageStatistics] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)  # for a route search to build on
    rule_flights: list[Plan] = field(default_factory=list)
    remark: str = ""  # the route search's own word on the plan, in place of the usual summary

    def record(self, name: str, outcome: Outcome | None = None, plan: Plan | None = None) -> None:
        status, iterations = (outcome.status.value, outcome.iterations) if outcome else ("done", 0)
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
