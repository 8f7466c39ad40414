"""Linear programs written as they are stated: with named variables, and inequalities between sums."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp

ROUNDING = 1e-6  # by which an inequality may be missed


@dataclass(frozen=True)
class Affine:
    """A vector that is `slopes @ variables + constant`. It adds, scales and indexes as an array does."""

    slopes: np.ndarray
    constant: np.ndarray

    __array_ufunc__ = None  # so that `array * affine` comes here, and is not broadcast

    def __add__(self, other: Any) -> "Affine":
        if isinstance(other, Affine):
            return Affine(self.slopes + other.slopes, self.constant + other.constant)
        return Affine(self.slopes, self.constant + other)

    def __rmul__(self, factors: ArrayLike) -> "Affine":
        return Affine(np.reshape(factors, (-1, 1)) * self.slopes, np.multiply(factors, self.constant))

    def __sub__(self, other: Any) -> "Affine":
        return self + -1 * other

    def __getitem__(self, rows: np.ndarray) -> "Affine":
        return Affine(self.slopes[rows], self.constant[rows])

    def at(self, solution: np.ndarray) -> np.ndarray:
        return self.slopes @ solution + self.constant


class LinearProgram:
    def __init__(self, size: int, **upper_bounds: ArrayLike) -> None:
        """Each name is a vector of `size` variables, between 0 and its upper bound."""
        self._upper = np.concatenate([np.broadcast_to(each, size) for each in upper_bounds.values()])
        blocks = np.split(np.eye(len(self._upper)), len(upper_bounds))
        self._variables = {
            name: Affine(block, np.zeros(size)) for name, block in zip(upper_bounds, blocks, strict=True)
        }
        self._non_negative: list[Affine] = []

    def __getitem__(self, name: str) -> Affine:
        return self._variables[name]

    def require(self, value: Affine, *, at_least: Any = None, at_most: Any = None) -> None:
        if at_least is not None:
            self._non_negative.append(value - at_least)
        if at_most is not None:
            self._non_negative.append(-1 * value + at_most)

    def minimise(self, costs: Affine) -> np.ndarray:
        """The solution with the least sum of the costs, by HiGHS."""
        slopes = np.vstack([row.slopes for row in self._non_negative])
        constants = np.concatenate([row.constant for row in self._non_negative])
        rows = LinearConstraint(slopes, lb=-constants - ROUNDING)
        # With no integers this is `linprog`, without its slow checks of the input.
        return milp(costs.slopes.sum(axis=0), constraints=rows, bounds=Bounds(0, self._upper)).x
