"""Maths for vehicle equations, which run on floats, on CasADi symbols and compiled by Numba."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import overload, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernels allocate nothing, and reference counting would take most of their time.
# Of the fast-math flags, these two only change rounding: NaN and infinity keep their meaning.
COMPILER_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "fastmath": {"contract", "arcp"},
    "no_cfunc_wrapper": True,
}
_INLINED: Any = COMPILER_OPTIONS | {"forceinline": True}


def equation(function: Function) -> Function:
    """Mark a module-level function so that compiled vehicle methods may call it."""
    return register_jitable(**_INLINED)(function)


def _operation(numeric: Callable, compiled: Callable, symbolic: Callable) -> Callable[[Any], Any]:
    def operation(x: Any) -> Any:
        return symbolic(x) if hasattr(x, "is_symbolic") else numeric(x)

    overload(operation, jit_options=_INLINED, strict=False)(lambda x: compiled)
    return operation


@equation
def _polynomial(coefficients: tuple, x: float) -> float:
    value = coefficients[0]
    for index in range(1, len(coefficients)):
        value = value * x + coefficients[index]
    return value


# Series on a fraction of the argument, then doubling. Compiled inline they are quicker than calls
# to the C library, and agree with it to within rounding.
_SINE, _COSINE = (tuple((-1) ** n / math.factorial(2 * n + odd) for n in range(7, -1, -1)) for odd in (1, 0))
_TANH_ABOVE, _TANH_BELOW = (21.0, 1260.0, 10395.0), (1.0, 210.0, 4725.0, 10395.0)  # Lambert's fraction


@equation
def _sin_cos(x: float) -> tuple[float, float]:
    quarter = (x - math.tau * np.rint(x / math.tau)) / 4
    sine = quarter * _polynomial(_SINE, quarter**2)
    cosine = _polynomial(_COSINE, quarter**2)
    for _ in range(2):
        sine, cosine = 2 * sine * cosine, 1 - 2 * sine**2
    return sine, cosine


def _tanh(x: float) -> float:
    eighth = clip(x, -20.0, 20.0) / 8
    above = eighth * _polynomial(_TANH_ABOVE, eighth**2)
    below = _polynomial(_TANH_BELOW, eighth**2)
    for _ in range(3):
        above, below = 2 * above * below, above**2 + below**2
    return above / below


sin = _operation(np.sin, lambda x: _sin_cos(x)[0], lambda x: x.sin())
cos = _operation(np.cos, lambda x: _sin_cos(x)[1], lambda x: x.cos())
tan = _operation(np.tan, lambda x: _sin_cos(x)[0] / _sin_cos(x)[1], lambda x: x.tan())
tanh = _operation(np.tanh, _tanh, lambda x: x.tanh())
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
