"""Routes on a line: several schedules from the grid on a coarse mesh, then the best on a fine one."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from baselines.control.feasibility import longest_flight_s
from baselines.control.planner.line.grid import TargetTimeline
from baselines.control.planner.line.passes import (
    COARSE_STEPS,
    FINE,
    MEDIUM_STEPS,
    MOST_JOINT_TRACKERS,
    SHARP,
    SOFT,
    even_mesh_s,
    fine_mesh_s,
    pass_of,
)
from baselines.control.planner.line.scales import Scales, rails_of
from baselines.control.planner.line.schedule import SHIFT_SHARES, ScheduleSearch
from baselines.control.planner.line.tracking import track
from baselines.control.planner.plan import Plan, replay
from baselines.control.planner.route import Route
from baselines.control.planner.search import Attempt, Search
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Line

STARTS = 3  # rosters to start from
TRADES = 40  # of duty, to try on each
FORGIVEN_PCT = 3.0
# A schedule that needs the last of a battery may not survive the mesh. Where the flight keeps less than
# this share of its score, it is searched again with more in hand: so many of the grid's steps of hovering.
KEPT_SHARE = 0.95
SPARE_STEPS = (0, 3, 6)
# Where the duration is free: how many to scan, on a grid how much coarser, how many of those to solve,
# and the steps by which to move the best.
SCANNED = 40
SCAN_COARSENESS = 1.5
SOLVED = 3
NUDGES = (2, 1, 0.5, 0.25)


def line_routes(search: Search) -> Iterator[Route]:
    mission = search.mission
    scales = Scales.of(search.mission)
    if mission.until_reserve:
        yield from _durations(search, scales)
        yield from _finer(search, scales, search.attempts)
        return
    for spare_steps in SPARE_STEPS:
        earlier = len(search.attempts)
        promised_s = yield from _schedules(search, scales, _sparing(mission, spare_steps * scales.step_s))
        yield from _finer(search, scales, search.attempts[earlier:])
        if search.deadline.passed or (search.best and search.best.in_range_s >= KEPT_SHARE * promised_s):
            return


def _sparing(mission: Scenario, hover_s: float) -> Scenario:
    """With the battery for so long a hover added to each reserve, but at most half of what is above it."""
    trackers = []
    for tracker, rail in zip(mission.trackers, rails_of(mission.trackers), strict=True):
        spare_pct = min(hover_s * rail.hover_drain, (tracker.battery_pct - tracker.reserve_pct) / 2)
        trackers.append(replace(tracker, reserve_pct=tracker.reserve_pct + spare_pct))
    return replace(mission, trackers=tuple(trackers))


def _finer(search: Search, scales: Scales, attempts: list[Attempt]) -> Iterator[Route]:
    mission = search.mission
    if attempts:
        best = max(attempts, key=partial(_promise, mission)).route
        medium = best.on(even_mesh_s(scales, 0, best.times_s[-1], MEDIUM_STEPS))
        yield Route(medium, [pass_of(mission, scales, SHARP)])
        best = search.attempts[-1].route
        fine = best.on(fine_mesh_s(mission, scales, best))
        yield Route(fine, [pass_of(mission, scales, FINE)], _repair(mission))


def _promise(mission: Scenario, attempt: Attempt) -> tuple[bool, float]:
    """A coarse mesh can misprice a charger's edge. A finer one mends that, so it is forgiven."""
    if attempt.plan.success:
        return attempt.score
    trackers = [
        replace(each, reserve_pct=max(each.reserve_pct - FORGIVEN_PCT, 0)) for each in mission.trackers
    ]
    return Attempt(attempt.route, replay(replace(mission, trackers=tuple(trackers)), attempt.route)).score


def _schedules(search: Search, scales: Scales, sparing: Scenario) -> Generator[Route, None, float]:
    """The grid ranks schedules only roughly, so several go on to the solver. Return the best one's score."""
    mission = search.mission
    deadline = search.deadline
    rng = np.random.default_rng(0)
    scheduler = _scheduler(sparing, scales, mission.duration_s)
    if not scheduler.feasible:
        return 0.0
    rosters = scheduler.rosters(deadline, SHIFT_SHARES[: scheduler.affordable(len(SHIFT_SHARES))])
    starts = STARTS if len(mission.trackers) <= MOST_JOINT_TRACKERS else 1  # a large team has slack to spare
    scores_s = set()
    for roster in rosters[: scheduler.affordable(starts)]:
        schedule = scheduler.improve(roster, scheduler.affordable(TRADES), rng, deadline)
        search.record(f"schedule search {schedule.score_s:.1f}")
        if round(schedule.score_s, 1) not in scores_s and not deadline.passed:
            scores_s.add(round(schedule.score_s, 1))
            yield _coarse(mission, scales, scheduler.trajectory(schedule))
    return max(scores_s, default=0.0)


def _durations(search: Search, scales: Scales) -> Iterator[Route]:
    """The duration is a choice too: scan it on the grid, solve the best few, then try their neighbours."""
    mission = search.mission
    deadline = search.deadline
    rng = np.random.default_rng(0)
    longest_s = int(min(*map(longest_flight_s, mission.trackers), mission.duration_s))
    tried: dict[int, Attempt] = {}

    def routes(durations_s: list[int]) -> Iterator[Route]:
        for duration_s in durations_s:
            if duration_s in tried or not 0 < duration_s <= longest_s or deadline.passed:
                continue
            if (scheduler := _scheduler(mission, scales, duration_s)).feasible:
                roster = scheduler.rosters(deadline)[0]
                schedule = scheduler.improve(roster, scheduler.affordable(TRADES // 4), rng, deadline)
                yield _coarse(mission, scales, scheduler.trajectory(schedule))
                tried[duration_s] = search.attempts[-1]

    yield from routes(_promising_durations_s(search, scales.coarser(SCAN_COARSENESS), longest_s))
    for nudge_s in map(scales.seconds, NUDGES) if tried else ():
        best_s = max(tried, key=lambda each: tried[each].score)
        yield from routes([best_s - nudge_s, best_s + nudge_s])


def _promising_durations_s(search: Search, scales: Scales, longest_s: int) -> list[int]:
    scores_s: dict[int, float] = {}
    for duration_s in np.unique(np.linspace(longest_s / 4, longest_s, SCANNED).astype(int))[::-1].tolist():
        if duration_s <= max(scores_s.values(), default=0) or search.deadline.passed:
            break
        if (scheduler := _scheduler(search.mission, scales, duration_s)).feasible:
            scores_s[duration_s] = scheduler.rosters(search.deadline)[0].score_s
    search.record("duration scan")
    return sorted(scores_s, key=lambda each: -scores_s[each])[:SOLVED]


def _scheduler(mission: Scenario, scales: Scales, duration_s: int) -> ScheduleSearch:
    states = np.array([tracker.start_state() for tracker in mission.trackers])
    watch = TargetTimeline.of(mission, scales.times_s(0, duration_s))
    return ScheduleSearch(mission.trackers, states, watch, scales, not mission.until_reserve)


def _coarse(mission: Scenario, scales: Scales, guess: Trajectory) -> Route:
    """Move the windows and the handovers."""
    passes = [replace(pass_of(mission, scales, SOFT), flown=False), pass_of(mission, scales, SHARP)]
    return Route(guess.on(even_mesh_s(scales, 0, guess.times_s[-1], COARSE_STEPS)), passes)


def _repair(mission: Scenario) -> Callable[[Trajectory], Plan] | None:
    return partial(track, mission) if isinstance(mission.vehicle, Line) else None
