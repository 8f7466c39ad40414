"""A fleet's flight as its operator sees it: what each tracker is doing, its sorties, and the gaps."""

import csv
import io
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import timedelta
from enum import StrEnum

import numpy as np

from baselines.evaluation.episodes.trace import Trace, running_inside_s
from baselines.evaluation.reporting.tables import Table, clock, number
from baselines.export.folder import MissionFiles
from baselines.sorties import Sortie, find_sorties, true_runs
from irt_gym.scenario import Scenario

MAX_PRINTED_SORTIES = 40


class Activity(StrEnum):
    OUT = "flying out"
    ON_STATION = "on station"  # from a sortie's first sight of a target to its last
    RETURNING = "returning"
    CHARGING = "charging"
    WAITING = "on the dock"


@dataclass(frozen=True)
class ActivitySpan:
    tracker: int
    activity: Activity
    rows: slice  # of the trace, from its start to its end inclusive


@dataclass(frozen=True)
class SortieRow:
    """A row of sorties.csv. Sorties and trackers count from 1."""

    sortie: int
    tracker: int
    launch_s: float
    on_station_s: float | None  # None where it never saw a target
    leaves_s: float | None
    landing_s: float | None  # None where the flight ended first
    in_range_s: float  # interpolated between seconds, and whether or not another tracker saw it too
    battery_launch_pct: float
    battery_end_pct: float
    distance_m: float
    farthest_m: float  # from its dock


def sortie_rows(trace: Trace) -> list[SortieRow]:
    vehicle = trace.mission.vehicle
    rows = []
    for index, sortie in enumerate(find_sorties(trace.mission, trace.times_s, trace.states)):
        states = trace.states[sortie.rows, sortie.tracker]
        station = _on_station(trace, sortie)
        places_m = vehicle.position_of(states)
        batteries_pct = vehicle.battery_of(states)
        seen_s = running_inside_s(trace.times_s[sortie.rows], trace.clearances_m[sortie.rows, sortie.tracker])
        has_landed = sortie.landing_s < trace.times_s[-1] or _is_home(trace, sortie.tracker)
        rows.append(
            SortieRow(
                sortie=index + 1,
                tracker=sortie.tracker + 1,
                launch_s=sortie.launch_s,
                on_station_s=None if station is None else float(trace.times_s[station[0]]),
                leaves_s=None if station is None else float(trace.times_s[station[1]]),
                landing_s=sortie.landing_s if has_landed else None,
                in_range_s=float(seen_s[-1]),
                battery_launch_pct=float(batteries_pct[0]),
                battery_end_pct=float(batteries_pct[-1]),
                distance_m=float(np.linalg.norm(np.diff(places_m, axis=0), axis=1).sum()),
                farthest_m=float(np.linalg.norm(places_m - places_m[0], axis=1).max()),
            )
        )
    return rows


def activities(trace: Trace) -> list[ActivitySpan]:
    """Between them, these cover every tracker's whole flight."""
    mission = trace.mission
    found = []
    for sortie in find_sorties(mission, trace.times_s, trace.states):
        launch = sortie.rows.start
        landing = sortie.rows.stop - 1
        places_m = mission.vehicle.position_of(trace.states[sortie.rows, sortie.tracker])
        farthest = launch + int(np.linalg.norm(places_m - places_m[0], axis=1).argmax())
        arrives, leaves = _on_station(trace, sortie) or (farthest, farthest)
        legs = {
            Activity.OUT: (launch, arrives),
            Activity.ON_STATION: (arrives, leaves),
            Activity.RETURNING: (leaves, landing),
        }
        found += [
            ActivitySpan(sortie.tracker, doing, slice(a, b + 1)) for doing, (a, b) in legs.items() if b > a
        ]
    is_docked = mission.is_docked(trace.states[1:])
    is_gaining = np.diff(mission.vehicle.battery_of(trace.states), axis=0) > 0
    for doing, holds in {Activity.CHARGING: is_gaining, Activity.WAITING: ~is_gaining}.items():
        for tracker, its_seconds in enumerate((is_docked & holds).T):
            found += [
                ActivitySpan(tracker, doing, slice(first, last + 1)) for first, last in true_runs(its_seconds)
            ]
    return found


def gaps_s(trace: Trace, target: int | None = None) -> list[tuple[float, float]]:
    """The start and end, to the second, of each interval in which that target, or else any, is missed."""
    return spans_s(trace, trace.is_lost if target is None else trace.is_missed[:, target])


def spans_s(trace: Trace, holds: np.ndarray) -> list[tuple[float, float]]:
    """The start and end of each interval in which a condition holds. Each row lasts until the next."""
    last = len(trace.times_s) - 1
    return [(float(trace.times_s[a]), float(trace.times_s[min(b, last)])) for a, b in true_runs(holds)]


def lead_spans_s(mission: Scenario) -> list[tuple[int, int]]:
    """The times before the targets' log starts and after it ends, which do not count."""
    lead_s = mission.lead_time_s
    return [(0, lead_s), (mission.duration_s - lead_s, mission.duration_s)] if lead_s else []


def sortie_table(trace: Trace, at_most: int | None = MAX_PRINTED_SORTIES) -> Table:
    sorties = sortie_rows(trace)
    gaps = gaps_s(trace)
    headers = [
        *("Sortie", "Tracker", "Launch", "On station", "Leaves", "Lands"),
        *("Sees\ns", "Battery\n%", "Flies\nkm"),
    ]
    rows = [
        [
            *(str(row.sortie), str(row.tracker)),
            *map(clock, (row.launch_s, row.on_station_s, row.leaves_s, row.landing_s)),
            number(row.in_range_s, 0),
            f"{row.battery_launch_pct:.0f} to {row.battery_end_pct:.0f}",
            number(row.distance_m, scale=1e-3),
        ]
        for row in sorties[:at_most]
    ]
    notes = ["Times are from the mission's start." if sorties else "No tracker left its dock."]
    if sorties and trace.mission.lead_time_s:
        notes.append(f"The log begins at {clock(trace.mission.lead_time_s)}.")
    flown = {row.tracker for row in sorties}
    if sorties and (idle := len(trace.mission.trackers) - len(flown)):
        notes.append(f"Trackers that never left their docks: {idle} of {len(trace.mission.trackers)}.")
    if len(sorties) > len(rows):
        notes.append(f"sorties.csv has the other {len(sorties) - len(rows)}.")
    if gaps:
        start_s, end_s = max(gaps, key=lambda gap: gap[1] - gap[0])
        label = "Gaps in cover" if len(trace.mission.targets) == 1 else "Gaps in some target's cover"
        notes.append(f"{label}: {len(gaps)}. The longest is from {clock(start_s)} to {clock(end_s)}.")
    return Table("Sorties", headers, rows, notes, text_columns=0)


def sorties_csv(trace: Trace, missions: Sequence[MissionFiles]) -> str:
    """A sortie that has an autopilot mission lands when that does, and with its battery."""
    by_sortie = {each.sortie: each for each in missions}
    start = trace.mission.track.start_time if trace.mission.track else None
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        [*(field.name for field in fields(SortieRow)), "launch_time", "mission_file", "plan_landing_s"]
    )
    for planned in sortie_rows(trace):
        row = planned
        if written := by_sortie.get(row.sortie):
            row = replace(row, landing_s=written.landing_s, battery_end_pct=written.battery_end_pct)
        cells = [None if value is None else round(value, 2) for value in asdict(row).values()]
        on_log_s = row.launch_s - trace.mission.lead_time_s
        launch_time = start and (start + timedelta(seconds=on_log_s)).isoformat()
        writer.writerow([*cells, launch_time, written and written.plan, planned.landing_s])
    return text.getvalue()


def _on_station(trace: Trace, sortie: Sortie) -> tuple[int, int] | None:
    """The rows of its first and last sight of a target."""
    seeing = sortie.rows.start + np.flatnonzero(trace.sees[sortie.rows, sortie.tracker])
    return (int(seeing[0]), int(seeing[-1])) if len(seeing) else None


def _is_home(trace: Trace, tracker: int) -> bool:
    margins = trace.mission.trackers[tracker].end_margins(trace.states[-1, tracker].tolist(), 1.0)
    return min(margins) >= 0
