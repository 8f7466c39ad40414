"""Tune a schedule's times, keeping its order: sequential linear programming, in a shrinking trust region.

It lifts the schedule off its grid, and shifts handovers, which no drone could gain by doing alone.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from baselines.control.fleet.coverage import handovers, marginal_worth, seen_s
from baselines.control.fleet.linear_program import Affine, LinearProgram
from baselines.control.fleet.timetable import Shift, Timetable

MOVES_S = (80, 80, 40, 40, 20, 10, 5, 2, 2)  # the trust region of each program in turn
MARGIN_S = 1.5  # of hovering, kept above the reserve for what a leg's next refinement may add
AFFORDABLE_PCT = 0.01  # a smaller shortfall is within the margin
FAULT_S = 6.0  # added to each leg of a sortie, for each fault that it has had
MOVE_COST = 1e-3  # for each second moved, so that nothing moves without a reason
SHORTFALL_COST = 1e3  # for each percent or second that a constraint lacks
SHORTEST_S = 2.0  # a shift that sees less is dropped


def retimed(
    tables: Sequence[Timetable],
    shifts: list[Shift],
    margin_s: float = MARGIN_S,
    moves_s: Sequence[float] = MOVES_S,
    settled: Collection[int] = (),
) -> list[Shift]:
    """Sorties that shrink to nothing, or cannot be afforded, are dropped. Settled trackers keep theirs."""
    while shifts:
        is_free = np.array([shift.tracker not in settled for shift in shifts])
        for move_s in moves_s:
            shifts, shortfalls = _moved(tables, shifts, is_free, margin_s, move_s)
        kept = [shift for shift in shifts if seen_s(tables, [shift]) >= SHORTEST_S]
        if len(kept) == len(shifts):
            if shortfalls.max() < AFFORDABLE_PCT:
                break
            del kept[shortfalls.argmax()]
        shifts = kept
    return shifts


def _moved(
    tables: Sequence[Timetable], shifts: list[Shift], is_free: np.ndarray, margin_s: float, move_s: float
) -> tuple[list[Shift], np.ndarray]:
    """One linear program. Every quantity is a vector, with an entry for each shift.

    `shortfall` keeps it feasible: at a steep price, it stands in for battery or time that a sortie lacks.
    """
    own = [tables[shift.tracker] for shift in shifts]
    most_s = move_s * is_free
    program = LinearProgram(
        len(shifts),
        on_later=most_s,
        on_sooner=most_s,
        off_later=most_s,
        off_sooner=most_s,
        launch_pct=100,
        shortfall=np.inf,
    )
    launch_pct = program["launch_pct"]
    shortfall = program["shortfall"]
    on_s = program["on_later"] - program["on_sooner"] + [shift.on_s for shift in shifts]
    off_s = program["off_later"] - program["off_sooner"] + [shift.off_s for shift in shifts]

    def linearised(column: Callable[[Timetable], np.ndarray], time_s: Affine) -> Affine:
        """A column of each shift's timetable, by its secant across the trust region."""
        around_s = time_s.constant[:, None] + [-move_s, 0, move_s]
        values = [table.at(column(table), times_s) for table, times_s in zip(own, around_s, strict=True)]
        before, now, after = np.transpose(values)
        return (after - before) / (2 * move_s) * (time_s - time_s.constant) + now

    spare_s = np.array([FAULT_S * shift.faults for shift in shifts])
    launch_s = linearised(lambda table: table.launch_s, on_s) - spare_s
    landing_s = linearised(lambda table: table.landing_s, off_s) + spare_s
    joining_pct = linearised(lambda table: table.out_pct - table.station_pct, on_s)
    leaving_pct = linearised(lambda table: table.back_pct + table.station_pct, off_s)
    used_pct = joining_pct + leaving_pct + [shift.extra_pct for shift in shifts]
    landing_pct = launch_pct - used_pct + shortfall

    # A drone charges from the end of its last turnaround, or from the start of the mission.
    previous = _previous_of_same_tracker(shifts)
    has_flown = previous >= 0
    ready_s = has_flown * (landing_s[previous] + [table.drone.turnaround_s for table in own])
    ready_pct = has_flown * landing_pct[previous] + ~has_flown * [table.drone.battery_pct for table in own]
    charged_pct = ready_pct + np.array([table.charge_pct_per_s for table in own]) * (launch_s - ready_s)

    reserve_pct = np.array([table.drone.reserve_pct + margin_s * table.hover_pct_per_s for table in own])
    program.require(landing_pct, at_least=reserve_pct)
    program.require(launch_pct, at_most=charged_pct + shortfall)
    program.require(launch_s, at_least=ready_s - shortfall)
    program.require(landing_s, at_most=shortfall + tables[0].times_s[-1])
    program.require(off_s, at_least=on_s)
    is_handover = handovers(tables, shifts)
    could_overlap = on_s.constant - off_s.constant[:, None] < 2 * move_s
    leaving, relieving = np.nonzero(is_handover & could_overlap)
    program.require(on_s[relieving], at_least=off_s[leaving])

    on_worth, off_worth = marginal_worth(tables, shifts, is_handover, move_s).T
    in_range_s = off_worth * off_s - on_worth * on_s
    moved_s = program["on_later"] + program["on_sooner"] + program["off_later"] + program["off_sooner"]
    solution = program.minimise(MOVE_COST * moved_s + SHORTFALL_COST * shortfall - in_range_s)
    times_s = zip(shifts, on_s.at(solution), off_s.at(solution), strict=True)
    moved = [replace(shift, on_s=on, off_s=off) for shift, on, off in times_s]
    return moved, is_free * shortfall.at(solution)


def _previous_of_same_tracker(shifts: Sequence[Shift]) -> np.ndarray:
    """For each shift, the index of the one that its drone flew before, or -1."""
    latest: dict[int, int] = {}
    previous = []
    for index, shift in enumerate(shifts):
        previous.append(latest.get(shift.tracker, -1))
        latest[shift.tracker] = index
    return np.array(previous)
