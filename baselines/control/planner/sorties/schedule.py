"""Who is on station when.

Each tracker's own best sorties are found exactly. The trackers then answer each other in turn, from many
starts. These come from a price on each moment: raised where nobody covers it, lowered where several do.
"""

from collections.abc import Sequence

import numpy as np

from baselines.control.planner.sorties.one_tracker import SortieSearch
from baselines.control.planner.sorties.retime import retimed, seen_s
from baselines.control.planner.sorties.timetable import Spell, Timetable
from baselines.control.solver.interrupts import Deadline
from baselines.sorties import spells as runs_of

STEPS_A_BATTERY = 150  # the grid's fineness
MOST_STEPS = 6000
PRICE_ROUNDS, ROUNDS_A_START = 240, 4
FIRST_PRICE_STEP = 0.3  # it shrinks with the root of the round
ANSWERS = 2  # sweeps through the team, from each start
SHORTLIST = 12  # so many of the best on the grid have their times tuned
UNUSED_S = 5.0  # a sortie that saves less is not worth its launch


def best_schedule(tables: Sequence[Timetable], deadline: Deadline) -> list[Spell]:
    """Spells in order of time, none overlapping."""
    times_s = _grid_s(tables)
    searches = [SortieSearch.on(times_s, table) for table in tables]
    prices, found = np.full(len(times_s) - 1, 0.5), {}
    for round_ in range(PRICE_ROUNDS):
        stations = np.array([search.best(prices) for search in searches])
        if round_ % ROUNDS_A_START == 0:
            leader = round_ // ROUNDS_A_START % len(tables)
            leaders_alone = stations & (np.arange(len(tables)) == leader)[:, None]
            covered_s, answers = answered(searches, leaders_alone, np.ones(len(prices)), leader)
            found[answers.tobytes()] = (covered_s, answers)
        if deadline.passed:
            break
        prices = np.clip(prices + FIRST_PRICE_STEP / np.sqrt(1 + round_) * (1 - stations.sum(axis=0)), 0, 1)
    shortlist = sorted(found.values(), key=lambda each: -each[0])[: 1 if deadline.passed else SHORTLIST]
    schedules = [retimed(tables, _spells(times_s, stations)) for _, stations in shortlist]
    return max(schedules, key=lambda spells: seen_s(tables, spells) - UNUSED_S * len(spells))


def _grid_s(tables: Sequence[Timetable]) -> np.ndarray:
    duration_s = tables[0].times_s[-1]
    batteries = max(table.station_pct[-1] / (100 - table.drone.reserve_pct) for table in tables)
    steps = min(STEPS_A_BATTERY * max(batteries, 1), MOST_STEPS, duration_s)
    return np.linspace(0, duration_s, int(steps) + 1)


def answered(
    searches: Sequence[SortieSearch], stations: np.ndarray, worth: np.ndarray, leader: int
) -> tuple[float, np.ndarray]:
    """Starting after the leader, each in turn takes what the others leave. Gives what that is worth, too."""
    for turn in range(1, ANSWERS * len(searches) + 1):
        tracker = (leader + turn) % len(searches)
        stations[tracker] = False
        stations[tracker] = searches[tracker].best(worth * ~stations.any(axis=0))
    return float((stations * [search.seen_s for search in searches]).max(axis=0) @ worth), stations


def _spells(times_s: np.ndarray, stations: np.ndarray) -> list[Spell]:
    """Where two overlap, the first stays until it must go."""
    runs = sorted(
        (first, last, tracker) for tracker, each in enumerate(stations) for first, last in runs_of(each)
    )
    spells, covered = [], 0
    for first, last, tracker in runs:
        if last > covered:
            spells.append(Spell(tracker, times_s[max(first, covered)], times_s[last]))
            covered = last
    return spells
