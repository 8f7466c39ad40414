"""Who is on station when, and at which post.

Each tracker's own best sorties are found exactly. The trackers then answer each other in turn, from many
starts. These come from a price on each moment of each target: raised where nobody covers it, and lowered
where several do.
"""

from collections.abc import Sequence

import numpy as np

from baselines.control.planner.sorties.one_tracker import OFF_STATION, SortieSearch
from baselines.control.planner.sorties.overlaps import seen_s
from baselines.control.planner.sorties.retime import retimed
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


def best_schedule(
    tables: Sequence[Timetable], deadline: Deadline, drafted: Sequence[Spell] = ()
) -> list[Spell]:
    """Spells in order of time. Lanes that were drawn up for some spells leave only their times to tune."""
    if drafted:
        return retimed(tables, list(drafted))
    batteries = max(table.station_pct[-1] / (100 - table.drone.reserve_pct) for table in tables)
    times_s = grid_s(tables[0].times_s[-1], batteries)
    searches = [SortieSearch.on(times_s, table) for table in tables]
    shortlist = rosters(searches, PRICE_ROUNDS, deadline)[: 1 if deadline.passed else SHORTLIST]
    schedules = [retimed(tables, spells_of(times_s, searches, roster)) for roster in shortlist]
    return max(schedules, key=lambda spells: seen_s(tables, spells) - UNUSED_S * len(spells))


def grid_s(duration_s: float, batteries: float) -> np.ndarray:
    """For a mission that would take so many batteries on station."""
    steps = min(STEPS_A_BATTERY * max(batteries, 1), MOST_STEPS, duration_s)
    return np.linspace(0, duration_s, int(steps) + 1)


def rosters(searches: Sequence[SortieSearch], rounds: int, deadline: Deadline) -> list[np.ndarray]:
    """The best first. Each has the post of each tracker in each interval."""
    most_s = np.max([search.views_s.max(axis=1) for search in searches], axis=0)  # (interval, target)
    prices, found = np.full(most_s.shape, 0.5), {}
    for round_ in range(rounds):
        priced = np.array(
            [search.best_posts((search.views_s @ prices[..., None])[..., 0]) for search in searches]
        )
        if round_ % ROUNDS_A_START == 0:
            leader = round_ // ROUNDS_A_START % len(searches)
            alone = np.where((np.arange(len(searches)) == leader)[:, None], priced, OFF_STATION)
            covered_s, roster = _answered(searches, alone, leader)
            found[roster.tobytes()] = (covered_s, roster)
        if deadline.passed:
            break
        watchers = _seen_s(searches, priced).sum(axis=0) / np.maximum(most_s, 1e-9)
        prices = np.clip(prices + FIRST_PRICE_STEP / np.sqrt(1 + round_) * (1 - watchers), 0, 1)
    return [roster for _, roster in sorted(found.values(), key=lambda each: -each[0])]


def _seen_s(searches: Sequence[SortieSearch], roster: np.ndarray) -> np.ndarray:
    """(tracker, interval, target)."""
    return np.array([search.seen_from(posts) for search, posts in zip(searches, roster, strict=True)])


def _answered(searches: Sequence[SortieSearch], roster: np.ndarray, leader: int) -> tuple[float, np.ndarray]:
    """Starting after the leader, each in turn takes what the others leave. Gives the time covered, too."""
    covers_s = _seen_s(searches, roster)
    for turn in range(1, ANSWERS * len(searches) + 1):
        tracker = (leader + turn) % len(searches)
        search, covers_s[tracker] = searches[tracker], 0
        added_s = np.maximum(search.views_s - covers_s.max(axis=0)[:, None], 0).sum(axis=2)
        roster[tracker] = search.best_posts(added_s)
        covers_s[tracker] = search.seen_from(roster[tracker])
    return float(covers_s.max(axis=0).sum()), roster


def spells_of(times_s: np.ndarray, searches: Sequence[SortieSearch], roster: np.ndarray) -> list[Spell]:
    """Where two overlap, the first stays until it must go, and the second comes when it adds something."""
    runs = sorted(
        (first, last, tracker)
        for tracker, posts in enumerate(roster)
        for first, last in runs_of(posts != OFF_STATION)
    )
    is_seen, spells = _seen_s(searches, roster) > 0, []
    is_covered = np.zeros_like(is_seen[0])
    for first, last, tracker in runs:
        adds = (is_seen[tracker, first:last] & ~is_covered[first:last]).any(axis=1)
        if adds.any():
            spells.append(Spell(tracker, times_s[first + adds.argmax()], times_s[last]))
            is_covered[first:last] |= is_seen[tracker, first:last]
    return sorted(spells, key=lambda spell: spell.on_s)
