"""Panels for trackers with docks: a map of their sorties, and a timeline."""

from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, MultipleLocator

from baselines.evaluation.episodes.site_measures import is_too_near
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures import panels, terrain
from baselines.evaluation.reporting.figures.style import (
    BAND,
    HALO,
    INK,
    LOST,
    colour,
    target_labels,
    tidy,
    tracker_label,
)
from baselines.evaluation.reporting.operations import Activity, activities, gaps_s, lead_spans_s
from baselines.evaluation.reporting.tables import clock
from baselines.sorties import find_sorties

LABEL_SHARE = 0.015  # of the mission: a shorter sortie has no room for its number
TICK_STEPS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 28_800)
LEAD_TIME = "#E8ECEF"
#: A row is one tracker, in its own colour, so activities differ in shape: a bar's height and its style.
BARS: dict[Activity, tuple[float, dict[str, Any]]] = {
    Activity.OUT: (0.36, {"alpha": 0.45, "lw": 0}),
    Activity.ON_STATION: (0.7, {"lw": 0}),
    Activity.RETURNING: (0.36, {"facecolor": "white", "hatch": "//////", "lw": 0.6}),
    Activity.CHARGING: (0.16, {"facecolor": "#E6B800", "lw": 0}),
    Activity.WAITING: (0.08, {"facecolor": "#B9C2C9", "lw": 0}),
}


def sortie_map(axes: Any, trace: Trace) -> None:
    """Bold on station, thin on the way out and dotted on the way home."""
    mission = trace.mission
    places_m = trace.mission.vehicle.position_of(trace.states)
    lines: dict[Activity, dict[str, Any]] = {
        Activity.OUT: {"lw": 0.9, "alpha": 0.7},
        Activity.ON_STATION: {"lw": 2.6},
        Activity.RETURNING: {"lw": 1.1, "ls": ":"},
    }
    if not mission.ground.is_flat:
        terrain.relief(axes, mission.ground)
    for span in activities(trace):
        if span.activity in lines:
            axes.plot(
                *places_m[span.rows, span.tracker].T, color=colour(span.tracker), **lines[span.activity]
            )
    for index, (dock_m, path_m) in enumerate(zip(mission.starts_m, places_m.swapaxes(0, 1), strict=True)):
        axes.plot(*path_m[:0].T, color=colour(index), lw=2.6, label=tracker_label(index))
        axes.plot(*dock_m[:2], "s", color=colour(index), mec=INK, ms=8, zorder=4)
    axes.plot([], [], "s", color="white", mec=INK, ms=8, label="dock")
    panels.targets_and_zones(axes, trace)
    missed = {"color": LOST, "lw": 5 / np.sqrt(len(mission.targets)), "alpha": 0.45, "zorder": 1.4}
    for target_m, is_missed in zip(trace.targets_m.swapaxes(0, 1), trace.is_missed.T, strict=True):
        axes.plot(*np.where(is_missed[:, None], target_m, np.nan).T, **missed)
    for number, tracker, row in _numbered(trace):
        axes.annotate(
            *(number, places_m[row, tracker], (5, 5)),
            textcoords="offset points",
            color=colour(tracker),
            weight="bold",
            path_effects=HALO,
        )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda metres, _: f"{metres / 1000:g}"))
    east_mps, north_mps = mission.forecast_wind_mps
    wind_mps = np.hypot(east_mps, north_mps)
    from_deg = np.degrees(np.arctan2(-east_mps, -north_mps)) % 360
    wind = f", in a wind of {wind_mps:.1f} m/s from {from_deg:z.0f}°" if wind_mps else ""
    tidy(axes, "east (km)", "north (km)", f"Sorties{wind}")


def timeline(axes: Any, trace: Trace, title: str = "") -> None:
    """A row for each tracker, and one for the gaps in cover."""
    times_s = trace.times_s
    count = len(trace.mission.trackers)
    spans = activities(trace)
    for activity, (height, style) in BARS.items():
        for tracker in range(count):
            own = [times_s[s.rows] for s in spans if (s.tracker, s.activity) == (tracker, activity)]
            painted = {"facecolor": colour(tracker), "edgecolor": colour(tracker)} | style
            bars = _bars([(each[0], each[-1]) for each in own])
            axes.broken_barh(bars, (tracker - height / 2, height), **painted)
        axes.fill_between([], [], **{"facecolor": INK, "edgecolor": INK} | style, label=activity.value)
    axes.broken_barh(_bars(gaps_s(trace)), (count - 0.2, 0.4), color=LOST, lw=0.6, label="out of range")
    if trace.mission.stand_off_m:
        rows, trackers = np.nonzero(is_too_near(trace.mission, times_s, trace.states))
        axes.plot(times_s[rows], trackers - 0.42, "v", color=LOST, ms=4, mew=0, label="too near")
    for number, tracker, row in _numbered(trace):
        axes.text(times_s[row], tracker, number, ha="center", va="center", fontsize=9, path_effects=HALO)
    axes.set_yticks(range(count + 1), [*(f"tracker {index + 1}" for index in range(count)), "gaps"])
    axes.set_ylim(count + 0.5, -0.6)
    tidy(axes, title=title)
    axes.grid(False, axis="y")
    clock_axis(axes, trace.mission.duration_s)
    for span_s in lead_spans_s(trace.mission):
        axes.axvspan(*span_s, color=LEAD_TIME, lw=0, zorder=0, label="lead time")


def target_timeline(axes: Any, trace: Trace, title: str = "") -> None:
    """A row for each target: when it is present, and when it is missed."""
    count = len(trace.mission.targets)
    end_s = trace.times_s[-1]
    for target, path in enumerate(trace.mission.paths):
        from_s, to_s = np.clip(path.present_s or (0, end_s), 0, end_s)
        row = (target + 0.65, 0.7)
        axes.broken_barh([(from_s, to_s - from_s)], row, color=BAND, alpha=0.5, lw=0, label="in range")
        axes.broken_barh(_bars(gaps_s(trace, target)), row, color=LOST, lw=0, label="out of range")
    axes.set_yticks(range(1, count + 1), target_labels(trace.mission))
    axes.set_ylim(count + 0.6, 0.4)
    tidy(axes, title=title)
    axes.tick_params(axis="y", labelsize=8)
    axes.grid(False, axis="y")


def tick_step_s(duration_s: float, max_ticks: int = 8) -> int:
    return next(step_s for step_s in TICK_STEPS_S if duration_s / step_s <= max_ticks)


def clock_axis(axes: Any, duration_s: float, max_ticks: int = 8) -> None:
    axes.set_xlim(-0.01 * duration_s, 1.01 * duration_s)
    axes.xaxis.set_major_locator(MultipleLocator(tick_step_s(duration_s, max_ticks)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: clock(time_s)))


def _bars(spans_s: list[tuple[float, float]]) -> list[tuple[float, float]]:
    return [(start_s, end_s - start_s) for start_s, end_s in spans_s]


def _numbered(trace: Trace) -> list[tuple[str, int, int]]:
    """Each sortie's number and tracker, and the row at the middle of what it sees."""
    sorties = find_sorties(trace.mission, trace.times_s, trace.states)
    labels = []
    for number, sortie in enumerate(sorties, start=1):
        if sortie.landing_s - sortie.launch_s < LABEL_SHARE * trace.mission.duration_s:
            continue
        rows = np.arange(sortie.rows.start, sortie.rows.stop)
        seeing = rows[trace.sees[rows, sortie.tracker]]
        labels.append((str(number), sortie.tracker, int(np.median(seeing if len(seeing) else rows))))
    return labels
