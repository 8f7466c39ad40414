"""Maths for vehicle equations, which run on floats, on CasADi symbols and compiled by Numba."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def equation(function: Function) -> Function:
    """Mark a module-level function so that compiled vehicle methods may call it."""
    return register_jitable(error_model="numpy")(function)


def _operation(numeric: Callable, compiled: Callable, symbolic: Callable) -> Callable[[Any], Any]:
    def operation(x: Any) -> Any:
        return symbolic(x) if hasattr(x, "is_symbolic") else numeric(x)

    overload(operation, strict=False)(lambda x: compiled)
    return operation


sin = _operation(np.sin, lambda x: math.sin(x), lambda x: x.sin())
cos = _operation(np.cos, lambda x: math.cos(x), lambda x: x.cos())
tan = _operation(np.tan, lambda x: math.tan(x), lambda x: x.tan())
# One exp is several times quicker than the C library's tanh.
tanh = _operation(np.tanh, lambda x: 1 - 2 / (math.exp(2 * x) + 1), lambda x: x.tanh())
# Solvers need a finite slope at zero, and may step a little past a bound.
sqrt = _operation(np.sqrt, lambda x: math.sqrt(x), lambda x: (x.fmax(0) + 1e-10).sqrt())
# max(x, 0). Solvers see the corner rounded upwards, by 0.01 at most.
positive_part = _operation(
    lambda x: np.maximum(x, 0.0), lambda x: max(x, 0.0), lambda x: (x + (x * x + 4e-4).sqrt()) / 2
)


@equation
def clip(x: float, low: float, high: float) -> float:
    """For autopilots only: it does not take symbols."""
    return min(max(x, low), high)
