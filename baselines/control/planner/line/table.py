"""The dynamic programme's compiled loops. `cost_pct` is (cell, move), and `need_pct` (time, cell)."""

from functools import partial

import numpy as np

from irt_gym.compiling import cached_njit

UNREACHABLE = 1e9
ROUNDING = 1e-6  # of a level, so that the cheapest way to finish is never lost to it


@cached_njit
def needs_pct(
    moves: np.ndarray, cost_pct: np.ndarray, final_pct: np.ndarray, reserve_pct: float, count: int
) -> np.ndarray:
    """The least battery on which the mission can still be finished."""
    cells = len(cost_pct)
    need_pct = np.empty((count, cells))
    for cell in range(cells):
        need_pct[-1, cell] = final_pct[cell]
    for time in range(count - 2, -1, -1):
        for cell in range(cells):
            least_pct = UNREACHABLE
            for move in range(len(moves)):
                arrival = cell + moves[move]
                if 0 <= arrival < cells:
                    least_pct = min(least_pct, cost_pct[cell, move] + need_pct[time + 1, arrival])
            need_pct[time, cell] = max(least_pct, reserve_pct) if least_pct <= 100 else UNREACHABLE
    return need_pct


@partial(cached_njit, fastmath=True)
def values_s(
    rewards_s: np.ndarray,
    final_s: np.ndarray,
    moves: np.ndarray,
    cost_pct: np.ndarray,
    need_pct: np.ndarray,
    level_pct: float,
) -> np.ndarray:
    """(time, cell, level): the most still to be earned, with so many levels of battery beyond the need."""
    (count, cells) = rewards_s.shape
    levels = len(final_s)
    per_pct = 1 / level_pct
    table_s = np.empty((count, cells, levels), np.float32)
    best_s = np.empty(levels, np.float32)
    for cell in range(cells):
        for level in range(levels):
            table_s[-1, cell, level] = final_s[level] + rewards_s[-1, cell]
    # A row of the next time's values lies between pads, for too little battery and for more than fits.
    # With those and unsigned indices the loop over levels has no branch, and vectorises.
    width = 3 * levels
    one = np.uint64(1)
    onward_s = np.full(cells * width, -1e30, np.float32)
    for time in range(count - 2, -1, -1):
        for cell in range(cells):
            start = np.uint64(cell * width + levels)
            top_s = table_s[time + 1, cell, levels - 1]
            for level in range(np.uint64(levels)):
                onward_s[start + level] = table_s[time + 1, cell, level]
            for level in range(np.uint64(levels)):
                onward_s[start + np.uint64(levels) + level] = top_s
        for cell in range(cells):
            best_s[:] = 0
            for move in range(len(moves) if need_pct[time, cell] <= 100 else 0):
                arrival = cell + moves[move]
                if not 0 <= arrival < cells:
                    continue
                gain_pct = need_pct[time, cell] - cost_pct[cell, move] - need_pct[time + 1, arrival]
                place = levels + min(gain_pct * per_pct + ROUNDING, levels - 1)
                if place < 1:
                    continue
                start = np.uint64(arrival * width + int(place))
                part = np.float32(place - int(place))
                for level in range(np.uint64(levels)):
                    below_s = onward_s[start + level]
                    above_s = onward_s[start + level + one]
                    value_s = below_s + part * (above_s - below_s)
                    best_s[level] = max(value_s, best_s[level])
            full = min(max(100 - need_pct[time, cell], 0) * per_pct + 1, levels - 1)
            full_s = best_s[int(full)]  # no charge fits past 100 %
            reward_s = rewards_s[time, cell]
            for level in range(np.uint64(levels)):
                table_s[time, cell, level] = reward_s + min(best_s[level], full_s)
    return table_s


@cached_njit
def walk(
    table_s: np.ndarray,
    moves: np.ndarray,
    cost_pct: np.ndarray,
    need_pct: np.ndarray,
    level_pct: float,
    start: int,
    start_pct: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The best path's cells and its exact battery. Between equal values it keeps the most battery."""
    count, cells, levels = table_s.shape
    path = np.full(count, start)
    battery_pct = np.full(count, start_pct)
    for time in range(1, count):
        cell = path[time - 1]
        best_s = -np.inf
        path[time] = cell
        battery_pct[time] = battery_pct[time - 1]
        for move in range(len(moves)):
            arrival = cell + moves[move]
            if not 0 <= arrival < cells:
                continue
            left_pct = min(battery_pct[time - 1] - cost_pct[cell, move], 100)
            place = min((left_pct - need_pct[time, arrival]) / level_pct + ROUNDING, levels - 1 - ROUNDING)
            if place >= 0:
                below_s = table_s[time, arrival, int(place)]
                above_s = table_s[time, arrival, int(place) + 1]
                value_s = below_s + place % 1 * (above_s - below_s) + 1e-3 * left_pct
                if value_s > best_s:
                    best_s = value_s
                    path[time] = arrival
                    battery_pct[time] = left_pct
    return path, battery_pct
