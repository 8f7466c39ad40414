"""Tune a schedule's times, keeping its order: a sequence of linear programs, each allowed a shorter move.

It lifts the schedule off its grid, and shifts handovers, which no tracker could gain by doing alone.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from baselines.control.planner.sorties.overlaps import reliefs, seen_s, worth_of_growing
from baselines.control.planner.sorties.timetable import Spell, Timetable

MOVES_S = (80, 80, 40, 40, 20, 10, 5, 2, 2)
MARGIN_S = 1.5  # of hovering, kept above the reserve for what a leg's next refinement may add
AFFORDABLE_PCT = 0.01  # a smaller shortfall is within the margin
FAULT_S = 6.0  # added to each leg of a sortie, for each fault that it has had
MOVE_COST = 1e-3  # for each second moved, so that nothing moves without a reason
SHORTFALL_COST = 1e3  # for each percent or second that a constraint lacks
SHORTEST_S = 2.0


def retimed(
    tables: Sequence[Timetable],
    spells: list[Spell],
    margin_s: float = MARGIN_S,
    moves_s: Sequence[float] = MOVES_S,
    settled: Collection[int] = (),
) -> list[Spell]:
    """Sorties that shrink to nothing, or cannot be afforded, are dropped. Settled trackers keep theirs."""
    while spells:
        is_free = np.array([spell.tracker not in settled for spell in spells])
        for move_s in moves_s:
            spells, shortfalls = _moved(tables, spells, is_free, margin_s, move_s)
        kept = [spell for spell in spells if seen_s(tables, [spell]) >= SHORTEST_S]
        if len(kept) == len(spells):
            if shortfalls.max() < AFFORDABLE_PCT:
                break
            del kept[shortfalls.argmax()]
        spells = kept
    return spells


def _column(
    tables: Sequence[Timetable], spells: Sequence[Spell], name: str, when: str, shift_s: float = 0
) -> np.ndarray:
    """A column of each spell's timetable, at its `on_s` or `off_s`."""
    return np.array(
        [
            tables[each.tracker].at(getattr(tables[each.tracker], name), getattr(each, when) + shift_s)
            for each in spells
        ]
    )


def _moved(
    tables: Sequence[Timetable], spells: list[Spell], is_free: np.ndarray, margin_s: float, move_s: float
) -> tuple[list[Spell], np.ndarray]:
    """One linear program. Its variables are in blocks, each with an entry for each spell."""
    count, duration_s = len(spells), tables[0].times_s[-1]
    # Every quantity is a matrix on the variables and a constant 1, which comes last.
    on_later, on_sooner, off_later, off_sooner, launch_pct, shortfall = (
        np.eye(count, 6 * count + 1, k=block * count) for block in range(6)
    )
    moves = {"on_s": on_later - on_sooner, "off_s": off_later - off_sooner}

    def constant(values: ArrayLike) -> np.ndarray:
        matrix = np.zeros_like(shortfall)
        matrix[:, -1] = values
        return matrix

    def linear(name: str, when: str) -> np.ndarray:
        before, now, after = (_column(tables, spells, name, when, side * move_s) for side in (-1, 0, 1))
        return constant(now) + ((after - before) / (2 * move_s))[:, None] * moves[when]

    own = [tables[spell.tracker] for spell in spells]
    on_s, off_s = (constant([getattr(spell, when) for spell in spells]) + moves[when] for when in moves)
    spare_s = constant([FAULT_S * spell.faults for spell in spells])
    launch_s, landing_s = linear("launch_s", "on_s") - spare_s, linear("landing_s", "off_s") + spare_s
    station_pct = linear("station_pct", "off_s") - linear("station_pct", "on_s")
    legs_pct = linear("out_pct", "on_s") + linear("back_pct", "off_s")
    landing_pct = (
        launch_pct - station_pct - legs_pct - constant([spell.extra_pct for spell in spells]) + shortfall
    )

    previous = _previous_of_same_tracker(spells)
    is_first = previous.sum(axis=1) == 0
    ready_s = previous @ (landing_s + constant([table.drone.turnaround_s for table in own]))
    docked_pct = previous @ landing_pct + constant(is_first * [table.drone.battery_pct for table in own])
    charge_pct = np.array([[table.charge_pct_per_s] for table in own]) * (launch_s - ready_s)
    is_relief = reliefs(tables, spells)
    earlier, later = np.nonzero(is_relief & (on_s[:, -1] - off_s[:, -1:] < 2 * move_s))
    non_negative = np.vstack(
        [
            landing_pct
            - constant([table.drone.reserve_pct + margin_s * table.hover_pct_per_s for table in own]),
            docked_pct + charge_pct - launch_pct + shortfall,
            launch_s - ready_s + shortfall,
            constant(duration_s) - landing_s + shortfall,
            off_s - on_s,
            on_s[later] - off_s[earlier],
        ]
    )
    moved = on_later + on_sooner + off_later + off_sooner
    on_worth, off_worth = worth_of_growing(tables, spells, is_relief, move_s).T[..., None]
    cost = on_worth * on_s - off_worth * off_s + MOVE_COST * moved + SHORTFALL_COST * shortfall
    bounds = np.repeat([(0, move_s)] * 4 + [(0, 100), (0, np.inf)], count, axis=0)
    bounds[: 4 * count, 1] *= np.tile(is_free, 4)
    solved = linprog(cost.sum(axis=0)[:-1], -non_negative[:, :-1], non_negative[:, -1] + 1e-6, bounds=bounds)
    values = np.append(solved.x, 1)
    times_s = zip(spells, on_s @ values, off_s @ values, strict=True)
    return [replace(spell, on_s=on, off_s=off) for spell, on, off in times_s], is_free * (shortfall @ values)


def _previous_of_same_tracker(spells: Sequence[Spell]) -> np.ndarray:
    """A matrix that picks, for each spell, the one that its tracker flew before."""
    picks, latest = np.zeros((len(spells), len(spells))), dict[int, int]()
    for index, spell in enumerate(spells):
        if spell.tracker in latest:
            picks[index, latest[spell.tracker]] = 1
        latest[spell.tracker] = index
    return picks
