"""Inside a second: when a limit or the reserve is crossed. Compiled by Numba.

A curve holds a tracker's state as a polynomial in the time since the second began, lowest power first.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from irt_gym.ops import equation
from irt_gym.simulation.heights import as_judged
from irt_gym.simulation.tuples import unrolled
from irt_gym.vehicles import BATTERY, Vehicle

# A second is examined in this many intervals. Crossings inside one are interpolated.
SAMPLES = 40


@equation
def share_above_zero(before: float, after: float) -> float:
    if (before >= 0) == (after >= 0):
        return 1.0 if after >= 0 else 0.0
    return max(before, after) / abs(after - before)


@cache
def build_crossings(kind: type[Vehicle]) -> tuple[Callable, ...]:
    margins = kind.margins
    degree = len(kind.method.dense)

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
                return (sample - 1 + share_above_zero(last_pct, spare_pct)) / SAMPLES
            last_pct = spare_pct
        return 1.0

    @equation
    def stays_within_limits(plants: Any, ground: Any, curves: np.ndarray) -> bool:
        kept = True
        for i in range(len(plants)):
            for sample in range(1, SAMPLES + 1):
                state = as_judged(plants[i], ground, state_at(curves[i], sample / SAMPLES))
                kept &= min(margins(plants[i], state, 1.0)) >= 0
        return kept

    return state_at, time_to_reserve_s, stays_within_limits
