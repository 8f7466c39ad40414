"""Numba's disk cache, used only where it cannot be stale."""

from collections.abc import Callable
from typing import Any

import numba

from irt_gym.sources import source_digest

#: The files whose equations and constants end up inside compiled code.
COMPILED_SOURCES = (
    *("ops.py", "integration.py", "disturbance.py", "sensing.py", "vectors.py", "wind_triangle.py"),
    *("site/detours.py", "site/edges.py", "site/grid.py", "site/tables.py", "site/zones.py"),
    *("vehicles/**/*.py", "simulation/*.py"),
)


def cached_njit(function: Callable, also: tuple[str, ...] = (), **options: Any) -> Callable:
    """`numba.njit`, cached on disk where a folder can be written.

    Numba only watches the function's own file, so the cache is named after this package's equations too,
    and after any further files that it `also` draws on.
    """
    if digest := source_digest(*COMPILED_SOURCES, *also):
        function.__qualname__ = f"{function.__qualname__}_{digest}"
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no folder can hold the cache
            pass
    return numba.njit(**options)(function)
