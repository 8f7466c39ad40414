"""The bound on a line: each tracker's best path, at a price for each moment and a price for its battery."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar

from baselines.control.bound.cameras import Shares
from baselines.control.bound.line_table import best_paths, best_values, trace
from baselines.control.bound.prices import lowest_prices
from baselines.control.bound.reach import is_present, target_box_m
from baselines.control.feasibility.premises import FAR_M
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Rail

CELL_BUDGET = 20_000_000  # cells times seconds times trackers; fewer cells only loosen the bound
LEAST_CELLS = 50
MOST_CELLS = 6000
SEARCH_CELLS = 120  # prices are sought on this coarser grid
SEARCH_SLOTS = 250
BATTERY_PRICE_SPAN = (1e-4, 1.1)  # as a share of the hovering that the energy would pay for
LONE_TRIALS = 10
AMPLE_BATTERY = 2  # with this many missions of hovering in the batteries, they cannot be what binds


def line_bound_s(mission: Scenario, rails: list[Rail], shares: Shares) -> float:
    """No flight, failed or not, has its targets in range for longer. Infinite where batteries say nothing."""
    budgets_pct = np.array([tracker.battery_pct - tracker.reserve_pct for tracker in mission.trackers])
    hover_drains = np.array([rail.hover_drain for rail in rails])
    if (budgets_pct / hover_drains).sum() >= AMPLE_BATTERY * mission.duration_s:
        return math.inf
    low_m, high_m = _watching_span_m(mission)
    work = mission.duration_s * (len(rails) if len(rails) > 1 else LONE_TRIALS // 2)
    cells = int(np.clip(CELL_BUDGET // work, LEAST_CELLS, MOST_CELLS))

    def bound_s(prices: np.ndarray, per_pct_s: np.ndarray) -> float:
        # For a mission that ends after each number of seconds.
        until_s = np.append(0, np.cumsum(shares.unpaid(prices)))
        paid = prices * shares.of_one
        for rail, budget_pct, price_s in zip(rails, budgets_pct, per_pct_s, strict=True):
            until_s += price_s * budget_pct + _earnings_s(rail, price_s, paid, low_m, high_m, cells)
        return float(until_s.max() + 1)  # the second in which a battery ends is never paid for in full

    if len(rails) > 1:
        return bound_s(*_search_prices(rails, shares, budgets_pct, low_m, high_m))
    # A lone tracker shares no moment. That leaves one price, which can be sought on the fine grid itself.
    return minimize_scalar(
        lambda share: bound_s(np.ones(mission.duration_s), share / hover_drains),
        bounds=BATTERY_PRICE_SPAN,
        method="bounded",
        options={"maxiter": LONE_TRIALS},
    ).fun


def _watching_span_m(mission: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """For each second, the ends of the stretch outside which no target is in range."""
    seconds = np.arange(mission.duration_s + 1.0)
    low_m, high_m = np.stack([target_box_m(path, seconds) for path in mission.paths], axis=1)[..., 0]
    counts = np.array([is_present(path, seconds) for path in mission.paths])
    counts |= ~counts.any(axis=0)
    low_m = low_m.min(axis=0, where=counts, initial=np.inf)
    high_m = high_m.max(axis=0, where=counts, initial=-np.inf)
    return low_m - mission.range.radius_m, high_m + mission.range.radius_m


def _earnings_s(
    rail: Rail, per_pct_s: float, prices: np.ndarray, low_m: np.ndarray, high_m: np.ndarray, cells: int
) -> np.ndarray:
    """After each number of seconds: the most that a tracker has earned, less the price of its energy."""
    edges_m, cell_m, start = _cells_m(rail, low_m, high_m, cells)
    edges_m[[0, -1]] = -FAR_M, FAR_M  # the outer cells stand for everything beyond
    bow_m = rail.max_accel_mps2 / 8
    idle = np.minimum(rail.idle_drain(edges_m[:-1] - bow_m), rail.idle_drain(edges_m[1:] + bow_m))
    costs_s = per_pct_s * idle * np.ones(cells), per_pct_s * rail.speed_drain, per_pct_s * rail.accel_drain
    return best_values(prices, low_m, high_m, edges_m, cell_m, start, *costs_s)


def _cells_m(rail: Rail, low_m: np.ndarray, high_m: np.ndarray, cells: int) -> tuple[np.ndarray, float, int]:
    """Edges over all the places worth going to, the cells' width, and the base's cell."""
    span_m = [rail.base_m - 1, rail.base_m + 1, high_m.min() - 1, low_m.max() + 1]
    edges_m = np.linspace(min(span_m), max(span_m), cells + 1)
    return edges_m, edges_m[1] - edges_m[0], int(np.searchsorted(edges_m, rail.base_m)) - 1


@dataclass(frozen=True)
class _CoarseLine:
    """A likeness of one tracker's problem, for seeking prices. Drains are in percent a second."""

    seen: np.ndarray  # (slot, cell): the share of the slot in range
    idle_drain: np.ndarray  # in each cell
    move_drain: float  # for a move of one cell in a slot; it grows as the square
    start: int

    @classmethod
    def of(cls, rail: Rail, low_m: np.ndarray, high_m: np.ndarray, slot_s: int) -> Self:
        edges_m, cell_m, start = _cells_m(rail, low_m, high_m, SEARCH_CELLS)
        places_m = edges_m[:-1] + cell_m / 2
        sees = (low_m[:, None] <= places_m) & (places_m <= high_m[:, None])
        seen = np.add.reduceat(sees, np.arange(0, len(low_m), slot_s)) / slot_s
        places_m[[0, -1]] = -FAR_M, FAR_M  # or a charger narrower than a cell would be missed
        idle_drain = rail.idle_drain(places_m) * np.ones(SEARCH_CELLS)
        return cls(seen, idle_drain, rail.speed_drain * (cell_m / slot_s) ** 2, start)

    def tables(self, prices: np.ndarray, per_pct_s: float) -> tuple[np.ndarray, np.ndarray]:
        gains = prices[:, None] * self.seen - per_pct_s * self.idle_drain
        return best_paths(gains, per_pct_s * self.move_drain, self.start)

    def drain(self, path: np.ndarray) -> np.ndarray:
        return self.idle_drain[path] + self.move_drain * np.diff(path, prepend=self.start) ** 2


def _search_prices(
    rails: list[Rail], shares: Shares, budgets_pct: np.ndarray, low_m: np.ndarray, high_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A price for each second, and for a percent of each tracker's battery."""
    slot_s = math.ceil(len(low_m) / SEARCH_SLOTS)
    lines = [_CoarseLine.of(rail, low_m, high_m, slot_s) for rail in rails]
    slots = len(lines[0].seen)
    hover_s_per_pct = np.array([1 / rail.hover_drain for rail in rails])

    coarse = shares.in_slots(slot_s)
    worth = max(shares.of_one.max(), 1e-9)

    def unpacked(prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return prices[:slots], np.interp(prices[slots:], (0, 1), BATTERY_PRICE_SPAN) * worth * hover_s_per_pct

    def slopes_at(packed: np.ndarray) -> np.ndarray:
        prices, per_pct_s = unpacked(packed)
        tables = [
            line.tables(prices * coarse.of_one, price_s)
            for line, price_s in zip(lines, per_pct_s, strict=True)
        ]
        end = 1 + np.argmax(
            np.cumsum(coarse.unpaid(prices)) + sum(values.max(axis=1) for values, _ in tables)
        )
        slopes = np.zeros(len(packed))
        slopes[:end] = -coarse.demand(prices)[:end] / worth
        for index, (line, (values, sources)) in enumerate(zip(lines, tables, strict=True)):
            path = trace(sources, end, values[end - 1].argmax())
            slopes[:end] += line.seen[np.arange(end), path] * coarse.of_one[:end] / worth
            slopes[slots + index] = 1 - slot_s * line.drain(path).sum() / budgets_pct[index]
        return slopes

    prices, per_pct_s = unpacked(lowest_prices(slopes_at, np.full(slots + len(rails), 1 / len(rails))))
    return np.repeat(prices, slot_s)[: len(low_m)], per_pct_s
