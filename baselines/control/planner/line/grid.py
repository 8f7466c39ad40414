"""One tracker's best path on a grid of time, position and battery, by dynamic programming."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.vehicles import Rail

UNREACHABLE = 1e9
MOST_CELLS, MOST_LEVELS = 240, 256
ACCELERATION_SURCHARGE = 1.1  # the grid has no velocity, so it charges a little more for speed
DASH, HOMING_HASTE = 1.6, 1.5  # top speeds, as multiples of the thriftiest and of just getting home in time
HALF_WORTH_PCT = 8  # the spare battery that buys half of all that dashes can add


@dataclass(frozen=True)
class Route:
    positions_m: np.ndarray  # at each time
    battery_pct: np.ndarray
    cover: np.ndarray  # 0 to 1: whether the target is in range
    spare_pct: float  # above the reserve, at the end


class Grid:
    """Battery is counted as what is spare beyond the cheapest way to finish, so every route is feasible."""

    def __init__(
        self,
        rail: Rail,
        times_s: np.ndarray,
        target_m: np.ndarray,
        radius_m: float | np.ndarray,
        start: tuple[float, float],
        reserve_pct: float,
        must_return: bool,
        cell_m: float,
        dash: float = DASH,
    ) -> None:
        """`times_s` are evenly spaced; `start` is a position and a battery.

        `dash` is the top speed, as a multiple of the thriftiest.
        """
        step_s, (start_m, self._start_pct) = times_s[1] - times_s[0], start
        worthwhile_m = [rail.base_m, start_m, np.min(target_m + radius_m), np.max(target_m - radius_m)]
        low_m, high_m = min(worthwhile_m), max(worthwhile_m)
        cell_m = max(cell_m, (high_m - low_m) / MOST_CELLS)
        cells = np.arange((low_m - rail.base_m) // cell_m - 1, (high_m - rail.base_m) // cell_m + 3)
        x = rail.base_m + cell_m * cells
        self._x = x = x[(x >= rail.limits_m[0]) & (x <= rail.limits_m[1])]
        self._start_cell = int(np.abs(x - start_m).argmin())
        self._cover = np.clip(1 + (radius_m - np.abs(x[:, None] - target_m)).T / cell_m * 2, 0, 1)

        idle = rail.idle_drain(x)
        hover = rail.hover_drain
        target_mps = np.quantile(np.abs(np.diff(target_m)), 0.95) / step_s
        # Quick enough to keep up, to dash, and to get home in time.
        fastest_mps = max(dash * np.sqrt(hover / rail.speed_drain), target_mps)
        fastest_mps = max(fastest_mps, HOMING_HASTE * abs(start_m - rail.base_m) / (times_s[-1] - times_s[0]))
        most_cells = max(rail.max_speed_mps * step_s // cell_m, 1)
        reach = int(min(np.ceil(fastest_mps * step_s / cell_m), most_cells, len(x)))
        moves = np.arange(-reach, reach + 1)
        moving_pct = ACCELERATION_SURCHARGE * rail.speed_drain * (moves * cell_m) ** 2 / step_s
        arrivals = np.arange(len(x))[:, None] + moves
        middle = rail.idle_drain(x[:, None] + moves * cell_m / 2)
        idling_pct = step_s * (idle[:, None] + 4 * middle + idle[arrivals.clip(0, len(x) - 1)]) / 6
        self._cost_pct = np.where((arrivals >= 0) & (arrivals < len(x)), moving_pct + idling_pct, UNREACHABLE)

        final_pct = np.where((x == rail.base_m) | (not must_return), reserve_pct, UNREACHABLE)
        self._need_pct = _needs(self._cost_pct, final_pct, reserve_pct, len(times_s))
        most_pct = min(self._start_pct - min(idle.min(), 0) * (times_s[-1] - times_s[0]), 100) - reserve_pct
        # With a level for each step of hovering, interpolation between levels blurs the least.
        self._level_pct = max(hover * step_s, most_pct / MOST_LEVELS)
        self._levels = int(max(most_pct, 0) / self._level_pct) + 2

    @property
    def feasible(self) -> bool:
        return bool(self._start_pct >= self._need_pct[0, self._start_cell])

    def best_route(self, worth_s: np.ndarray, leftover_s: float) -> Route:
        """Maximise the `worth_s` of the times covered, plus `leftover_worth` of the final battery."""
        final_s = leftover_worth(self._level_pct * np.arange(self._levels), leftover_s)
        rewards_s = (worth_s[:, None] * self._cover).astype(np.float32)
        values_s = _values(rewards_s, final_s, self._cost_pct, self._need_pct, self._level_pct)
        start_pct = max(self._start_pct, self._need_pct[0, self._start_cell])
        cells, battery_pct = _walk(
            values_s, self._cost_pct, self._need_pct, self._level_pct, self._start_cell, start_pct
        )
        spare_pct = battery_pct[-1] - self._need_pct[-1, cells[-1]]
        return Route(self._x[cells], battery_pct, self._cover[np.arange(len(cells)), cells], spare_pct)


def leftover_worth(spare_pct: np.ndarray, most_s: float) -> np.ndarray:
    """Spare battery buys dashes too quick for the grid, with diminishing returns."""
    return most_s * spare_pct / (spare_pct + HALF_WORTH_PCT)


@cached_njit
def _needs(cost_pct: np.ndarray, final_pct: np.ndarray, reserve_pct: float, count: int) -> np.ndarray:
    cells, reach = len(cost_pct), cost_pct.shape[1] // 2
    need_pct = np.empty((count, cells))
    need_pct[-1] = final_pct
    for time in range(count - 2, -1, -1):
        for cell in range(cells):
            least_pct = UNREACHABLE
            for arrival in range(max(cell - reach, 0), min(cell + reach + 1, cells)):
                least_pct = min(
                    least_pct, cost_pct[cell, arrival - cell + reach] + need_pct[time + 1, arrival]
                )
            need_pct[time, cell] = max(least_pct, reserve_pct) if least_pct <= 100 else UNREACHABLE
    return need_pct


@partial(cached_njit, fastmath=True)
def _values(
    rewards_s: np.ndarray, final_s: np.ndarray, cost_pct: np.ndarray, need_pct: np.ndarray, level_pct: float
) -> np.ndarray:
    (count, cells), levels, reach = rewards_s.shape, len(final_s), cost_pct.shape[1] // 2
    values_s = np.zeros((count, cells, levels), np.float32)
    for cell in range(cells):
        values_s[-1, cell] = final_s + rewards_s[-1, cell]
    for time in range(count - 2, -1, -1):
        for cell in range(cells):
            if need_pct[time, cell] > 100:
                continue
            best_s = values_s[time, cell]
            for arrival in range(max(cell - reach, 0), min(cell + reach + 1, cells)):
                gain_pct = (
                    need_pct[time, cell]
                    - cost_pct[cell, arrival - cell + reach]
                    - need_pct[time + 1, arrival]
                )
                shift = gain_pct / level_pct + 1e-6
                if shift <= 1 - levels:
                    continue
                whole = min(int(np.floor(shift)), levels - 1)
                part, first, last = (
                    np.float32(min(shift - whole, 1)),
                    max(-whole, 0),
                    min(levels - 1 - whole, levels),
                )
                # Slices from zero let the loop vectorise.
                onward_s, here_s = values_s[time + 1, arrival, first + whole :], best_s[first:last]
                for level in range(len(here_s)):
                    value_s = onward_s[level] + part * (onward_s[level + 1] - onward_s[level])
                    here_s[level] = value_s if value_s > here_s[level] else here_s[level]
            full, running_s = (100 - need_pct[time, cell]) / level_pct + 1, np.float32(0)
            for level in range(levels):
                if level <= full:  # more battery never hurts, but none fits past 100 %
                    running_s = max(running_s, best_s[level])
                best_s[level] = running_s + rewards_s[time, cell]
    return values_s


@cached_njit
def _walk(
    values_s: np.ndarray,
    cost_pct: np.ndarray,
    need_pct: np.ndarray,
    level_pct: float,
    start: int,
    start_pct: float,
) -> tuple[np.ndarray, np.ndarray]:
    (count, cells, levels), reach = values_s.shape, cost_pct.shape[1] // 2
    path, battery_pct = np.full(count, start), np.full(count, start_pct)
    for time in range(1, count):
        cell, best_s = path[time - 1], -np.inf
        for arrival in range(max(cell - reach, 0), min(cell + reach + 1, cells)):
            left_pct = min(battery_pct[time - 1] - cost_pct[cell, arrival - cell + reach], 100)
            place = min((left_pct - need_pct[time, arrival]) / level_pct + 1e-6, levels - 1.000001)
            if place >= 0:
                below_s, above_s = (
                    values_s[time, arrival, int(place)],
                    values_s[time, arrival, int(place) + 1],
                )
                value_s = below_s + place % 1 * (above_s - below_s) + 1e-3 * left_pct
                if value_s > best_s:
                    best_s, path[time], battery_pct[time] = value_s, arrival, left_pct
    return path, battery_pct
