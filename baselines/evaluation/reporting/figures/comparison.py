"""Agents side by side."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from baselines.evaluation.episodes.records import NO_PLAN, Record
from baselines.evaluation.episodes.statistics import Summary
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures import fleet, panels
from baselines.evaluation.reporting.figures.style import (
    COLOURS,
    INK,
    LOST,
    legend_below,
    literal,
    new_figure,
    tidy,
)
from baselines.evaluation.reporting.tables import JOULES_PER_WH

KNOWLEDGE_COLOURS = {"future": COLOURS[0], "preview": COLOURS[2], "course": COLOURS[3], "present": COLOURS[4]}


def scores_figure(summaries: Sequence[Summary], episodes: Sequence[Record]) -> Figure:
    figure = new_figure(10, 1.5 + 0.42 * len(summaries))
    time_axes, energy_axes = figure.subplots(
        1, 2, sharey=True, width_ratios=[3, 2], gridspec_kw={"wspace": 0.06}
    )
    energy = "energy_used_j" if "energy_used_j" in episodes[0] else "energy_used_pct"
    for row, summary in enumerate(summaries):
        own = [episode for episode in episodes if episode["agent"] == summary.agent]
        _bar(time_axes, row, summary, own, "score_s")
        _bar(energy_axes, row, summary, [e for e in own if e["outcome"] != NO_PLAN], energy)
    if bounds_s := [episode["upper_bound_s"] for episode in episodes if "upper_bound_s" in episode]:
        time_axes.axvline(np.mean(bounds_s), color=INK, lw=1, ls="--", label="upper bound")
    time_axes.set_yticks(range(len(summaries)), [literal(summary.agent) for summary in summaries])
    time_axes.invert_yaxis()
    tidy(time_axes, "score: time in range, or 0 on failure (s)")
    tidy(energy_axes, "energy used (Wh)" if energy == "energy_used_j" else "energy used (% of a battery)")
    energy_axes.locator_params(axis="x", nbins=5)
    legend_below(figure)
    return figure


def _bar(axes: Any, row: int, summary: Summary, episodes: Sequence[Record], key: str) -> None:
    if not episodes:
        return
    values = np.array([e[key] for e in episodes]) / (JOULES_PER_WH if key == "energy_used_j" else 1)
    good = np.array([e["success"] for e in episodes])
    shade = KNOWLEDGE_COLOURS.get(summary.knowledge, INK)
    label = f"knows the {literal(summary.knowledge)}"
    axes.barh(row, values.mean(), height=0.62, color=shade, alpha=0.65, label=label)
    rows = row + np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]
    axes.plot(values[good], rows[good], ".", color=INK, ms=5)
    if not good.all():
        axes.plot(values[~good], rows[~good], "x", color=LOST, ms=6, label="failed", clip_on=False)


def flights_figure(traces: Mapping[str, Trace | None], episodes: Sequence[Record]) -> Figure:
    """Each trace, titled from the first of its agent's episodes."""
    titles = {}
    for agent in traces:
        episode = next(episode for episode in episodes if episode["agent"] == agent)
        score = "no plan" if episode["outcome"] == NO_PLAN else f"{episode['in_range_s']:.1f} s in range"
        failed = not episode["success"] and episode["outcome"] != NO_PLAN
        titles[agent] = f"{literal(agent)}: {score}{', failed' * failed}"
    return side_by_side({titles[agent]: trace for agent, trace in traces.items()})


def side_by_side(traces: Mapping[str, Trace | None]) -> Figure:
    """Traces under their titles: a row each in 1D and for fleets, and otherwise a map each."""
    vehicles = [trace.mission.vehicle for trace in traces.values() if trace]
    figure = (
        _maps(traces) if any(each.axes == 3 and not each.has_dock for each in vehicles) else _rows(traces)
    )
    legend_below(figure)
    return figure


def _rows(traces: Mapping[str, Trace | None]) -> Figure:
    docks = max(
        (len(t.mission.trackers) for t in traces.values() if t and t.mission.vehicle.has_dock), default=0
    )
    figure = new_figure(10, 0.9 + max(1.85, 0.7 + 0.18 * docks) * len(traces))
    unit = "s"
    grid = figure.subplots(len(traces), 2, squeeze=False, width_ratios=[5, 2])
    for (left, right), (title, trace) in zip(grid, traces.items(), strict=True):
        if trace is None:
            _blank(title, left, right)
            continue
        panels.batteries(right, trace)
        if trace.mission.vehicle.has_dock:
            fleet.timeline(left, trace, title)
            fleet.clock_axis(right, trace.mission.duration_s, max_ticks=3)
            unit = "h:mm:ss"
        else:
            panels.positions(left, trace, title)
    for axes in grid[-1]:
        axes.set_xlabel(f"time ({unit})")
    return figure


def _maps(traces: Mapping[str, Trace | None]) -> Figure:
    columns = 2 if len(traces) == 4 else min(len(traces), 3)
    rows = math.ceil(len(traces) / columns)
    figure = new_figure(max(3.7 * columns, 10 if columns > 1 else 6), 0.4 + 5.2 * rows)
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 1] * rows)
    first_power = None
    for index, (title, trace) in enumerate(traces.items()):
        row, column = divmod(index, columns)
        above, below = (figure.add_subplot(grid[2 * row + part, column]) for part in (0, 1))
        if trace is None:
            _blank(title, above, below)
            continue
        panels.from_above(above, trace, title)
        panels.power(below, trace)
        below.set_xlabel("time (s)")
        first_power = first_power or below
        top = max(below.get_ylim()[1], first_power.get_ylim()[1])
        if below is not first_power:
            below.sharey(first_power)
        below.set_ylim(top=top)
    return figure


def _blank(title: str, *all_axes: Any) -> None:
    tidy(all_axes[0], title=title)
    for axes in all_axes:
        axes.set_axis_off()
