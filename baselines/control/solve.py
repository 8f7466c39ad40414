"""Solving a formulation as stated."""

import math
from dataclasses import replace

import numpy as np

from baselines.control.feasibility import (
    longest_flight_s,
    take_off_s,
    why_battery_cannot_last,
    why_not_always_in_range,
)
from baselines.control.formulation import Formulation, Stage, default_stages
from baselines.control.objectives import AlwaysInRange, NotAlwaysInRange
from baselines.control.planner.plan import Plan, first_guess, replay
from baselines.control.planner.search import Progress, Search, Solution, SolutionStatus
from baselines.control.planner.windows import bend_margin_m
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import Outcome
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.transcription import Transcription
from baselines.control.solver.weights import StageWeights, Weights
from irt_gym.errors import InputError
from irt_gym.scenario import Scenario
from irt_gym.simulation import Status

TURN_MARGIN_M = 0.08  # an aircraft's own path bends this much between samples
FREE_OVERDRAFT_COST = 1e-3  # for a plan that is meant to end on the reserve
PRICED_FAILURES = (Status.BELOW_RESERVE, Status.TOO_CLOSE, Status.IN_KEEP_OUT_ZONE)
STEEP = 100  # times the price, after such a failure
GOLDEN = 0.382  # the smaller part of a golden section
TRY_INSTEAD = "Try the soft constraint, or not always in range (the ocp agent)."


def solve(
    mission: Scenario,
    formulation: Formulation,
    guess: Trajectory | None = None,
    time_limit_s: float | None = None,
    progress: Progress = lambda _: None,
) -> Solution:
    """Fly each converged stage of the continuation, and return the best that completes the mission.

    With a free duration, the plan's own mission has the duration chosen.
    """
    if mission.is_random:
        raise InputError(f"{mission.name} is random: solve one mission of it, from scenario.draw(rng).")
    if mission.vehicle.has_dock:
        raise InputError(
            f"The paper's formulations cannot launch or land a {mission.vehicle.kind}. Use the ocp agent."
        )
    search = Search(mission, Deadline(time_limit_s), progress)
    solution = _Solver(mission, formulation, search).run(guess)
    if solution.status != SolutionStatus.FAILED or formulation.retry is None or search.deadline.passed:
        return solution
    second = solve(mission, formulation.retry, guess, search.deadline.left_s, progress)
    message = f"{second.message} The plain solve failed, so this is its retry.".strip()
    return replace(second, message=message, stages=solution.stages + second.stages)


class _Solver:
    def __init__(self, mission: Scenario, formulation: Formulation, search: Search) -> None:
        self._mission = mission
        self._formulation = formulation
        self._search = search
        objective = formulation.objective
        free = formulation.free_duration
        self._free = mission.until_reserve if free is None else free
        self._hard = isinstance(objective, AlwaysInRange) and objective.soft_weight is None
        self._stages = formulation.stages or default_stages(mission, objective)
        self._grace_s = take_off_s(mission)
        self._transcription: tuple[int, Transcription] | None = None

    def run(self, guess: Trajectory | None) -> Solution:
        mission = replace(self._mission, until_reserve=True) if self._free else self._mission
        if reason := why_battery_cannot_last(mission):
            return Solution(SolutionStatus.IMPOSSIBLE, None, reason)
        if self._hard and not self._grace_s and (reason := why_not_always_in_range(mission)):
            message = f"Always in range is impossible: {reason}. {TRY_INSTEAD}"
            return Solution(SolutionStatus.IMPOSSIBLE, None, message)
        guess = guess or first_guess(self._mission, pattern=0)
        prices = Weights(battery_weight=self._formulation.battery_weight)
        if self._free:
            self._formulation.warn_if_duration_is_undetermined()
            guess = self._best_duration(guess, prices)
        duration_s = len(guess.inputs) if self._free else self._mission.duration_s
        if self._hard and self._mission.until_reserve and duration_s < self._mission.duration_s:
            # Plan one second past the battery, to be in range while it runs out.
            duration_s = duration_s + 1
            prices = replace(prices, overdraft_cost=FREE_OVERDRAFT_COST)
        flown = self._continue(guess, duration_s, prices)
        if flown and all(plan.status in PRICED_FAILURES for plan in flown):
            # A steep objective, such as a large squared error, can outbid the price of a fault.
            overdraft_cost = STEEP * prices.overdraft_cost
            breach_cost = STEEP * prices.breach_cost
            flown = self._continue(
                guess, duration_s, replace(prices, overdraft_cost=overdraft_cost, breach_cost=breach_cost)
            )
        return self._conclude(flown)

    def _continue(self, trajectory: Trajectory, duration_s: int, prices: Weights) -> list[Plan]:
        flown = []
        mission = self._mission
        mission = mission if mission.until_reserve else replace(mission, duration_s=duration_s)
        for number, stage in enumerate(self._stages, 1):
            solved, outcome = self._solve(trajectory, duration_s, stage, prices)
            plan = replay(mission, solved) if outcome.converged else None
            self._search.record(f"stage {number} of {len(self._stages)}", outcome, plan)
            if plan:
                flown.append(plan)
            if plan or not flown:  # an unfinished solve is a worse start than a converged one
                trajectory = solved
        return flown

    def _best_duration(self, guess: Trajectory, prices: Weights) -> Trajectory:
        """A golden-section search over whole seconds, on the first stage's objective."""
        solved: dict[int, tuple[float, Trajectory]] = {}

        def cost(duration_s: int) -> float:
            if duration_s not in solved:
                longer = [each for each in solved if each > duration_s and np.isfinite(solved[each][0])]
                start = solved[min(longer)][1] if longer and self._mission.until_reserve else guess
                trajectory, outcome = self._solve(start, duration_s, self._stages[0], prices)
                self._search.record(f"duration {duration_s} s", outcome)
                solved[duration_s] = (outcome.objective if outcome.converged else np.inf, trajectory)
            return solved[duration_s][0]

        longest_s = min(*map(longest_flight_s, self._mission.trackers), self._mission.duration_s)
        low = 1
        high = max(int(longest_s), 1)
        best = round(high - GOLDEN * (high - low))
        while high > low:
            if high - best > best - low:
                probe = best + math.ceil(GOLDEN * (high - best))
            else:
                probe = best - math.ceil(GOLDEN * (best - low))
            better = cost(best) > cost(probe) or (np.isinf(cost(best)) and probe < best)
            best, worse = (probe, best) if better else (best, probe)
            low, high = (worse + 1, high) if worse < best else (low, worse - 1)
        cost(best)
        return solved[best][1]

    def _solve(
        self, guess: Trajectory, duration_s: int, stage: Stage, prices: Weights
    ) -> tuple[Trajectory, Outcome]:
        mission = self._mission
        formulation = self._formulation
        guess = guess.on(np.arange(duration_s + 1.0))
        if self._search.deadline.passed:
            return guess, Outcome.too_late()
        samples = 2 * mission.dimensions if isinstance(formulation.objective, AlwaysInRange) else 1
        if self._transcription is None or self._transcription[0] != duration_s:
            solver = Transcription(mission, formulation.objective, duration_s, samples, formulation.solver)
            self._transcription = (duration_s, solver)
        margin_m = bend_margin_m(mission, guess.times_s, samples) + TURN_MARGIN_M * (mission.dimensions - 1)
        margin_m[: max(self._grace_s - 1, 0)] = -mission.range.radius_m  # which lifts the constraint
        weights = replace(StageWeights(**vars(prices)), **vars(stage), margin_m=margin_m)
        return self._transcription[1].solve(mission.trackers, guess, self._search.deadline, weights)

    def _conclude(self, flown: list[Plan]) -> Solution:
        stages = tuple(self._search.stages)
        late = self._search.deadline.passed
        valid = [plan for plan in flown if plan.success and not (self._hard and not plan.always_in_range)]
        if not valid:
            return Solution(SolutionStatus.FAILED, None, self._explain(flown, late), stages)
        best = valid[-1]
        if self._hard or isinstance(self._formulation.objective, NotAlwaysInRange):
            for plan in valid:
                best = plan if plan.beats(best) else best
        notes = []
        if self._hard and self._grace_s:
            notes.append(f"Always in range after the {self._grace_s} s of take-off.")
        if late:
            notes.append("The time limit cut the solve short.")
        return Solution(
            SolutionStatus.TIME_LIMIT if late else SolutionStatus.SOLVED, best, " ".join(notes), stages
        )

    def _explain(self, flown: list[Plan], late: bool) -> str:
        if not flown:
            if late:
                return "The time limit passed before any stage converged. Allow more time."
            return "No stage converged. Try gentler stages, an anchor, a looser tolerance or the ocp agent."
        if not flown[-1].success:
            return f"No plan was found: {flown[-1].failure}. Try a shorter or free duration, or more battery."
        miss_s = flown[-1].first_miss_s
        return f"No always-in-range plan was found: the best loses the target at {miss_s} s. {TRY_INSTEAD}"
