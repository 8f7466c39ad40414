"""One tracker's short-horizon problem, from the planner's terms. It is built once and solved many times."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from baselines.control.planner.windows import HeldWindows, WindowWeights
from baselines.control.solver.airspace import keep_airspace
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.step import Step, Terms
from baselines.control.solver.step_problem import StepProblem
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.transcription import keep_limits, usual_drain
from baselines.control.solver.weights import Conditions, PerStep
from irt_gym.scenario import Scenario
from irt_gym.sensing import clearance_m
from irt_gym.vehicles import BATTERY, HEIGHT, Vehicle

OPTIONS = SolverOptions("fatrop", tolerance=1e-2, max_iterations=30, barrier=1e-3, stoppable=False)
AIR_OPTIONS = replace(OPTIONS, max_iterations=80)  # loops, zones and separation take more iterations
AIRSPACE_BUFFER_M = 3.0  # beyond the safety filter's, so that a good plan is not overruled


@dataclass(frozen=True, kw_only=True)
class HorizonWeights(WindowWeights):
    """The planner's weights, and what stands in for the mission past the horizon."""

    slack: float = 0.0  # on the limits; negative keeps them at a distance
    route_m: PerStep = 0.0  # where the guide's route has the tracker,
    pull: PerStep = 0.0  # and the cost of a second at a squared metre from there
    is_last: PerStep = 0.0  # aloft: 1 for the step that ends the mission,
    height_worth: float = 0.0  # and until then, the worth of a metre's height at the horizon


def horizon_terms(scenario: Scenario, tracker: Vehicle) -> tuple[Step, Terms]:
    step = Step(replace(scenario, trackers=(tracker,)), samples=1, rough=True, adaptive=True)
    end = Terms()
    HeldWindows().apply(step)
    weights = step.symbols(HorizonWeights, route_m=scenario.dimensions)
    before = step.states[0]
    after = step.ends[0]
    breach = step.priced_variable(
        weights.breach_cost
    )  # limits are soft, so that a problem always has a solution
    keep_limits(step, 0, weights.slack, breach)
    keep_airspace(step, len(scenario.trackers) - 1, AIRSPACE_BUFFER_M)
    energy_s = (before[BATTERY] - after[BATTERY]) / usual_drain(tracker)
    step.cost += weights.battery_weight * energy_s
    step.add_rate(weights.pull * ca.sumsqr(after[: scenario.dimensions] - weights.route_m))
    if not tracker.rail():
        step.cost += weights.anchor * step.departure()
        for margin in tracker.end_margins(ca.vertsplit(after), 0.0):
            step.require_if(weights.is_last, margin + breach)
        if tracker.axes == 3:  # height is stored energy and a wider view, long after the horizon
            end.cost -= end.parameter("height_worth") * before[HEIGHT]
    return step, end


class Horizon:
    def __init__(self, scenario: Scenario, tracker: Vehicle, steps: int) -> None:
        self._scenario = scenario
        step, end = horizon_terms(scenario, tracker)
        self._problem = StepProblem(step, end, steps, OPTIONS if tracker.rail() else AIR_OPTIONS)
        self._extras = np.zeros((steps, len(step.extras)))

    def solve(
        self, state: np.ndarray, guess: Trajectory, conditions: Conditions, weights: HorizonWeights
    ) -> tuple[Trajectory, bool]:
        # Starting the miss at the guess's own saves most iterations where the target is far.
        ends = guess.states[1:, 0]
        vehicle = self._scenario.vehicle
        targets_m = conditions.target_m.reshape(len(ends), -1, self._scenario.dimensions)
        offsets_m = tuple(np.moveaxis(vehicle.position_of(ends)[:, None] - targets_m, -1, 0))
        inside_m = clearance_m(self._scenario.range, vehicle.height_of(ends)[:, None], offsets_m)
        misses_m = np.maximum(weights.margin_m - inside_m, 0) * weights.held * conditions.present
        self._extras[:, 0] = misses_m.max(axis=1)
        trajectory, outcome = self._problem.solve(state, guess, Deadline(), conditions, weights, self._extras)
        return trajectory, outcome.converged


class HorizonCache:
    """Solvers are slow to build, so those of the last scenario are kept for its next episode."""

    def __init__(self, build: Callable[[Scenario, Vehicle, int], Horizon] = Horizon) -> None:
        self._build = build
        self._built_for: tuple | None = None
        self._horizons: dict[Vehicle, Horizon] = {}

    def horizons(self, scenario: Scenario, steps: int) -> dict[Vehicle, Horizon]:
        key = (scenario.trackers, len(scenario.targets), scenario.range, scenario.airspace, steps)
        if key != self._built_for:
            self._horizons = {each: self._build(scenario, each, steps) for each in set(scenario.trackers)}
            self._built_for = key
        return self._horizons
