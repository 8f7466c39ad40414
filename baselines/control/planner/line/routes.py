"""The planner for trackers on a line: schedule search, then continuation from a coarse mesh to a fine one."""

from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from baselines.control.feasibility import longest_flight_s
from baselines.control.planner.line.schedule import Scheduler
from baselines.control.planner.plan import Plan
from baselines.control.planner.search import Search
from baselines.control.planner.windows import NEARLY_IN, Windows, bend_margin_m
from baselines.control.solver.staged_nlp import Outcome, SolverOptions
from baselines.control.solver.trajectory import Trajectory

Candidate = tuple[Plan, Trajectory]

SAMPLES = 2
MOST_JOINT_TRACKERS = 3  # beyond this, solving one at a time is far quicker
PARKED_M, PARKED_STEPS = 1.0, 15  # a tracker this near its base is given steps this many times longer
STARTS, TRADES = 3, 50
OPTIONS = SolverOptions(tolerance=1e-4, max_iterations=150, barrier=1e-2)
#: The continuation: k1 times the radius, and the seconds by which a window's ends may move.
COARSE_STAGES = [(16, 20), (40, 12)]
FINE_STAGE = (200, 4)


def plan_on_rails(search: Search) -> None:
    candidates = _durations(search) if search.mission.until_reserve else _schedules(search)
    if not candidates:
        return
    trajectory = max(candidates, key=lambda each: (each[0].success, each[0].in_range_s))[1]
    owner = Windows.of(search.mission, trajectory, SAMPLES).owner
    edges_s = trajectory.times_s[np.flatnonzero(np.diff(owner, prepend=-2, append=-2))]
    trajectory = trajectory.on(_mesh(trajectory.times_s[-1], 3, edges_s, 2 * FINE_STAGE[1]))
    singles = [[index] for index in range(len(search.mission.trackers))]
    search.fly("fine mesh", *_stage(search, trajectory, singles, FINE_STAGE))


def _schedules(search: Search) -> list[Candidate]:
    """The grid ranks schedules only roughly, so several go on to the solver."""
    scheduler, rng = Scheduler(search.mission, search.mission.duration_s), np.random.default_rng(0)
    candidates, scores_s = [], set()
    rosters = scheduler.rosters(search.deadline) if scheduler.feasible else []
    if len(search.mission.trackers) > MOST_JOINT_TRACKERS:  # a large team has slack enough for one to do
        rosters = rosters[:1]
    # The first is quick, so that a short time limit still gets a good plan.
    for roster, trades in zip(rosters[:1] + rosters[:STARTS], [0] + [TRADES] * STARTS, strict=False):
        schedule = scheduler.search.improve(roster, trades, rng, search.deadline)
        search.record("schedule search")
        if round(schedule.score_s, 1) not in scores_s and not search.deadline.passed:
            scores_s.add(round(schedule.score_s, 1))
            candidates.append(_coarse(search, scheduler.trajectory(schedule)))
    return candidates


def _durations(search: Search) -> list[Candidate]:
    """The duration is a choice too: scan it on the grid, solve the best few, then try their neighbours."""
    mission, rng = search.mission, np.random.default_rng(0)
    longest_s = int(min(*map(longest_flight_s, mission.trackers), mission.duration_s))
    scores_s: dict[int, float] = {}
    for duration_s in sorted(
        {int(each) for each in np.linspace(longest_s / 4, longest_s, 40)} - {0}, reverse=True
    ):
        scheduler = Scheduler(mission, duration_s, coarseness=1.5)
        if (
            scheduler.feasible
            and duration_s > max(scores_s.values(), default=0)
            and not search.deadline.passed
        ):
            scores_s[duration_s] = scheduler.rosters(search.deadline)[0].score_s
    search.record("duration scan")

    tried: dict[int, Candidate] = {}

    def attempt(duration_s: int) -> None:
        if duration_s in tried or not 0 < duration_s <= longest_s or search.deadline.passed:
            return
        if (scheduler := Scheduler(mission, duration_s)).feasible:
            schedule = scheduler.search.improve(
                scheduler.rosters(search.deadline)[0], TRADES // 4, rng, search.deadline
            )
            tried[duration_s] = _coarse(search, scheduler.trajectory(schedule))

    for duration_s in sorted(scores_s, key=lambda each: -scores_s[each])[:3]:
        attempt(duration_s)
    for change_s in (8, 4, 2, 1) if tried else ():
        centre_s = max(tried, key=lambda each: (tried[each][0].success, tried[each][0].in_range_s))
        attempt(centre_s - change_s)
        attempt(centre_s + change_s)
    return list(tried.values())


def _coarse(search: Search, guess: Trajectory) -> Candidate:
    """Move the windows and the handovers on a mesh that is fine only for the first and last dashes."""
    duration_s, count = guess.times_s[-1], guess.states.shape[1]
    trajectory = guess.on(
        _mesh(duration_s, max(round(guess.times_s[1] / 2), 3), np.array([4, duration_s]), 10)
    )
    groups = [list(range(count))] if count <= MOST_JOINT_TRACKERS else [[index] for index in range(count)]
    # The grid looked only at its own times, so its windows are read generously.
    trajectory, outcome = _stage(search, trajectory, groups, COARSE_STAGES[0], nearly=0.1)
    search.record("coarse mesh, soft edges", outcome)
    trajectory, outcome = _stage(search, trajectory, groups, COARSE_STAGES[1])
    return search.fly("coarse mesh", trajectory, outcome), trajectory


def _mesh(duration_s: float, step_s: int, fine_at_s: np.ndarray, within_s: int) -> np.ndarray:
    seconds = np.arange(duration_s + 1)
    fine = np.isin(seconds, np.add.outer(fine_at_s, np.arange(-within_s, within_s + 1)))
    return seconds[fine | (seconds % step_s == 0) | (seconds == duration_s)]


def _stage(
    search: Search,
    trajectory: Trajectory,
    groups: list[list[int]],
    stage: tuple[int, int],
    nearly: float = NEARLY_IN,
) -> tuple[Trajectory, Outcome]:
    mission, radius_m = search.mission, search.mission.range.radius_m
    # Fixed for the stage: if each tracker saw the others' new paths, two could drop the same step.
    windows = Windows.of(mission, trajectory, SAMPLES, nearly)
    values: dict[str, Any] = {
        "margin_m": bend_margin_m(mission, trajectory.times_s, SAMPLES),
        "miss_cost": 60 / radius_m,
    }
    values |= {"battery_weight": 1e-3, "effort": 0.0, "anchor": 0.0}

    def values_for(_: Trajectory, group: list[int]) -> dict[str, Any]:
        loosened = values | windows.loosened(group, stage[1], stage[0] / radius_m)
        if len(mission.trackers) > MOST_JOINT_TRACKERS:
            loosened["step_starts"] = _thin_where_parked(trajectory, group[0], windows)
        return loosened

    return search.refine_each(trajectory, groups, (SAMPLES, False), OPTIONS, values_for)


def _thin_where_parked(trajectory: Trajectory, tracker: int, windows: Windows) -> np.ndarray:
    """With many trackers most wait at base, so the work grows with the duration and not with their number."""
    positions_m = trajectory.states[:-1, tracker, 0]
    busy = (np.abs(positions_m - positions_m[0]) > PARKED_M) | (windows.owner == tracker)
    steps = np.arange(len(busy))
    return steps[maximum_filter1d(busy, 21) | (steps % PARKED_STEPS == 0)]
