"""Frames of a mission in flight. What stands still is drawn once a mission; the rest is drawn over it."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.transforms import Affine2D
from shapely.plotting import patch_from_polygon

from irt_gym.scenario import Scenario
from irt_gym.site.relief import shaded_relief
from irt_gym.vehicles import BATTERY

INK = "#22272e"
FAINT = "#d5dae0"
SEEN = "#1a9850"
UNSEEN = "#d73027"
PATH_ON_RELIEF = "#8a939e"
STYLE: dict[Any, Any] = {"font.size": 9, "axes.edgecolor": "#8a939e", "axes.titlesize": 9}
ZONE_STYLE = {"facecolor": "#f1e4e4", "edgecolor": "#a56a6a", "hatch": "xx", "lw": 0.8, "zorder": 0.4}
WINDOW_PAUSE_S = 0.03
CLOSE_UP_RADII = 2.5

#: Moves a panel's artists, given the times so far, the states at each, and each target's position now.
Update = Callable[[np.ndarray, np.ndarray, np.ndarray], None]


class Renderer:
    """Trails join the states of successive calls, and start afresh with a new mission or an earlier time."""

    def __init__(self, window: bool = False) -> None:
        self._window = _Window() if window else None
        self._scene: _Scene | None = None
        self._trail: dict[float, np.ndarray] = {}

    def draw(self, mission: Scenario, time_s: float, states: np.ndarray, in_range_s: float) -> np.ndarray:
        """An RGB frame, for states of shape (tracker, state)."""
        if self._scene is None or self._scene.mission is not mission:
            with style.context(["default", STYLE]):
                self._scene = _Scene(mission)
                self._trail = {}
        if time_s < next(reversed(self._trail), 0):
            self._trail = {}
        self._trail[float(time_s)] = np.array(states, dtype=float)
        frame = self._scene.draw(np.array([*self._trail]), np.array([*self._trail.values()]), in_range_s)
        if self._window:
            self._window.show(frame)
        return frame

    def __reduce__(self) -> tuple:
        """A copy starts blank, as a canvas cannot be copied."""
        return Renderer, (self._window is not None,)

    def close(self) -> None:
        if self._window:
            self._window.close()
        self._window = self._scene = None


class _Scene:
    def __init__(self, mission: Scenario) -> None:
        self.mission = mission
        figure = Figure(figsize=(8.96, 4.48), dpi=100)
        self._canvas = FigureCanvasAgg(figure)
        self._updates = (_line_panels if mission.vehicle.axes == 1 else _air_panels)(figure, mission)
        figure.text(0.02, 0.935, mission.name[:32], size=13, weight="bold", color=INK, parse_math=False)
        self._clock = figure.text(0.81, 0.935, "", size=11, ha="right", color=INK, animated=True)
        self._verdict = figure.text(0.98, 0.935, "", size=11, ha="right", weight="bold", animated=True)
        self._moving = sorted(figure.findobj(lambda each: each.get_animated()), key=lambda each: each.zorder)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

    def draw(self, times_s: np.ndarray, states: np.ndarray, in_range_s: float) -> np.ndarray:
        mission = self.mission
        for update in self._updates:
            update(times_s, states, mission.shown_m(times_s[-1]))
        (clearances_m,) = mission.clearances_m(times_s[-1:], states[-1:])
        seen = (clearances_m.max(axis=0) >= 0)[mission.presence(times_s[-1])]
        verdict = f"{sum(seen)} of {len(seen)} in range" if len(mission.targets) > 1 else "in range"
        if not any(seen):
            verdict = "out of range" if len(seen) else "no target"
        self._clock.set_text(f"{times_s[-1]:.0f} of {mission.duration_s} s,  {in_range_s:.0f} s in range")
        self._verdict.set(text=verdict, color=SEEN if any(seen) else UNSEEN)
        self._canvas.restore_region(self._background)
        for artist in self._moving:
            self._canvas.figure.draw_artist(artist)
        return np.asarray(self._canvas.buffer_rgba())[..., :3].copy()


def _colours(mission: Scenario) -> list:
    order = [0, 1, 4, 9, 6, 5, 8, 7]  # green and red are kept for the verdict
    return [colormaps["tab10"](order[index % len(order)]) for index in range(len(mission.trackers))]


def _line_panels(figure: Figure, mission: Scenario) -> list[Update]:
    axes = figure.add_axes((0.07, 0.11, 0.76, 0.76), xlabel="time (s)", ylabel="position (m)")
    ahead_s = np.linspace(0, mission.duration_s, 1500)
    radius_m = mission.range.radius_m
    for path_m in mission.shown_m(ahead_s)[..., 0].T:
        axes.fill_between(ahead_s, path_m - radius_m, path_m + radius_m, color=SEEN, alpha=0.15, lw=0)
        axes.plot(ahead_s, path_m, color=INK, lw=0.8)
    trails = []
    for tracker, colour in zip(mission.trackers, _colours(mission), strict=True):
        axes.axhline(tracker.start_state()[0], color=FAINT, lw=1, ls="--")
        trails += axes.plot([], [], "-o", color=colour, lw=2, ms=9, mec="w", markevery=[-1], animated=True)
    (stars,) = axes.plot([], [], "*", color=INK, ms=15, mec="w", animated=True)
    axes.set_xlim(-0.02 * mission.duration_s, 1.02 * mission.duration_s)
    low_m, high_m = axes.get_ylim()
    axes.set_ylim(low_m - 0.05 * (high_m - low_m), high_m + 0.05 * (high_m - low_m))

    def update(times_s: np.ndarray, states: np.ndarray, targets_m: np.ndarray) -> None:
        for index, trail in enumerate(trails):  # a tracker out of view stays on the edge
            trail.set_data(times_s, states[:, index, 0].clip(*axes.get_ylim()))
        stars.set_data(np.full(len(targets_m), times_s[-1]), targets_m[:, 0])

    return [update, _batteries(figure.add_axes((0.89, 0.11, 0.09, 0.76)), mission)]


def _air_panels(figure: Figure, mission: Scenario) -> list[Update]:
    ahead_s = np.linspace(0, mission.duration_s, 1500)
    starts_m = mission.starts_m
    paths_m = mission.shown_m(ahead_s)
    top_m = max(*(tracker.top_height_m() for tracker in mission.trackers), *mission.heights_m(starts_m), 1.0)
    near_m = CLOSE_UP_RADII * max(reach.radius_at(top_m) for reach in mission.ranges)
    shown_m = np.vstack([paths_m[mission.presence(ahead_s)], starts_m[:, :2]])
    middle_m = (shown_m.min(axis=0) + shown_m.max(axis=0)) / 2
    half_m = np.ptp(shown_m, axis=0).max() / 2
    whole = figure.add_axes((0.075, 0.11, 0.37, 0.74), title="from above", xlabel="east (m)")
    whole.set_ylabel("north (m)", labelpad=0)
    whole.axis(np.add.outer(middle_m, np.array([-1, 1]) * (half_m + near_m)).ravel().tolist())
    title = "around the first target present" if mission.targets[1:] else "around the target"
    close = figure.add_axes((0.48, 0.11, 0.37, 0.74), title=title, xlabel="offset (m)")
    close.axis((-near_m, near_m, -near_m, near_m))
    close.tick_params(labelleft=False)
    title = "height (m)" if mission.ground.is_flat else "above\nground (m)"
    heights = _gauge(
        figure.add_axes((0.91, 0.11, 0.07, 0.28), title=title), mission, mission.heights_m, top_m
    )
    batteries = _batteries(figure.add_axes((0.91, 0.55, 0.07, 0.3)), mission)
    return [_map(whole, mission, paths_m, False), _map(close, mission, paths_m, True), heights, batteries]


def _ground(axes: Axes, mission: Scenario, paths_m: np.ndarray, follows: bool) -> Affine2D:
    """Draw the relief, the zones, the targets' paths and the docks. Return the shift that moves them all."""
    shift = Affine2D()
    placed: dict[str, Any] = {"transform": shift + axes.transData, "animated": follows}
    if not mission.ground.is_flat:
        pixels, extent_m = shaded_relief(mission.ground)
        axes.imshow(pixels, extent=extent_m, aspect="auto", interpolation="bilinear", zorder=0, **placed)
    for zone in shapely.get_parts(shapely.union_all([zone.shape() for zone in mission.airspace.keep_out])):
        axes.add_artist(patch_from_polygon(zone, **ZONE_STYLE, **placed))
    line: dict[str, Any] = {
        "color": FAINT if mission.ground.is_flat else PATH_ON_RELIEF,
        "lw": 6 if follows else 3,
    }
    axes.plot(paths_m[..., 0], paths_m[..., 1], zorder=0.5, **line, **placed)
    if mission.vehicle.has_dock:
        for dock_m, colour in zip(mission.starts_m[:, :2], _colours(mission), strict=True):
            axes.plot(*dock_m, "s", ms=10, mfc="none", mec=colour, **placed)
    return shift


def _map(axes: Axes, mission: Scenario, paths_m: np.ndarray, follows: bool) -> Update:
    ground_shift = _ground(axes, mission, paths_m, follows)
    trails = []
    footprints = []
    for colour in _colours(mission):
        size = 9 if follows else 6
        trails += axes.plot([], [], "-o", color=colour, ms=size, mec="w", markevery=[-1], animated=True)
        footprints.append(Circle((0, 0), 0, facecolor=(colour, 0.15), edgecolor=colour, animated=True))
        axes.add_patch(footprints[-1])
    (stars,) = axes.plot([], [], "*", color=INK, ms=15 if follows else 10, mec="w", animated=True)
    stand_offs = [
        Circle((0, 0), mission.stand_off_m, fill=False, ec=UNSEEN, ls=":", animated=True)
        for _ in (mission.targets if mission.stand_off_m else ())
    ]
    for ring in stand_offs:
        axes.add_patch(ring)

    def update(times_s: np.ndarray, states: np.ndarray, targets_m: np.ndarray) -> None:
        origin_m = follows * mission.paths[mission.presence(times_s[-1]).argmax()].position(times_s[-1])
        ground_shift.clear().translate(*-origin_m)
        stars.set_data(*(targets_m - origin_m).T)
        for ring, target_m in zip(stand_offs, targets_m, strict=False):
            ring.set_center(target_m - origin_m)
        for index, radius_m in enumerate(mission.footprints_m(times_s[-1], states[-1])):
            flown_m = states[:, index, :2] - origin_m
            trails[index].set_data(*flown_m.T)
            footprints[index].set(center=flown_m[-1], radius=radius_m)

    return update


def _batteries(axes: Axes, mission: Scenario) -> Update:
    axes.set_title("battery (%)")
    places = np.arange(len(mission.trackers)) + 1
    reserves_pct = [tracker.reserve_pct for tracker in mission.trackers]
    axes.hlines(reserves_pct, places - 0.5, places + 0.5, color=UNSEEN, lw=1.2, animated=True)
    return _gauge(axes, mission, lambda states: states[:, BATTERY], 100)


def _gauge(axes: Axes, mission: Scenario, reading: Callable[[np.ndarray], np.ndarray], full: float) -> Update:
    places = np.arange(len(mission.trackers)) + 1
    axes.bar(places, full, color=FAINT, alpha=0.5)
    bars = axes.bar(places, 0, color=_colours(mission), animated=True)
    axes.set(ylim=(0, full), xticks=places if len(places) <= 6 else [])
    axes.spines[["top", "right"]].set_visible(False)

    def update(times_s: np.ndarray, states: np.ndarray, targets_m: np.ndarray) -> None:
        for bar, value in zip(bars, reading(states[-1]), strict=True):
            bar.set_height(value)

    return update


class _Window:
    def __init__(self) -> None:
        from matplotlib import pyplot  # this picks a backend, which only a window needs

        self._pyplot = pyplot
        self._figure = pyplot.figure(figsize=(8.96, 4.48))
        self._image = self._figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[]).imshow([[0]])
        self._has_display = self._figure.canvas.required_interactive_framework is not None
        if self._has_display:
            self._figure.show()
        else:
            logging.getLogger(__name__).warning('No window can open here: use render_mode="rgb_array".')

    def show(self, frame: np.ndarray) -> None:
        if self._has_display and self._pyplot.fignum_exists(self._figure.number):  # the user may close it
            self._image.set(data=frame, extent=(0, frame.shape[1], frame.shape[0], 0))
            self._figure.canvas.draw()
            self._figure.canvas.start_event_loop(WINDOW_PAUSE_S)

    def close(self) -> None:
        self._pyplot.close(self._figure)
