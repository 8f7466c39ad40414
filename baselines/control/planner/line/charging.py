"""How a mesh prices a charger.

Its edge is blurred over two metres. A step with a longer stride samples that by chance, and the solver
would dart in for just the sampled instants, or never converge. Such a step pays a fixed drain instead:
the charger's if the guess spends it there, and then it must stay; else that of hovering.
"""

import numpy as np
from scipy.optimize import brentq

from baselines.control.planner.line.scales import cruise_mps
from irt_gym.vehicles import Rail

EDGE_STRIDE_M = 5.0  # the longest that still feels the edge
DEEP = 0.003  # the share of a charger's benefit that is lost deep inside it
INSIDE = 0.5  # and at its edge


def charging_terms(
    rail: Rail, times_s: np.ndarray, places_m: np.ndarray, exact_s: float
) -> dict[str, np.ndarray]:
    """One tracker's columns of `LineWeights`, for each step of its guess. Up to `exact_s` none is fixed."""
    is_exact = np.diff(times_s) <= max(EDGE_STRIDE_M / cruise_mps(rail), exact_s)
    side = outwards(rail)
    far_m = rail.limits_m[outwards(rail) > 0]
    deep_drain = _drain_losing(rail, DEEP)
    deep_m = far_m
    if rail.idle_drain(far_m) > deep_drain:
        deep_m = brentq(lambda x: rail.idle_drain(x) - deep_drain, *rail.limits_m)
    outer_m = side * np.maximum(np.maximum(side * places_m[:-1], side * places_m[1:]), side * deep_m)
    stays = ~is_exact & (rail.idle_drain(outer_m) < _drain_losing(rail, INSIDE))
    return {
        "is_exact": is_exact,
        "idle_drain": np.where(stays, rail.idle_drain(outer_m), rail.hover_drain),
        "outermost_m": np.where(stays, outer_m, far_m),
    }


def outwards(rail: Rail) -> int:
    """The direction that leads out of the charger, if there is one."""
    return 1 if rail.idle_drain(rail.limits_m[1]) >= rail.idle_drain(rail.limits_m[0]) else -1


def _drain_losing(rail: Rail, share: float) -> float:
    return rail.least_drain + share * (rail.hover_drain - rail.least_drain)
