"""The rest of a mission on a line, planned again from where the trackers are."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from baselines.control.feasibility import longest_flight_s
from baselines.control.planner.line.grid import Grid
from baselines.control.planner.line.schedule import Schedule, ScheduleSearch
from baselines.control.planner.refine import Refiner
from baselines.control.planner.route import Pass, Piece, each_alone
from baselines.control.planner.windows import Windows, WindowWeights, bend_margin_m
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, EAST, Vehicle

STEP_S, MOST_STEPS, STEPS_A_GRID_STEP = 4, 500, 2  # the mesh; a long mission gets longer steps
CELLS_PER_RADIUS, TRADES, LEFTOVER_WORTH_S = 16, 30, 12.0  # for the schedule search
FLIGHT_SHARES = np.linspace(0.6, 1, 17)  # of the longest: the durations tried where that is free
SAMPLES, OPTIONS = 2, SolverOptions(tolerance=1e-3, max_iterations=100, barrier=1e-2)
#: Each pass: k1 times the radius, how far a window's ends may move in seconds, and the miss, in radii,
#: that still counts as a window.
PASSES = [(16, 20, 0.1), (40, 12, 0.015)]
MISS_COST, BATTERY_WEIGHT = 60, 1e-3  # a radius outside in a held step; and only enough to break ties
MARGIN = 0.008  # radii inside the range, for the error in following
MOST_JOINT_TRACKERS = 3
MOST_OVERDRAFT_PCT = 0.5  # the failsafe makes up a shortfall this small


def replanned(
    mission: Scenario,
    models: list[Vehicle],
    now_s: float,
    states: np.ndarray,
    last: Trajectory,
    deadline: Deadline,
) -> Trajectory | None:
    """The better of the last plan and a new schedule, each refined for these models. None if both fail."""
    mission = replace(mission, trackers=tuple(models))
    spans_s = [mission.duration_s - now_s]
    if mission.until_reserve:
        spans_s = np.unique(np.ceil(FLIGHT_SHARES * min(*map(longest_flight_s, models), *spans_s))).tolist()
    found = [
        each for span_s in spans_s if (each := _scheduled(mission, now_s, span_s, states, last, deadline))
    ]
    guesses = [max(found, key=lambda each: each[0].score_s)[1]] if found else []
    if not mission.until_reserve:
        guesses.append(last.on(_mesh_s(now_s, spans_s[0])))
    refiner = Refiner(mission, deadline)
    plans = [plan for guess in guesses if (plan := _refined(mission, refiner, states, guess))]
    return max(plans, key=lambda plan: _seen_s(mission, plan), default=None)


def _mesh_s(now_s: float, span_s: float) -> np.ndarray:
    return now_s + np.append(np.arange(0, span_s, max(STEP_S, span_s // MOST_STEPS)), span_s)


def _scheduled(
    mission: Scenario, now_s: float, span_s: float, states: np.ndarray, last: Trajectory, deadline: Deadline
) -> tuple[Schedule, Trajectory] | None:
    """The planner's schedule search, started from the last plan's duties; and its routes as a guess."""
    mesh_s, radius_m = _mesh_s(now_s, span_s), mission.range.radius_m
    if span_s < 2 * STEP_S * STEPS_A_GRID_STEP:
        return None
    ahead_s = np.linspace(0, span_s, len(mesh_s) // STEPS_A_GRID_STEP + 1)
    times_s, must_return = now_s + ahead_s, not mission.until_reserve
    target_m, cell_m = mission.path.position(times_s)[:, 0], radius_m / CELLS_PER_RADIUS
    grids = [
        Grid(
            rail,
            ahead_s,
            target_m,
            radius_m,
            (state[EAST], state[BATTERY]),
            model.reserve_pct,
            must_return,
            cell_m,
        )
        for model, state in zip(mission.trackers, states, strict=True)
        if (rail := model.rail())
    ]
    if not all(grid.feasible for grid in grids):
        return None
    search = ScheduleSearch(grids, np.full(len(times_s), ahead_s[1]), LEFTOVER_WORTH_S * must_return)
    duties = mission.clearance_m(times_s, last.states_at(times_s)).T > 0
    schedule = search.from_duties(duties, 2 * list(range(len(grids))))
    schedule = search.improve(schedule, TRADES, np.random.default_rng(0), deadline)
    routes = np.tile(states, (len(times_s), 1, 1))
    routes[..., EAST] = np.transpose([route.positions_m for route in schedule.routes])
    routes[..., BATTERY] = np.transpose([route.battery_pct for route in schedule.routes])
    return schedule, Trajectory(times_s, routes, np.zeros((len(times_s) - 1, len(states), 1))).on(mesh_s)


def _refined(mission: Scenario, refiner: Refiner, states: np.ndarray, plan: Trajectory) -> Trajectory | None:
    plan.states[0] = states
    for settings in PASSES:
        plan, outcome = refiner.refine(plan, _pass(mission, *settings))
    reserves_pct = np.array([tracker.reserve_pct for tracker in mission.trackers])
    lasts = (plan.states[..., BATTERY] > reserves_pct - MOST_OVERDRAFT_PCT).all()
    return plan if outcome.converged and lasts else None


def _pass(mission: Scenario, sharpness: float, free_s: float, nearly: float) -> Pass:
    radius_m, count = mission.range.radius_m, len(mission.trackers)

    def pieces(route: Trajectory) -> Iterator[Piece]:
        windows = Windows.of(mission, route, SAMPLES, nearly)
        margin_m = MARGIN * radius_m + bend_margin_m(mission, route.times_s, SAMPLES)
        held = WindowWeights(margin_m=margin_m, miss_cost=MISS_COST / radius_m, battery_weight=BATTERY_WEIGHT)
        for group in [list(range(count))] if count <= MOST_JOINT_TRACKERS else each_alone(route):
            yield Piece(group, windows.loosened(held, group, free_s, sharpness / radius_m))

    return Pass("replan", pieces, OPTIONS, SAMPLES)


def _seen_s(mission: Scenario, plan: Trajectory) -> int:
    times_s = np.arange(plan.times_s[0], plan.times_s[-1]) + 0.5
    return int((mission.clearance_m(times_s, plan.states_at(times_s)).max(axis=1) >= 0).sum())
