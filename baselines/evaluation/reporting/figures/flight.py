"""A run's plot."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures import fleet, panels, terrain
from baselines.evaluation.reporting.figures.style import (
    INK,
    colour,
    legend_below,
    literal,
    new_figure,
    spaced,
    tidy,
)
from baselines.evaluation.reporting.tables import energy
from irt_gym.vehicles.base import CALM

MARGINS_IN = 1.4  # the title and the legend
BETWEEN_PANELS_IN = 0.5


def flight_figure(trace: Trace, record: Record) -> Figure:
    vehicle = trace.mission.vehicle
    figure = (_from_docks if vehicle.has_dock else _on_a_line if vehicle.axes == 1 else _in_the_air)(trace)
    title = f"{literal(record['task'])}, {literal(record['agent'])}: "
    present_s = trace.mission.time_present_s(record["duration_s"]).mean()
    title += f"{record['in_range_s']:.1f} s in range of {present_s:.0f} s"
    if "energy_used_j" in record:
        title += f", on {energy(record['energy_used_j'])}"
    figure.suptitle(title if record["success"] else f"{title} (failed)")
    legend_below(figure)
    return figure


def _on_a_line(trace: Trace) -> Figure:
    figure = new_figure(10, 5.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    panels.positions(above, trace)
    panels.batteries(below, trace)
    below.set_xlabel("time (s)")
    return figure


def _from_docks(trace: Trace) -> Figure:
    """The map, beside a stack of panels on one clock."""
    mission = trace.mission
    stack: list[tuple[Callable[[Any, Trace], None], float]] = []  # each with its height, in inches
    stack.append(
        (partial(fleet.timeline, title="Who does what"), max(0.3 * (len(mission.trackers) + 1), 1.9))
    )
    if mission.targets[1:]:
        height_in = max(0.14 * len(mission.targets), 1.3)
        stack.append((partial(fleet.target_timeline, title="Which targets are seen"), height_in))
    if not mission.ground.is_flat:
        stack += [(terrain.profile, 2.2), (terrain.heights_above_ground, 1.3)]
    stack.append((panels.batteries, 1.9 if len(stack) == 1 else 1.3))
    heights_in = [height_in for _, height_in in stack]
    figure = new_figure(13, MARGINS_IN + sum(heights_in) + BETWEEN_PANELS_IN * len(stack))
    grid = figure.add_gridspec(len(stack), 2, width_ratios=[5, 6], height_ratios=heights_in)
    fleet.sortie_map(figure.add_subplot(grid[:, 0]), trace)
    for row, (draw, _) in enumerate(stack):
        axes = figure.add_subplot(grid[row, 1])
        draw(axes, trace)
        fleet.clock_axis(axes, mission.duration_s)
    axes.set_xlabel("time (h:mm:ss)")
    return figure


def _in_the_air(trace: Trace) -> Figure:
    figure = new_figure(11, 8)
    rows = figure.add_gridspec(2, height_ratios=[2.1, 1])
    paths = rows[0].subgridspec(1, 2)
    level = trace.mission.vehicle.level_power_w()
    series = rows[1].subgridspec(1, 2 if level is None else 3)
    panels.in_space(figure.add_subplot(paths[0], projection="3d"), trace)
    panels.from_above(figure.add_subplot(paths[1]), trace)
    for index, draw in enumerate([panels.heights, panels.power]):
        axes = figure.add_subplot(series[index])
        draw(axes, trace)
        axes.set_xlabel("time (s)")
    if level is not None:
        _power_against_airspeed(figure.add_subplot(series[2]), trace, level)
    return figure


def _power_against_airspeed(axes: Any, trace: Trace, level: tuple) -> None:
    mission = trace.mission
    inputs = trace.inputs
    watts = panels.power_w(trace)
    # A flight does not record its wind, without which its airspeed is unknown.
    is_windy = mission.disturbance.wind_mps or mission.disturbance.gust_mps or any(mission.forecast_wind_mps)
    if watts is not None and not is_windy:
        steps = spaced(len(inputs), 600)
        for index, tracker in enumerate(mission.trackers):
            velocities = [tracker.rates(trace.states[k, index], inputs[k, index], CALM)[:3] for k in steps]
            speeds_mps = np.linalg.norm(velocities, axis=1)
            axes.plot(speeds_mps, watts[steps, index], ".", color=colour(index), ms=4, alpha=0.35, mew=0)
    axes.plot(*level, color=INK, lw=1.2, label="steady level flight")
    axes.set_ylim(bottom=0)
    tidy(axes, "airspeed (m/s)", "power (W)")
