"""Routes on a line: several schedules from the grid on a coarse mesh, then the best on a fine one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from baselines.control.feasibility import longest_flight_s
from baselines.control.planner.line.schedule import Scheduler
from baselines.control.planner.line.tracking import track
from baselines.control.planner.plan import Plan
from baselines.control.planner.route import Pass, Piece, Route, each_alone
from baselines.control.planner.search import Attempt, Search
from baselines.control.planner.windows import NEARLY_IN, Windows, WindowWeights, bend_margin_m
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import EAST, Line

STARTS, TRADES = 3, 50  # rosters to start from, and trades of duty to try on each
# Where the duration is free: how many to scan, on a grid how much coarser, how many of those to solve,
# and the seconds by which to move the best.
SCANNED, SCAN_COARSENESS, SOLVED, NUDGES_S = 40, 1.5, 3, (8, 4, 2, 1)

SAMPLES = 2
OPTIONS = SolverOptions(tolerance=1e-4, max_iterations=150, barrier=1e-2)
#: The continuation: k1 times the radius, and the seconds by which a window's ends may move.
COARSE_STAGES = [(16, 20), (40, 12)]
FINE_STAGE = (200, 4)
MISS_COST = 60  # seconds, for a radius outside the range in a held step
BATTERY_WEIGHT = 1e-3  # only enough to break ties
GRID_NEARLY_IN = 0.1  # of the radius: the grid looks only at its own times, so read its windows generously
FINE_STEP_S = 3  # away from the windows' ends, where steps are a second
QUICK_CROSSING = 0.6  # the share of the step in drain at a charger's edge that one such step may span
DASH_AT_S, DASH_S = 4, 10  # the first and last dashes get steps of a second on the coarse mesh too

MOST_JOINT_TRACKERS = 3  # beyond this, solving one at a time is far quicker
PARKED_M, PARKED_STEPS = 1.0, 15  # a tracker this near its base is given steps this many times longer
WAKING_STEPS = 10  # but not this soon before or after it moves


def line_routes(search: Search) -> Iterator[Route]:
    yield from _durations(search) if search.mission.until_reserve else _schedules(search)
    if search.attempts:
        yield _fine(search.mission, max(search.attempts, key=lambda each: each.score).route)


def _schedules(search: Search) -> Iterator[Route]:
    """The grid ranks schedules only roughly, so several go on to the solver."""
    mission, deadline, rng = search.mission, search.deadline, np.random.default_rng(0)
    scheduler = Scheduler(mission, mission.duration_s)
    if not scheduler.feasible:
        return
    rosters = scheduler.rosters(deadline)
    starts = STARTS if len(mission.trackers) <= MOST_JOINT_TRACKERS else 1  # a large team has slack to spare
    quick = (rosters[0], 0)  # so that a short time limit still gets a good plan
    scores_s = set()
    for roster, trades in [quick] + [(roster, TRADES) for roster in rosters[:starts]]:
        schedule = scheduler.search.improve(roster, trades, rng, deadline)
        search.record("schedule search")
        if round(schedule.score_s, 1) not in scores_s and not deadline.passed:
            scores_s.add(round(schedule.score_s, 1))
            yield _coarse(mission, scheduler.trajectory(schedule))


def _durations(search: Search) -> Iterator[Route]:
    """The duration is a choice too: scan it on the grid, solve the best few, then try their neighbours."""
    mission, deadline, rng = search.mission, search.deadline, np.random.default_rng(0)
    longest_s = int(min(*map(longest_flight_s, mission.trackers), mission.duration_s))
    tried: dict[int, Attempt] = {}

    def routes(durations_s: list[int]) -> Iterator[Route]:
        for duration_s in durations_s:
            if duration_s in tried or not 0 < duration_s <= longest_s or deadline.passed:
                continue
            if (scheduler := Scheduler(mission, duration_s)).feasible:
                roster = scheduler.rosters(deadline)[0]
                schedule = scheduler.search.improve(roster, TRADES // 4, rng, deadline)
                yield _coarse(mission, scheduler.trajectory(schedule))
                tried[duration_s] = search.attempts[-1]

    yield from routes(_promising_durations_s(search, longest_s))
    for nudge_s in NUDGES_S if tried else ():
        best_s = max(tried, key=lambda each: tried[each].score)
        yield from routes([best_s - nudge_s, best_s + nudge_s])


def _promising_durations_s(search: Search, longest_s: int) -> list[int]:
    scores_s: dict[int, float] = {}
    for duration_s in np.unique(np.linspace(longest_s / 4, longest_s, SCANNED).astype(int))[::-1].tolist():
        if duration_s <= max(scores_s.values(), default=0) or search.deadline.passed:
            break
        if (scheduler := Scheduler(search.mission, duration_s, SCAN_COARSENESS)).feasible:
            scores_s[duration_s] = scheduler.rosters(search.deadline)[0].score_s
    search.record("duration scan")
    return sorted(scores_s, key=lambda each: -scores_s[each])[:SOLVED]


def _coarse(mission: Scenario, guess: Trajectory) -> Route:
    """Move the windows and the handovers, with two steps to each of the grid's."""
    duration_s, step_s = guess.times_s[-1], max(round(guess.times_s[1] / 2), FINE_STEP_S)
    mesh_s = _mesh(duration_s, step_s, np.array([DASH_AT_S, duration_s]), DASH_S)
    count = len(mission.trackers)
    groups = [list(range(count))] if count <= MOST_JOINT_TRACKERS else each_alone(guess)
    soft = _pass(mission, "coarse mesh, soft edges", groups, *COARSE_STAGES[0], GRID_NEARLY_IN)
    sharp = _pass(mission, "coarse mesh", groups, *COARSE_STAGES[1])
    return Route(guess.on(mesh_s), [replace(soft, flown=False), sharp], _repair(mission))


def _fine(mission: Scenario, coarse: Trajectory) -> Route:
    """Polish the windows' ends, one tracker at a time."""
    owner, (sharpness, free_s) = Windows.of(mission, coarse, SAMPLES).owner, FINE_STAGE
    ends_s = coarse.times_s[np.r_[True, np.diff(owner) != 0, True]]
    fine_at_s = np.append(ends_s, _quick_crossings_s(mission, coarse))
    mesh_s = _mesh(coarse.times_s[-1], FINE_STEP_S, fine_at_s, 2 * free_s)
    fine = _pass(mission, "fine mesh", each_alone(coarse), sharpness, free_s)
    return Route(coarse.on(mesh_s), [fine], _repair(mission))


def _quick_crossings_s(mission: Scenario, route: Trajectory) -> np.ndarray:
    """When a tracker passes a charger's edge too quickly for a step of the fine mesh to price it."""
    seconds, found_s = np.arange(0, route.times_s[-1] + 1, FINE_STEP_S), [np.empty(0)]
    for tracker, places_m in zip(mission.trackers, route.states_at(seconds)[..., EAST].T, strict=True):
        if rail := tracker.rail():
            jumps = np.abs(np.diff(rail.idle_drain(places_m)))
            found_s.append(seconds[1:][jumps > QUICK_CROSSING * (rail.hover_drain - rail.least_drain) + 1e-9])
    return np.concatenate(found_s)


def _repair(mission: Scenario) -> Callable[[Trajectory], Plan] | None:
    return partial(track, mission) if isinstance(mission.vehicle, Line) else None


def _mesh(duration_s: float, step_s: int, fine_at_s: np.ndarray, within_s: int) -> np.ndarray:
    seconds = np.arange(duration_s + 1)
    fine = np.isin(seconds, np.add.outer(fine_at_s, np.arange(-within_s, within_s + 1)))
    return seconds[fine | (seconds % step_s == 0) | (seconds == duration_s)]


def _pass(
    mission: Scenario,
    name: str,
    groups: list[list[int]],
    sharpness: float,
    free_s: float,
    nearly: float = NEARLY_IN,
) -> Pass:
    radius_m = mission.range.radius_m

    def pieces(route: Trajectory) -> Iterator[Piece]:
        # Fixed for the pass: if each tracker saw the others' new paths, two could drop the same step.
        windows = Windows.of(mission, route, SAMPLES, nearly)
        margin_m = bend_margin_m(mission, route.times_s, SAMPLES)
        held = WindowWeights(margin_m=margin_m, miss_cost=MISS_COST / radius_m, battery_weight=BATTERY_WEIGHT)
        for group in groups:
            weights = windows.loosened(held, group, free_s, sharpness / radius_m)
            if len(mission.trackers) <= MOST_JOINT_TRACKERS:
                yield Piece(group, weights)
            else:
                steps = _thin_where_parked(route, group[0], windows)
                yield Piece(group, weights.at(steps), nodes=np.append(steps, len(route.inputs)))

    return Pass(name, pieces, OPTIONS, SAMPLES)


def _thin_where_parked(route: Trajectory, tracker: int, windows: Windows) -> np.ndarray:
    """With many trackers most wait at base, so the work grows with the duration and not with their number."""
    positions_m = route.states[:-1, tracker, EAST]
    busy = (np.abs(positions_m - positions_m[0]) > PARKED_M) | (windows.owner == tracker)
    steps = np.arange(len(busy))
    return steps[maximum_filter1d(busy, 2 * WAKING_STEPS + 1) | (steps % PARKED_STEPS == 0)]
