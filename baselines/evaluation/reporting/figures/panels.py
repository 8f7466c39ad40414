"""The panels from which flight figures are put together. Each draws one trace on the given axes."""

from typing import Any

import numpy as np
import shapely
from matplotlib.patches import Circle
from shapely.plotting import patch_from_polygon

from baselines.evaluation.episodes.trace import EDGE_M as EDGE_M
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures.style import (
    BAND,
    HALO,
    INK,
    LOST,
    colour,
    spaced,
    target_labels,
    tidy,
    tracker_label,
)
from irt_gym.vehicles import BATTERY, EAST, HEIGHT

FOOTPRINTS = 16
MAX_NAMED_TARGETS = 8  # on a map: more names would cover each other
NAMED_SHARE = 0.4  # of a path, over which the names are spread: farther on, a lap may be back at its start
CROWD = {"lw": 0.4, "alpha": 0.4, "zorder": 1.5}  # the paths of more, which would hide the trackers'


def positions(axes: Any, trace: Trace, title: str = "") -> None:
    """1D: the range as a band about the target, and each tracker."""
    mission = trace.mission
    times_s = np.arange(mission.duration_s + 1)
    radius_m = mission.range.radius_m
    names = target_labels(mission)
    label = "targets" if names[1:] else names[0]
    for name, target_m in zip(names, mission.shown_m(times_s)[..., 0].T, strict=True):
        axes.fill_between(
            times_s, target_m - radius_m, target_m + radius_m, color=BAND, alpha=0.3, lw=0, label="range"
        )
        axes.plot(times_s, target_m, color=INK, lw=0.9, ls="--", label=label)
        shown = np.flatnonzero(np.isfinite(target_m))
        if len(shown) and 1 < len(names) <= MAX_NAMED_TARGETS:
            _name(axes, name, (times_s[shown[0]], target_m[shown[0]]))
    _each_tracker(axes, trace, trace.states[..., EAST])
    _mark_lost(axes, trace)
    tidy(axes, ylabel="position (m)", title=title)


def batteries(axes: Any, trace: Trace) -> None:
    _each_tracker(axes, trace, trace.states[..., BATTERY])
    axes.axhline(trace.mission.vehicle.reserve_pct, color=INK, lw=0.9, ls=":", label="reserve")
    axes.set_ylim(0, 102)
    tidy(axes, ylabel="battery (%)")


def heights(axes: Any, trace: Trace) -> None:
    _each_tracker(axes, trace, trace.states[..., HEIGHT])
    _mark_lost(axes, trace)
    axes.set_ylim(0, 1.08 * max(trace.states[..., HEIGHT].max(), trace.mission.vehicle.top_height_m(), 1))
    tidy(axes, ylabel="height (m)")


def power_w(trace: Trace) -> np.ndarray | None:
    """The mean over each step, by tracker, where the vehicle's energy is known in joules."""
    if trace.mission.vehicle.joules_per_pct() is None:
        return None
    joules_per_pct = np.array([tracker.joules_per_pct() for tracker in trace.mission.trackers])
    steps_s = np.maximum(np.diff(trace.times_s), 1e-9)[:, None]
    return -np.diff(trace.states[..., BATTERY], axis=0) * joules_per_pct / steps_s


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
    sees = trace.sees
    radii_m = trace.mission.radii_m(trace.states)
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
    targets_and_zones(axes, trace)
    tidy(axes, "east (m)", "north (m)", title)


def present_paths_m(trace: Trace) -> list[np.ndarray]:
    """Each target's places while it is present."""
    return [trace.targets_m[is_present, target] for target, is_present in enumerate(trace.is_present.T)]


def targets_and_zones(axes: Any, trace: Trace) -> None:
    """On a map: each target's path from its start, and the keep-out zones."""
    names = target_labels(trace.mission)
    line = {"lw": 1.0} if len(names) <= MAX_NAMED_TARGETS else CROWD
    for index, (name, target_m) in enumerate(zip(names, present_paths_m(trace), strict=True)):
        axes.plot(*target_m.T, color=INK, ls="--", label="targets" if names[1:] else name, **line)
        axes.plot(*target_m[:1].T, "o", color=INK, ms=4)
        if len(target_m) and 1 < len(names) <= MAX_NAMED_TARGETS:
            # Each further along its path, since targets often start together.
            _name(axes, name, target_m[int(NAMED_SHARE * len(target_m) * index / len(names))])
    zones = shapely.union_all([zone.shape() for zone in trace.mission.airspace.keep_out])
    style = {"facecolor": "#F1E4E4", "edgecolor": "#A56A6A", "hatch": "xx", "lw": 0.8, "zorder": 0.9}
    for part in shapely.get_parts(zones):  # as artists, so that a distant zone does not stretch the map
        axes.add_artist(patch_from_polygon(part, label="keep out", **style))
    axes.set_aspect("equal", adjustable="datalim")


def in_space(axes: Any, trace: Trace) -> None:
    """3D, on axes with a 3D projection: the paths, and lines of sight while the target is in view."""
    targets_m = trace.targets_m
    nearest = trace.clearances_m.argmax(axis=-1)
    for target_m in present_paths_m(trace):
        axes.plot(*target_m.T, 0, color=INK, lw=1.0, ls="--")
    for index, path_m in enumerate(trace.states.swapaxes(0, 1)):
        axes.plot(*path_m[:, :3].T, color=colour(index), lw=1.1)
        for step in spaced(len(path_m), 50):
            if trace.sees[step, index]:
                sight_m = np.array([path_m[step, :3], [*targets_m[step, nearest[step, index]], 0]])
                axes.plot(*sight_m.T, color=colour(index), lw=0.6, alpha=0.3)
    spans_m = np.ptp(np.hstack([targets_m, trace.states[..., :2]]), axis=(0, 1)) + 1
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


def _name(axes: Any, name: str, place: Any) -> None:
    axes.annotate(name, place, (4, -10), textcoords="offset points", fontsize=8, path_effects=HALO)


def _each_tracker(axes: Any, trace: Trace, values: np.ndarray, width: float = 1.5) -> None:
    for index, series in enumerate(values.T):
        axes.plot(trace.times_s, series, color=colour(index), lw=width, label=tracker_label(index))
    axes.set_xlim(-0.01 * trace.mission.duration_s, 1.01 * trace.mission.duration_s)


def _mark_lost(axes: Any, trace: Trace) -> None:
    """A strip along the foot of the panel, wherever a target is out of range."""
    lost = trace.is_lost
    if lost.any():
        strip = {"transform": axes.get_xaxis_transform(), "step": "mid", "color": LOST, "lw": 0.5}
        axes.fill_between(trace.times_s, 0, 0.025, where=lost, label="out of range", **strip)
