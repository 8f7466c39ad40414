"""Inside a second: when the edge of the range, a limit or the reserve is crossed. Compiled by Numba.

A curve holds a tracker's state as a polynomial in the time since the second began, lowest power first.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from irt_gym import sensing
from irt_gym.ops import equation
from irt_gym.simulation.target_table import target_at
from irt_gym.simulation.tuples import unrolled
from irt_gym.vehicles import BATTERY, EAST, NORTH, Vehicle

# A second is examined in this many intervals. Crossings inside one are interpolated.
SAMPLES = 40


@equation
def clearance_m(rules: Any, state: tuple, axes: int, east_m: float, north_m: float) -> float:
    """How far inside the range of a tracker in that state the target is."""
    if axes == 1:
        return sensing.clearance_m(rules, 0.0, (state[EAST] - east_m,))
    height_m = state[axes - 1]  # a plain [HEIGHT] would not compile for a 1D vehicle with two states
    return sensing.clearance_m(rules, height_m, (state[EAST] - east_m, state[NORTH] - north_m))


@equation
def _share_above_zero(before: float, after: float) -> float:
    if (before >= 0) == (after >= 0):
        return 1.0 if after >= 0 else 0.0
    return max(before, after) / abs(after - before)


@cache
def build_crossings(kind: type[Vehicle]) -> tuple[Callable, ...]:
    margins, is_docked, axes, degree = kind.margins, kind.is_docked, kind.axes, len(kind.method.dense)

    @equation
    def value_at(index: int, curve: np.ndarray, time_s: float) -> float:
        value = curve[degree, index]
        for term in range(1, degree + 1):
            value = value * time_s + curve[degree - term, index]
        return value

    state_at = unrolled(value_at, range(len(kind.state_names)))

    @equation
    def time_to_reserve_s(plants: Any, curves: np.ndarray) -> float:
        last_pct = 0.0
        for sample in range(SAMPLES + 1):
            spare_pct = math.inf
            for i in range(len(plants)):
                spare_pct = min(
                    spare_pct, state_at(curves[i], sample / SAMPLES)[BATTERY] - plants[i].reserve_pct
                )
            if spare_pct < 0:
                return (sample - 1 + _share_above_zero(last_pct, spare_pct)) / SAMPLES
            last_pct = spare_pct
        return 1.0

    @equation
    def stays_within_limits(plants: Any, curves: np.ndarray) -> bool:
        kept = True
        for i in range(len(plants)):
            for sample in range(1, SAMPLES + 1):
                kept &= min(margins(plants[i], state_at(curves[i], sample / SAMPLES), 1.0)) >= 0
        return kept

    @equation
    def time_in_range_s(
        rules: Any, plants: Any, curves: Any, target: tuple, start_s: float, from_s: float, span_s: float
    ) -> float:
        """Within a span that begins `from_s` into the second."""
        intervals, last_m = 0.0, 0.0
        for sample in range(SAMPLES + 1):
            time_s, best_m = from_s + span_s * sample / SAMPLES, -math.inf
            east_m, north_m, _, _ = target_at(target, start_s + time_s)
            for i in range(len(curves)):
                state = state_at(curves[i], time_s)
                if not is_docked(plants[i], state):
                    best_m = max(best_m, clearance_m(rules, state, axes, east_m, north_m))
            if sample:
                intervals += _share_above_zero(last_m, best_m)
            last_m = best_m
        return span_s * (intervals / SAMPLES)

    return state_at, time_to_reserve_s, stays_within_limits, time_in_range_s
