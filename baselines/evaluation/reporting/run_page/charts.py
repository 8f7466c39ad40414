"""The height profile, as SVG paths."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures.fleet import tick_step_s
from baselines.evaluation.reporting.figures.style import colour
from baselines.evaluation.reporting.heights import HeightProfile, height_limits_m
from baselines.evaluation.reporting.tables import clock
from baselines.sorties import true_runs

# A chart's own units, which are about its pixels. The page's viewBox has the same.
WIDTH = 1000
HEIGHT = 200
TOLERANCE = 0.3  # by which a path may be simplified. Unlike sampling, that keeps its peaks.


class Tick(NamedTuple):
    share: float  # of the axis, from the left or from the top
    label: str


class Curve(NamedTuple):
    kind: str  # the page styles it by this
    path: str
    colour: str = ""


@dataclass(frozen=True)
class Chart:
    title: str
    curves: list[Curve]
    ticks: list[Tick]


@dataclass(frozen=True)
class _Frame:
    """From seconds and metres to a chart's units."""

    times_s: np.ndarray
    duration_s: int
    low_m: float
    high_m: float

    def ticks(self) -> list[Tick]:
        heights_m = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(self.low_m, self.high_m))
        heights_m = heights_m[(self.low_m <= heights_m) & (heights_m <= self.high_m)]
        return [Tick(float(self._from_top(height_m)), f"{height_m:z,g} m") for height_m in heights_m]

    def path(self, heights_m: np.ndarray, is_filled: bool = False) -> str:
        """Broken wherever a height is NaN. A filled one is closed along the chart's foot."""
        points = np.column_stack([WIDTH * self.times_s / self.duration_s, HEIGHT * self._from_top(heights_m)])
        parts = []
        for first, after in true_runs(np.isfinite(heights_m)):
            if after - first < 2:
                continue
            line = shapely.simplify(
                shapely.linestrings(points[first:after]), TOLERANCE, preserve_topology=False
            )
            parts.append("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in shapely.get_coordinates(line)))
            if is_filled:
                parts.append(f"V{HEIGHT}H{points[first, 0]:.1f}Z")
        return "".join(parts)

    def _from_top(self, heights_m: np.ndarray | float) -> np.ndarray:
        return (self.high_m - np.asarray(heights_m)) / (self.high_m - self.low_m)


def time_ticks(duration_s: int) -> list[Tick]:
    return [
        Tick(at_s / duration_s, clock(at_s)) for at_s in range(0, duration_s + 1, tick_step_s(duration_s))
    ]


def height_charts(trace: Trace) -> list[Chart]:
    heights = HeightProfile.of(trace)
    above_ground = _above_ground(trace, heights)
    return [above_ground] if trace.mission.ground.is_flat else [_altitude(trace, heights), above_ground]


def _altitude(trace: Trace, heights: HeightProfile) -> Chart:
    frame = _Frame(trace.times_s, trace.mission.duration_s, *heights.span_m)
    curves = [Curve("earth", frame.path(heights.lowest_ground_m, is_filled=True))]
    curves += _by_tracker("ground", frame, heights.ground_m)
    curves += [Curve("target", frame.path(ground_m)) for ground_m in heights.targets_ground_m.T]
    curves += _by_tracker("flight", frame, heights.altitudes_m)
    title = "Altitude. Flights are bold, the ground under each is thin, and targets are dashed."
    return Chart(title, curves, frame.ticks())


def _above_ground(trace: Trace, heights: HeightProfile) -> Chart:
    limits_m = height_limits_m(trace.mission)
    top_m = 1.1 * np.nanmax(np.r_[1.0, limits_m, heights.above_ground_m.ravel()])
    frame = _Frame(trace.times_s, trace.mission.duration_s, 0.0, top_m)
    curves = [Curve("limit", frame.path(np.full(len(trace.times_s), limit_m))) for limit_m in limits_m]
    curves += _by_tracker("flight", frame, heights.above_ground_m)
    title = "Height above the ground." + (" The floor and the ceiling are dotted." if limits_m else "")
    return Chart(title, curves, frame.ticks())


def _by_tracker(kind: str, frame: _Frame, heights_m: np.ndarray) -> list[Curve]:
    return [Curve(kind, frame.path(each_m), colour(index)) for index, each_m in enumerate(heights_m.T)]
