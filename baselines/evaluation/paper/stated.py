"""Experiments that no built-in agent covers: a formulation of their own, which may choose the duration."""

import time
from typing import Any

from baselines.control.agents import PlanningAgent
from baselines.control.formulation import Formulation
from baselines.control.search import Solution
from baselines.control.solve import solve
from baselines.evaluation.episodes.entrants import Entrant
from baselines.evaluation.episodes.flying import fly
from baselines.evaluation.episodes.runner import Result
from baselines.evaluation.episodes.setup import Setup
from irt_gym.scenario import Scenario


class _Solved(PlanningAgent):
    def __init__(self, solution: Solution) -> None:
        super().__init__()
        self._solved = solution

    def plan(self, mission: Scenario) -> Solution:
        return self._solved


def solve_and_fly(
    task: str, options: dict[str, Any], name: str, formulation: Formulation, time_limit_s: float | None
) -> Result:
    started = time.perf_counter()
    solution = solve(Setup.of(task, options).scenario, formulation, time_limit_s=time_limit_s)
    spent_s = time.perf_counter() - started
    if solution.plan is not None:
        options = options | {"duration": solution.plan.mission.duration_s}
    entrant = Entrant(name, _Solved(solution), {"formulation": repr(formulation)})
    result = fly(Setup.of(task, options), entrant, seed=0, traced=True)
    for key in ("planning_s", "solve_s"):
        result["record"][key] += spent_s
    return result
