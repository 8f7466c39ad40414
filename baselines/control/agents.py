"""Agents that know the whole future, plan once and fly the plan open loop."""

from abc import abstractmethod
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.control.families import family_of
from baselines.control.feasibility import why_battery_cannot_last, why_not_always_in_range
from baselines.control.formulation import PAPER_STAGES, Formulation, Stage
from baselines.control.objectives import AlwaysInRange, NotAlwaysInRange
from baselines.control.planner import best_plan
from baselines.control.planner.air import hold_target
from baselines.control.planner.plan import FAILURES, idle_inputs
from baselines.control.planner.search import Search, Solution
from baselines.control.solve import solve
from baselines.control.solver.interrupts import Deadline, check_time_limit
from baselines.control.solver.staged_nlp import SolverOptions
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.scenario import Scenario
from irt_gym.simulation import Status

AS_PLANNED_S = 0.05  # a flight whose time in range is this near its plan's went as planned


class PlanningAgent(Agent):
    control = "direct"
    knowledge = "future"

    def __init__(self, time_limit_s: float | None = None) -> None:
        self.time_limit_s = check_time_limit(time_limit_s)
        self.solution: Solution | None = None

    @abstractmethod
    def plan(self, mission: Scenario) -> Solution: ...

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self.solution = self.plan(env.mission)
        plan = self.solution.require_plan()
        if plan.mission.duration_s != env.mission.duration_s:
            raise InputError(
                f"The plan chose a duration of {plan.mission.duration_s} s: fly it with that duration."
            )
        self._plan = plan
        self._env = env
        self._second = 0

    def act(self, observation: np.ndarray) -> np.ndarray:
        second = self._second
        self._second = self._second + 1
        if second < len(self._plan.inputs):
            return self._env.direct_actions(self._plan.inputs[second])
        # A disturbed battery can outlast the plan.
        states = self._env.decode(observation).states
        return self._env.direct_actions(idle_inputs(self._plan.mission, second, states))

    def details(self) -> dict[str, Any]:
        if self.solution is None:
            return {}
        stages = [asdict(stage) for stage in self.solution.stages]
        note = (self.solution.plan and self._departure()) or self.solution.message
        return {"status": str(self.solution.status), "note": note, "stages": stages}

    def _departure(self) -> str | None:
        """What happened instead, if the flight did not go as planned."""
        plan = self._plan
        episode = self._env.simulator.episodes[0]
        status = Status(episode["status"])
        flown_s = episode["in_range_s"]
        if status == Status.RUNNING or (
            status == plan.status and abs(flown_s - plan.in_range_s) < AS_PLANNED_S
        ):
            return None
        failure = "" if status == Status.SUCCESS else f", and failed: {FAILURES[status]}"
        return (
            f"Flown open loop, the plan had the target in range for {flown_s:.1f} s of "
            f"{episode['time_s']:.0f} s{failure}. Undisturbed it would have had {plan.in_range_s:.1f} s. "
            "Try mpc, which corrects as it flies."
        )


class OcpAgent(PlanningAgent):
    """Our best planner."""

    def plan(self, mission: Scenario) -> Solution:
        return best_plan(mission, self.time_limit_s, self.progress)


class FormulationAgent(PlanningAgent):
    """Solves one formulation as stated."""

    def __init__(self, formulation: Formulation, time_limit_s: float | None = None) -> None:
        super().__init__(time_limit_s)
        self.formulation = formulation

    def plan(self, mission: Scenario) -> Solution:
        return solve(mission, self.formulation, None, self.time_limit_s, self.progress)


class PaperAgent(PlanningAgent):
    """The published recipe on IPOPT, started from the heuristic's flight."""

    def plan(self, mission: Scenario) -> Solution:
        solver = SolverOptions("ipopt", tolerance=1e-9, max_iterations=3000)
        if mission.dimensions == 1 or why_not_always_in_range(mission):
            objective = NotAlwaysInRange(alpha=-2, regulariser="hinge", any_tracker="clamp")
            formulation = Formulation(objective, PAPER_STAGES, solver=solver)
            return solve(mission, formulation, None, self.time_limit_s, self.progress)
        plain = Formulation(AlwaysInRange(), (Stage(),), None, 1, replace(solver, max_iterations=1000))
        # The plain solve can stray from even a good guess, and never find its way back.
        anchored = replace(plain, stages=(Stage(anchor=0.01),), solver=replace(solver, barrier=0.01))
        return solve(mission, replace(plain, retry=anchored), None, self.time_limit_s, self.progress)


class AlwaysInRangeAgent(PlanningAgent):
    """Hard always-in-range: as long as possible where the duration is free, else on the least energy."""

    def plan(self, mission: Scenario) -> Solution:
        formulation = Formulation(AlwaysInRange(), battery_weight=0.1 if mission.until_reserve else 1)
        deadline = Deadline(self.time_limit_s)
        guess = None
        if not (
            mission.vehicle.rail() or why_not_always_in_range(mission) or why_battery_cannot_last(mission)
        ):
            guess = hold_target(Search(mission, deadline, self.progress))
            formulation = replace(formulation, stages=(Stage(rho=40, anchor=0.03),))
        return solve(mission, formulation, guess, deadline.left_s, self.progress)


class SetPointAgent(PlanningAgent):
    """Classical tracking: every tracker stays as close to the target as its battery allows."""

    def plan(self, mission: Scenario) -> Solution:
        search = Search(mission, Deadline(self.time_limit_s), self.progress)
        return family_of(mission.vehicle).set_point(search)
