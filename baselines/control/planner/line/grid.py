"""One tracker's best path on a grid of time, position and battery, by dynamic programming."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from baselines.control.planner.line.scales import MOST_CELLS, cruise_mps, lag_s
from baselines.control.planner.line.table import UNREACHABLE, needs_pct, values_s, walk
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Rail

LEVEL_BLOCK = 32  # the processor takes a block of levels at a time
MOST_LEVELS = 128
DASH = 3.0  # the top speed, as a multiple of cruising,
HOMING_HASTE = 1.5  # and at least this multiple of the speed that just gets home in time
SPEED_RATIO = 1.25  # between one move and the next longer, where that is over a cell
HALF_WORTH_PCT = 8  # the spare battery that buys half of what any amount could


@dataclass(frozen=True)
class TargetTimeline:
    """Where the targets are and what each is worth, at evenly spaced times."""

    times_s: np.ndarray
    targets_m: np.ndarray  # (time, target)
    radius_m: float | np.ndarray  # or one for each time, as a column
    worth_s: np.ndarray  # (time, target): of having it in range; 0 while it is absent

    @classmethod
    def of(cls, mission: Scenario, times_s: np.ndarray) -> Self:
        spans_s = np.gradient(times_s) * np.r_[0.5, np.ones(len(times_s) - 2), 0.5]
        worth_s = spans_s[:, None] * mission.presence(times_s) / len(mission.paths)
        return cls(times_s, mission.targets_m(times_s)[..., 0], mission.range.radius_m, worth_s)


@dataclass(frozen=True)
class GridPath:
    positions_m: np.ndarray  # at each time
    battery_pct: np.ndarray
    cover: np.ndarray  # (time, target), 0 to 1: whether it is in range
    spare_pct: float  # above the reserve, at the end


class PathGrid:
    """Battery is counted as what is spare beyond the cheapest way to finish, so every route is feasible."""

    def __init__(
        self,
        rail: Rail,
        timeline: TargetTimeline,
        start: tuple[float, float],
        reserve_pct: float,
        must_return: bool,
        cell_m: float,
    ) -> None:
        """`start` is a position and a battery."""
        (start_m, self._start_pct) = start
        times_s = timeline.times_s
        step_s = times_s[1] - times_s[0]
        span_s = times_s[-1] - times_s[0]
        x, cell_m = _places_m(rail, timeline, start_m, cell_m)
        self._x = x
        self._start_cell = int(np.abs(x - start_m).argmin())
        inside_m = (timeline.radius_m - np.abs(x[:, None, None] - timeline.targets_m)).swapaxes(0, 1)
        self._cover = np.ascontiguousarray(np.clip(1 + 2 * inside_m / cell_m, 0, 1), np.float32)

        # The grid has no velocity. It prices and limits a speed as for a trip across it, from rest to rest.
        trip_m = len(x) * cell_m
        top_mps = max(DASH * cruise_mps(rail), np.abs(np.diff(timeline.targets_m, axis=0)).max() / step_s)
        top_mps = min(top_mps, np.sqrt(rail.max_accel_mps2 * trip_m) / 2)
        top_mps = min(max(top_mps, HOMING_HASTE * abs(start_m - rail.base_m) / span_s), rail.max_speed_mps)
        self._moves = _moves(int(np.clip(top_mps * step_s / cell_m, 1, len(x))))
        speeds_mps = np.abs(self._moves) * cell_m / step_s
        moving = rail.speed_drain * speeds_mps**2 * (1 + 2 * lag_s(rail) * speeds_mps / trip_m)
        idle = [rail.idle_drain(x[:, None] + share * cell_m * self._moves) for share in (0, 0.5, 1)]
        self._cost_pct = step_s * (moving + (idle[0] + 4 * idle[1] + idle[2]) / 6)

        final_pct = np.where((x == rail.base_m) | (not must_return), reserve_pct, UNREACHABLE)
        self._need_pct = needs_pct(self._moves, self._cost_pct, final_pct, float(reserve_pct), len(times_s))
        most_pct = max(min(self._start_pct - min(idle[0].min(), 0) * span_s, 100) - reserve_pct, 0)
        # With a level for each step of hovering, interpolation between levels blurs the least.
        self._level_pct = max(rail.hover_drain * step_s, most_pct / (MOST_LEVELS - 2))
        self._levels = LEVEL_BLOCK * (int(most_pct / self._level_pct + 1) // LEVEL_BLOCK + 1)

    @property
    def feasible(self) -> bool:
        return bool(self._start_pct >= self._need_pct[0, self._start_cell])

    @property
    def work_per_step(self) -> int:
        """The values that a search for a route compares."""
        return self._cost_pct.size * self._levels

    def best_route(self, worth_s: np.ndarray, leftover_s: float) -> GridPath:
        """Maximise the `worth_s` (time, target) that is covered, plus `leftover_worth` of the battery."""
        final_s = leftover_worth(self._level_pct * np.arange(self._levels), leftover_s).astype(np.float32)
        rewards_s = np.einsum("tcg,tg->tc", self._cover, worth_s.astype(np.float32))
        grid = (self._moves, self._cost_pct, self._need_pct, self._level_pct)
        start_pct = max(float(self._start_pct), min(self._need_pct[0, self._start_cell], 100.0))
        cells, battery_pct = walk(values_s(rewards_s, final_s, *grid), *grid, self._start_cell, start_pct)
        spare_pct = max(battery_pct[-1] - self._need_pct[-1, cells[-1]], 0)
        return GridPath(self._x[cells], battery_pct, self._cover[np.arange(len(cells)), cells], spare_pct)


def leftover_worth(spare_pct: np.ndarray, most_s: float) -> np.ndarray:
    """Spare battery buys what is too fine for the grid, with diminishing returns."""
    return most_s * spare_pct / (spare_pct + HALF_WORTH_PCT)


def _places_m(
    rail: Rail, timeline: TargetTimeline, start_m: float, cell_m: float
) -> tuple[np.ndarray, float]:
    """Those worth going to, with one at the base; and their spacing."""
    ends_m = (rail.base_m, start_m)
    counts = timeline.worth_s > 0
    low_m = max((timeline.targets_m + timeline.radius_m)[counts].min(initial=min(ends_m)), rail.limits_m[0])
    high_m = min((timeline.targets_m - timeline.radius_m)[counts].max(initial=max(ends_m)), rail.limits_m[1])
    cell_m = max(cell_m, (high_m - low_m) / MOST_CELLS)
    cells = np.arange((low_m - rail.base_m) // cell_m - 1, (high_m - rail.base_m) // cell_m + 3)
    places_m = rail.base_m + cell_m * cells
    return places_m[(places_m >= rail.limits_m[0]) & (places_m <= rail.limits_m[1])], cell_m


def _moves(longest: int) -> np.ndarray:
    """In cells. Long moves are sparse, as a route can mix them."""
    lengths = np.rint(longest / SPEED_RATIO ** np.arange(np.log(2 * longest) / np.log(SPEED_RATIO)))
    return np.unique(np.r_[-lengths, 0, lengths]).astype(int)
