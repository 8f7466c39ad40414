"""Dynamic programming over time and cells of a line. Costs are in seconds of time in range."""

import numpy as np

from irt_gym.compiling import cached_njit


@cached_njit
def best_values(
    prices: np.ndarray,
    low_m: np.ndarray,
    high_m: np.ndarray,
    edges_m: np.ndarray,
    cell_m: float,
    start: int,
    idle_cost: np.ndarray,
    speed_cost: float,
    accel_cost: float,
) -> np.ndarray:
    """After each number of seconds: no path has earned more from its sights, less the cost of its energy."""
    cells = len(idle_cost)
    least_idle = idle_cost.min()
    values = np.full(cells, -1e12)
    credit = np.zeros(cells)
    leaving = np.zeros(cells)
    values[start] = 0
    most = np.zeros(len(prices) + 1)
    splits = 2 if least_idle == idle_cost.max() else 4
    for second in range(len(prices)):
        low = low_m[second]
        high = high_m[second]
        price = prices[second]
        # Jumping right across the range within the second.
        best = np.full(cells, most[second] + price - speed_cost * (high - low) ** 2 - least_idle)
        for cell in range(cells):
            # A held acceleration a bows the path by a / 8 at most, so that much reach has a price.
            gap_m = max(low - edges_m[cell + 1], edges_m[cell] - high, 0)
            credit[cell] = max(price - accel_cost * (8 * gap_m) ** 2, 0)
        # The second earns the better credit, and pays the lower idle drain, of its two ends.
        for split in range(splits):
            credit_last = split % 2
            idle_last = split // 2
            for cell in range(cells):
                leaving[cell] = (
                    values[cell] + (1 - credit_last) * credit[cell] - (1 - idle_last) * idle_cost[cell]
                )
            moved, _ = best_move(_best_of_neighbours(leaving), speed_cost * cell_m**2)
            for cell in range(cells):
                best[cell] = max(
                    best[cell], moved[cell] + credit_last * credit[cell] - idle_last * idle_cost[cell]
                )
        values = best
        most[second + 1] = best.max()
    return most


@cached_njit
def _best_of_neighbours(values: np.ndarray) -> np.ndarray:
    """Neighbouring cells touch, so that move is free."""
    near = np.empty(len(values))
    for cell in range(len(values)):
        near[cell] = max(values[max(cell - 1, 0)], values[cell], values[min(cell + 1, len(values) - 1)])
    return near


@cached_njit
def best_move(values: np.ndarray, cost: float) -> tuple[np.ndarray, np.ndarray]:
    """For each i, the most of values[j] - cost (i - j)^2 and its j, by the upper envelope of parabolas."""
    cells = len(values)
    apexes = np.zeros(cells, np.int64)
    takeovers = np.full(cells + 1, -np.inf)
    top = 0
    for cell in range(1, cells):
        while True:
            other = apexes[top]
            crossing = (cell + other) / 2 + (values[other] - values[cell]) / (2 * cost * (cell - other))
            if crossing > takeovers[top]:
                break
            top -= 1
        top += 1
        apexes[top] = cell
        takeovers[top] = crossing
    moved = np.empty(cells)
    sources = np.empty(cells, np.int64)
    for cell in range(cells - 1, -1, -1):
        while takeovers[top] > cell:
            top -= 1
        moved[cell] = values[apexes[top]] - cost * (cell - apexes[top]) ** 2
        sources[cell] = apexes[top]
    return moved, sources


@cached_njit
def best_paths(gains: np.ndarray, move_cost: float, start: int) -> tuple[np.ndarray, np.ndarray]:
    """For gains (slot, cell): the most earned on ending each slot in each cell, and the cell before."""
    values = np.empty(gains.shape)
    sources = np.full(gains.shape, start)
    values[0] = gains[0] - move_cost * (np.arange(gains.shape[1]) - start) ** 2
    for slot in range(1, len(gains)):
        moved, sources[slot] = best_move(values[slot - 1], move_cost)
        values[slot] = moved + gains[slot]
    return values, sources


@cached_njit
def trace(sources: np.ndarray, slots: int, cell: int) -> np.ndarray:
    """The cells of the best path that is in that cell after that many slots."""
    path = np.empty(slots, np.int64)
    for slot in range(slots - 1, -1, -1):
        path[slot] = cell
        cell = sources[slot, cell]
    return path
