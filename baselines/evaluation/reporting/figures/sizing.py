"""Cover against the number of trackers."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.reporting.figures.style import (
    BAND,
    INK,
    LOST,
    colour,
    legend_below,
    literal,
    new_figure,
    tidy,
)


def sizing_figure(fleets: Sequence[Record], present_s: float, cover_pct: float) -> Figure:
    figure = new_figure(7, 4.2)
    axes = figure.subplots()
    counts = [fleet["trackers"] for fleet in fleets]
    flown_pct = np.array([fleet["score_s"] for fleet in fleets]) * 100 / present_s
    bounds_pct = np.array([fleet.get("upper_bound_s", np.nan) for fleet in fleets]) * 100 / present_s
    bars = axes.bar(counts, flown_pct, 0.6, color=colour(0), label=f"flown by {literal(fleets[0]['agent'])}")
    axes.bar_label(bars, fmt="%.1f %%", label_type="center", color="white", fontsize=9)
    if not np.isnan(bounds_pct).all():
        axes.bar(counts, bounds_pct, 0.6, color=BAND, alpha=0.5, ec=INK, zorder=0.9, label="upper bound")
    axes.axhline(cover_pct, color=LOST, lw=1.2, ls="--", label=f"wanted: {cover_pct:g} %")
    axes.set(xticks=counts, xlim=(0.3, len(counts) + 0.7), ylim=(0, 103))
    tidy(axes, "trackers", "cover (% of the mission)", literal(fleets[0]["task"]))
    legend_below(figure)
    return figure
