"""Compiling a kernel for one kind of vehicle."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numba

from irt_gym.ops import COMPILER_OPTIONS, equation
from irt_gym.vehicles import VEHICLES, Vehicle

_register_once = cache(equation)


def compile_kernel(kernel: Callable, kind: type[Vehicle]) -> Callable:
    """Compile a kernel that calls `kind`'s equations.

    Built-in vehicles are cached on disk. Numba only watches the kernel's own file, so the cache is
    named after all the source that goes into it. We cannot watch a user's source: that compiles anew.
    """
    for name in kind.EQUATIONS:
        _register_once(getattr(kind, name))
    if kind in VEHICLES.values():
        kernel.__qualname__ = f"{kernel.__name__}_{kind.__name__}_{_source_digest()}"
        try:
            return numba.njit(cache=True, **COMPILER_OPTIONS)(kernel)
        except RuntimeError:  # no folder can hold the cache
            pass
    return numba.njit(**COMPILER_OPTIONS)(kernel)


@cache
def _source_digest() -> str:
    package = Path(__file__).parents[1]
    patterns = ["ops.py", "integration.py", "disturbance.py", "vehicles/*.py", "simulation/*.py"]
    sources = [path.read_bytes() for pattern in patterns for path in sorted(package.glob(pattern))]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]
