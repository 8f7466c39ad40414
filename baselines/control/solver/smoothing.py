"""The paper's smooth cost shapes. Every function takes floats, NumPy arrays or CasADi symbols."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import casadi as ca
import numpy as np

from irt_gym.ops import tanh


def smooth_max(values: Sequence[Any], rho: Any = 1.0) -> Any:
    """Log-sum-exp, shifted so that it cannot overflow. It exceeds the maximum by at most log(n) / rho."""
    symbolic = any(isinstance(value, ca.SX) for value in (*values, rho))
    larger, exp, log = (ca.fmax, ca.exp, ca.log) if symbolic else (np.maximum, np.exp, np.log)
    top = reduce(larger, values)
    return top + log(sum(exp(rho * (value - top)) for value in values)) / rho


def smooth_min(values: Sequence[Any], rho: Any = 1.0) -> Any:
    return -smooth_max([-value for value in values], rho)


def clamped_smooth_min(values: Sequence[Any], floor: Any, gamma: Any = 6.0, rho: Any = 1.0) -> Any:
    """The smooth minimum, stretched by gamma and cut off at `floor`: a second tracker adds nothing."""
    return smooth_max([gamma * smooth_min(values, rho), floor], rho)


def in_range_flag(error_m: Any, radius_m: Any, k1: Any) -> Any:
    """About 1 in range and 0 outside, with two tanh edges of sharpness k1."""
    return (tanh(k1 * (error_m + radius_m)) - tanh(k1 * (error_m - radius_m))) / 2


def any_flag(flags: Sequence[Any]) -> Any:
    """The product form of "at least one": exact on flags of 0 and 1, for any number of them."""
    return 1 - reduce(lambda unseen, flag: unseen * (1 - flag), flags, 1.0)


def indicator_cost(error_m: Any, radius_m: Any, k1: Any, alpha: float = -2.0, beta: float = 0.0) -> Any:
    return beta + (alpha - beta) * in_range_flag(error_m, radius_m, k1)


#: Each takes (error, radius, k1, rho), and is weighted by 1 / k2.
REGULARISERS: dict[str, Callable[[Any, Any, Any, Any], Any]] = {
    "none": lambda error, radius, k1, rho: 0 * error,
    "quadratic": lambda error, radius, k1, rho: error**2,
    "hinge": lambda error, radius, k1, rho: smooth_max([error**2 - radius**2, 0], rho),
    "gated": lambda error, radius, k1, rho: (1 - in_range_flag(error, radius, k1)) * (error**2 - radius**2),
}
