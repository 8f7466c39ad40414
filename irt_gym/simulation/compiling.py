"""Compiling a kernel for one kind of vehicle."""

from collections.abc import Callable
from functools import cache

import numba

from irt_gym.compiling import cached_njit
from irt_gym.ops import COMPILER_OPTIONS, equation
from irt_gym.vehicles import VEHICLES, Vehicle

_register_once = cache(equation)


def compile_kernel(kernel: Callable, kind: type[Vehicle]) -> Callable:
    """Compile a kernel that calls `kind`'s equations. We cannot watch a user's source: that compiles anew."""
    equations = [getattr(kind, name) for name in kind.EQUATIONS]
    for method in equations:
        _register_once(method)
    if kind in VEHICLES.values() and all(method.__module__.startswith("irt_gym.") for method in equations):
        kernel.__qualname__ = f"{kernel.__name__}_{kind.__name__}"
        return cached_njit(kernel, nogil=True, **COMPILER_OPTIONS)
    return numba.njit(nogil=True, **COMPILER_OPTIONS)(kernel)
