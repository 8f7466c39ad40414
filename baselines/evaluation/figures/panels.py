"""The panels from which flight figures are put together. Each draws one trace on the given axes."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle

from baselines.evaluation.figures.style import BAND, INK, LOST, colour, spaced, tidy, tracker_label
from baselines.evaluation.trace import Trace

EDGE_M = 1e-6
FOOTPRINTS = 16


def positions(axes: Any, trace: Trace, title: str = "") -> None:
    """1D: the range as a band about the target, and each tracker."""
    mission = trace.mission
    times_s = np.arange(mission.duration_s + 1)
    target_m, radius_m = mission.path.position(times_s)[:, 0], mission.range.radius_m
    axes.fill_between(
        times_s, target_m - radius_m, target_m + radius_m, color=BAND, alpha=0.3, lw=0, label="range"
    )
    axes.plot(times_s, target_m, color=INK, lw=0.9, ls="--", label="target")
    _each_tracker(axes, trace, trace.states[..., 0])
    _mark_lost(axes, trace)
    tidy(axes, ylabel="position (m)", title=title)


def batteries(axes: Any, trace: Trace) -> None:
    _each_tracker(axes, trace, trace.states[..., -1])
    axes.axhline(trace.mission.vehicle.reserve_pct, color=INK, lw=0.9, ls=":", label="reserve")
    axes.set_ylim(0, 102)
    tidy(axes, ylabel="battery (%)")


def heights(axes: Any, trace: Trace) -> None:
    _each_tracker(axes, trace, trace.states[..., 2])
    _mark_lost(axes, trace)
    axes.set_ylim(0, 1.08 * max(trace.states[..., 2].max(), trace.mission.vehicle.top_height_m(), 1))
    tidy(axes, ylabel="height (m)")


def power_w(trace: Trace) -> np.ndarray | None:
    """The mean over each step, by tracker, where the vehicle's energy is known in joules."""
    if trace.mission.vehicle.joules_per_pct() is None:
        return None
    joules_per_pct = np.array([tracker.joules_per_pct() for tracker in trace.mission.trackers])
    steps_s = np.maximum(np.diff(trace.times_s), 1e-9)[:, None]
    return -np.diff(trace.states[..., -1], axis=0) * joules_per_pct / steps_s


def power(axes: Any, trace: Trace) -> None:
    """Power over time, or the batteries of a vehicle that has no joules."""
    watts = power_w(trace)
    if watts is None:
        batteries(axes, trace)
        return
    _each_tracker(axes, trace, np.vstack([watts, watts[-1:]]), width=1.0)
    axes.set_ylim(min(0, watts.min()), 1.08 * max(watts.max(), 1))
    tidy(axes, ylabel="power (W)")


def from_above(axes: Any, trace: Trace, title: str = "") -> None:
    """3D: the paths on the ground, bold and with the camera's footprint while the target is in view."""
    target_m, radii_m = trace.mission.path.position(trace.times_s), trace.mission.radius_m(trace.states)
    sees = trace.clearance_m() >= -EDGE_M
    for index, path_m in enumerate(trace.states.swapaxes(0, 1)):
        seen = np.flatnonzero(sees[:, index])
        for step in seen[spaced(len(seen), FOOTPRINTS)]:
            axes.add_patch(
                Circle(path_m[step, :2], radii_m[step, index], color=colour(index), alpha=0.13, lw=0)
            )
        axes.plot(*path_m[:, :2].T, color=colour(index), lw=0.7, alpha=0.55)
        seeing_m = np.where(sees[:, index, None], path_m[:, :2], np.nan)
        axes.plot(*seeing_m.T, color=colour(index), lw=1.6, label=tracker_label(index))
    axes.plot([], [], "o", color=BAND, alpha=0.5, ms=10, mew=0, label="camera's footprint")
    axes.plot(*target_m.T, color=INK, lw=1.0, ls="--", label="target")
    axes.plot(*target_m[0], "o", color=INK, ms=4)
    axes.set_aspect("equal", adjustable="datalim")
    tidy(axes, "east (m)", "north (m)", title)


def in_space(axes: Any, trace: Trace) -> None:
    """3D, on axes with a 3D projection: the paths, and lines of sight while the target is in view."""
    target_m = trace.mission.path.position(trace.times_s)
    sees = trace.clearance_m() >= -EDGE_M
    axes.plot(*target_m.T, 0, color=INK, lw=1.0, ls="--")
    for index, path_m in enumerate(trace.states.swapaxes(0, 1)):
        axes.plot(*path_m[:, :3].T, color=colour(index), lw=1.1)
        for step in spaced(len(path_m), 50):
            if sees[step, index]:
                sight_m = np.array([path_m[step, :3], [*target_m[step], 0]])
                axes.plot(*sight_m.T, color=colour(index), lw=0.6, alpha=0.3)
    spans_m = np.ptp(np.vstack([target_m, trace.states[..., :2].reshape(-1, 2)]), axis=0) + 1
    axes.set_box_aspect((*np.maximum(spans_m / spans_m.max(), 0.45), 0.45), zoom=0.86)
    axes.set_xlabel("east (m)", labelpad=10)
    axes.set_ylabel("north (m)", labelpad=10)
    axes.set_zlabel("height (m)")
    axes.set_zlim(bottom=0)
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=8)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color((0.5, 0.55, 0.6, 0.07))
    axes.grid(False)


def _each_tracker(axes: Any, trace: Trace, values: np.ndarray, width: float = 1.5) -> None:
    for index, series in enumerate(values.T):
        axes.plot(trace.times_s, series, color=colour(index), lw=width, label=tracker_label(index))
    axes.set_xlim(-0.01 * trace.mission.duration_s, 1.01 * trace.mission.duration_s)


def _mark_lost(axes: Any, trace: Trace) -> None:
    """A strip along the foot of the panel, wherever no tracker has the target."""
    lost = trace.clearance_m().max(axis=1) < -EDGE_M
    if lost.any():
        strip = {"transform": axes.get_xaxis_transform(), "step": "mid", "color": LOST, "lw": 0.5}
        axes.fill_between(trace.times_s, 0, 0.025, where=lost, label="out of range", **strip)
