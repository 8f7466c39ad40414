"""Who is on station when, and at which station: Lagrangian relaxation, then best responses.

Drones are coupled only in that a target which two of them see counts once. The relaxation replaces that by a
price on each moment of each target, so that each drone's sorties can be found alone and exactly. A
subgradient step raises the price where nobody covers the moment, and lowers it where several do. From some
of those solutions, each drone in turn then takes its best response to the others, until none changes.

A roster is the station of each drone in each interval of a grid: (tracker, interval).
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from baselines.control.fleet.coverage import seen_s
from baselines.control.fleet.retime import retimed
from baselines.control.fleet.sortie_search import OFF_STATION, SortieSearch
from baselines.control.fleet.timetable import Shift, Timetable
from baselines.control.solver.interrupts import Deadline
from baselines.sorties import true_runs

STEPS_A_BATTERY = 150  # the grid's fineness
MOST_STEPS = 6000
PRICE_ROUNDS = 240
ROUNDS_A_START = 4  # best responses start from the priced solution once in so many rounds
FIRST_PRICE_STEP = 0.3  # it shrinks with the root of the round
MOST_SWEEPS = 2  # of best responses through the fleet, from each start
SHORTLIST = 12  # so many of the best on the grid have their times tuned
UNUSED_S = 5.0  # a sortie that saves less is not worth its launch

#: What each of a drone's stations would add to the others in a roster: (interval, station).
MarginalWorth = Callable[[int, np.ndarray], np.ndarray]


def best_schedule(tables: Sequence[Timetable], deadline: Deadline) -> list[Shift]:
    """Shifts in order of time, for drones that each have one station."""
    times_s = grid_s(tables[0].times_s[-1], max(table.batteries for table in tables))
    searches = [SortieSearch.on(times_s, table) for table in tables]
    shortlist = rosters(searches, PRICE_ROUNDS, deadline)[: 1 if deadline.passed else SHORTLIST]
    schedules = [retimed(tables, shifts_of(times_s, searches, roster)) for roster in shortlist]
    return max(schedules, key=partial(worth_s, tables))


def worth_s(tables: Sequence[Timetable], shifts: Sequence[Shift]) -> float:
    return seen_s(tables, shifts) - UNUSED_S * len(shifts)


def grid_s(duration_s: float, batteries: float) -> np.ndarray:
    """For a mission that would take so many batteries on station."""
    steps = min(STEPS_A_BATTERY * max(batteries, 1), MOST_STEPS, duration_s)
    return np.linspace(0, duration_s, int(steps) + 1)


def rosters(searches: Sequence[SortieSearch], rounds: int, deadline: Deadline) -> list[np.ndarray]:
    """Those found in so many rounds of the Lagrangian relaxation, with the best first."""
    most_s = np.max([search.views_s.max(axis=1) for search in searches], axis=0)  # (interval, target)
    prices = np.full(most_s.shape, 0.5)
    found = {}
    for round_ in range(rounds):
        priced = np.array(
            [each.best_stations((each.views_s @ prices[..., None])[..., 0]) for each in searches]
        )
        if round_ % ROUNDS_A_START == 0:
            leader = round_ // ROUNDS_A_START % len(searches)
            roster = np.full_like(priced, OFF_STATION)
            roster[leader] = priced[leader]
            roster = best_responses(searches, roster, leader, partial(uncovered_s, searches))
            found[roster.tobytes()] = (seen_by(searches, roster).max(axis=0).sum(), roster)
        if deadline.passed:
            break
        watchers = seen_by(searches, priced).sum(axis=0) / np.maximum(most_s, 1e-9)
        prices = np.clip(prices + FIRST_PRICE_STEP / np.sqrt(1 + round_) * (1 - watchers), 0, 1)
    return [roster for _, roster in sorted(found.values(), key=lambda each: -each[0])]


def best_responses(
    searches: Sequence[SortieSearch], roster: np.ndarray, leader: int, marginal_worth: MarginalWorth
) -> np.ndarray:
    """Starting after the leader, each drone in turn takes the sorties that add most to the others'."""
    roster = roster.copy()
    content = 0  # how many in a row have a best response to the roster as it is
    for turn in range(1, MOST_SWEEPS * len(searches) + 1):
        tracker = (leader + turn) % len(searches)
        response = searches[tracker].best_stations(marginal_worth(tracker, roster))
        content = content + 1 if np.array_equal(response, roster[tracker]) else 1
        roster[tracker] = response
        if content == len(searches):
            break
    return roster


def shifts_of(times_s: np.ndarray, searches: Sequence[SortieSearch], roster: np.ndarray) -> list[Shift]:
    """Where two overlap, the first stays until it must go, and the second comes when it adds something."""
    runs = sorted(
        (first, last, tracker)
        for tracker, stations in enumerate(roster)
        for first, last in true_runs(stations != OFF_STATION)
    )
    is_seen = seen_by(searches, roster) > 0
    is_covered = np.zeros_like(is_seen[0])
    shifts = []
    for first, last, tracker in runs:
        adds = (is_seen[tracker, first:last] & ~is_covered[first:last]).any(axis=1)
        if adds.any():
            shifts.append(Shift(tracker, times_s[first + adds.argmax()], times_s[last]))
            is_covered[first:last] |= is_seen[tracker, first:last]
    return sorted(shifts, key=lambda shift: shift.on_s)


def seen_by(searches: Sequence[SortieSearch], roster: np.ndarray) -> np.ndarray:
    """(tracker, interval, target)."""
    return np.array([search.seen_from(stations) for search, stations in zip(searches, roster, strict=True)])


def uncovered_s(searches: Sequence[SortieSearch], tracker: int, roster: np.ndarray) -> np.ndarray:
    """A `MarginalWorth`: the time in range of the targets that no other drone has."""
    others_s = seen_by(searches, roster)
    others_s[tracker] = 0
    return np.maximum(searches[tracker].views_s - others_s.max(axis=0)[:, None], 0).sum(axis=2)
