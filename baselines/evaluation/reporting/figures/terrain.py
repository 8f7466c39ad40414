"""Panels for flights over terrain."""

from typing import Any

import numpy as np
from matplotlib.image import AxesImage

from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures.style import INK, colour, tidy
from baselines.evaluation.reporting.heights import HeightProfile, height_limits_m
from irt_gym.site import Ground
from irt_gym.site.relief import shaded_relief

EARTH = "#E4DCCA"


def relief(axes: Any, ground: Ground) -> None:
    """Under a map, whose limits it leaves as they are."""
    pixels, extent_m = shaded_relief(ground)
    image = AxesImage(axes, data=pixels, extent=extent_m, interpolation="bilinear", zorder=0, in_layout=False)
    axes.add_image(image)


def profile(axes: Any, trace: Trace) -> None:
    """Each flight's altitude, over the ground beneath it."""
    heights = HeightProfile.of(trace)
    times_s = trace.times_s
    axes.plot(times_s, heights.targets_ground_m, color=INK, lw=0.8, ls="--", zorder=2.1)
    for index, ground_m in enumerate(heights.ground_m.T):
        axes.plot(times_s, ground_m, color=colour(index), lw=0.5, alpha=0.6)
    for index, altitudes_m in enumerate(heights.altitudes_m.T):
        axes.plot(times_s, altitudes_m, color=colour(index), lw=1.3)
    low_m, high_m = heights.span_m
    axes.fill_between(times_s, low_m, heights.lowest_ground_m, facecolor=EARTH, lw=0, label="ground")
    axes.set_ylim(low_m, high_m)
    tidy(
        axes,
        ylabel="altitude (m)",
        title="Flights (bold), the ground under each (thin), and the targets (dashed)",
    )


def heights_above_ground(axes: Any, trace: Trace) -> None:
    heights_m = HeightProfile.of(trace).above_ground_m
    for index, series_m in enumerate(heights_m.T):
        axes.plot(trace.times_s, series_m, color=colour(index), lw=1.1)
    limits_m = height_limits_m(trace.mission)
    for limit_m in limits_m:
        axes.axhline(limit_m, color=INK, lw=0.9, ls="-.", label="floor, ceiling")
    axes.set_ylim(0, 1.1 * np.nanmax([*limits_m, *heights_m.ravel()]))
    tidy(axes, ylabel="above ground (m)")
