"""An upper bound on any policy's time in range. docs/planners.md gives the argument."""

import numba
import numpy as np
from scipy.optimize import minimize_scalar

from irt_gym.scenario import Scenario
from irt_gym.vehicles import Rail

SLICES = 20  # of a second, for the target's extremes and for reachability
CELL_BUDGET = 5_000_000  # cells times seconds times trackers; fewer cells only loosen the bound
FAR_M = 1e7


def upper_bound_s(mission: Scenario) -> float | None:
    """No flight, failed or not, has the target in range for longer. None under wind or model error."""
    if mission.disturbance.changes_physics:
        return None
    bound_s = _reachable_s(mission)
    rails = [rail for tracker in mission.trackers if (rail := tracker.rail())]
    budgets_pct = [tracker.battery_pct - tracker.reserve_pct for tracker in mission.trackers]
    hover_s = sum(budget / rail.hover_drain for rail, budget in zip(rails, budgets_pct, strict=False))
    if rails and hover_s < 2 * mission.duration_s:  # with far more battery, it cannot be what binds
        bound_s = min(
            bound_s, sum(_battery_bound_s(mission, *each) for each in zip(rails, budgets_pct, strict=True))
        )
    return float(bound_s)


def _target_box_m(mission: Scenario, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The target's extremes on each axis between consecutive times. Between knots, it is monotone."""
    path, positions_m = mission.path, mission.path.position(times_s)
    low_m, high_m = (
        np.minimum(positions_m[:-1], positions_m[1:]),
        np.maximum(positions_m[:-1], positions_m[1:]),
    )
    inside = (path.times_s > times_s[0]) & (path.times_s < times_s[-1])
    interval = np.searchsorted(times_s, path.times_s[inside]) - 1
    np.minimum.at(low_m, interval, path.points_m[inside])
    np.maximum.at(high_m, interval, path.points_m[inside])
    return low_m, high_m


def _reachable_s(mission: Scenario) -> float:
    """The time during which some tracker, flying flat out from its start, could have got in range."""
    times_s = np.arange(mission.duration_s * SLICES + 1) / SLICES
    low_m, high_m = _target_box_m(mission, times_s)
    reachable = np.zeros(len(low_m), bool)
    for tracker in mission.trackers:
        start_m = tracker.start_state()[: mission.dimensions]
        distance_m = np.linalg.norm(np.clip(start_m, low_m, high_m) - start_m, axis=1)
        reach_m = tracker.top_speed_mps() * times_s[1:]
        if rail := tracker.rail():
            # A limit ends the mission only at the end of the second in which it is passed.
            reach_m = np.minimum(reach_m + rail.max_accel_mps2, rail.max_accel_mps2 * times_s[1:] ** 2 / 2)
        reachable |= distance_m <= reach_m + mission.range.radius_at(tracker.top_height_m())
    last_second_s = 0 if mission.vehicle.rail() else 1
    return min(reachable.sum() / SLICES + last_second_s, mission.duration_s)


def _battery_bound_s(mission: Scenario, rail: Rail, budget_pct: float) -> float:
    """One tracker alone, with its battery priced into the objective. Every price gives a valid bound."""
    low_m, high_m = (side[:, 0] for side in _target_box_m(mission, np.arange(mission.duration_s + 1.0)))
    low_m, high_m = low_m - mission.range.radius_m, high_m + mission.range.radius_m
    span_m = [rail.base_m - 1, rail.base_m + 1, high_m.min(), low_m.max()]
    cells = max(CELL_BUDGET // (mission.duration_s * len(mission.trackers) ** 2), 50)
    edges_m = np.linspace(min(span_m), max(span_m), min(cells, 5000) + 1)
    cell_m, start = edges_m[1] - edges_m[0], int(np.searchsorted(edges_m, rail.base_m)) - 1
    edges_m[[0, -1]] = -FAR_M, FAR_M  # the outer cells stand for everything beyond
    bulge_m = rail.max_accel_mps2 / 8
    idle = np.minimum(rail.idle_drain(edges_m[:-1] - bulge_m), rail.idle_drain(edges_m[1:] + bulge_m))

    def bound_s(price: float) -> float:
        prices = (price * idle, price * rail.speed_drain, price * rail.accel_drain)
        # The second in which the battery ends is never paid for in full.
        return price * budget_pct + _best_values(low_m, high_m, edges_m, cell_m, *prices)[start] + 1

    limits = (0, 1.1 / rail.hover_drain)
    return minimize_scalar(bound_s, bounds=limits, method="bounded", options={"maxiter": 9}).fun


@numba.njit(cache=True)
def _best_values(
    low_m: np.ndarray,
    high_m: np.ndarray,
    edges_m: np.ndarray,
    cell_m: float,
    idle_cost: np.ndarray,
    speed_cost: float,
    accel_cost: float,
) -> np.ndarray:
    """From each cell at time zero: the most of time in range less the price of energy, stopping at will."""
    cells = len(idle_cost)
    values, credit, onward, moved = np.zeros(cells), np.zeros(cells), np.zeros(cells), np.zeros(cells)
    splits = 2 if idle_cost.min() == idle_cost.max() else 4
    for second in range(len(low_m) - 1, -1, -1):
        low, high = low_m[second], high_m[second]
        # Jumping right across the range within the second, or stopping.
        best = np.full(cells, max(1 + values.max() - speed_cost * (high - low) ** 2 - idle_cost.min(), 0))
        for cell in range(cells):
            # A held acceleration a bows the path by a / 8 at most, so that much reach has a price.
            gap_m = max(low - edges_m[cell + 1], edges_m[cell] - high, 0)
            credit[cell] = max(1 - accel_cost * (8 * gap_m) ** 2, 0)
        # The second earns the better credit, and pays the lower idle drain, of its two ends.
        for split in range(splits):
            credit_first, idle_first = split % 2, split // 2
            for cell in range(cells):
                onward[cell] = (
                    values[cell] + (1 - credit_first) * credit[cell] - (1 - idle_first) * idle_cost[cell]
                )
            _best_move(onward, speed_cost * cell_m**2, moved)
            for cell in range(cells):
                best[cell] = max(
                    best[cell], moved[cell] + credit_first * credit[cell] - idle_first * idle_cost[cell]
                )
        values = best
    return values


@numba.njit(cache=True)
def _best_move(values: np.ndarray, cost: float, out: np.ndarray) -> None:
    """out[i] = max over j of values[j] - cost (|i - j| - 1)^2, by the upper envelope of parabolas."""
    cells = len(values)
    near = np.empty(cells)  # neighbouring cells touch, so that move is free
    for cell in range(cells):
        near[cell] = max(values[max(cell - 1, 0)], values[cell], values[min(cell + 1, cells - 1)])
    apexes, takeovers, top = np.zeros(cells, np.int64), np.full(cells + 1, -np.inf), 0
    for cell in range(1, cells):
        while True:
            other = apexes[top]
            crossing = (cell + other) / 2 + (near[other] - near[cell]) / (2 * cost * (cell - other))
            if crossing > takeovers[top]:
                break
            top -= 1
        top += 1
        apexes[top], takeovers[top] = cell, crossing
    for cell in range(cells - 1, -1, -1):
        while takeovers[top] > cell:
            top -= 1
        out[cell] = near[apexes[top]] - cost * (cell - apexes[top]) ** 2
