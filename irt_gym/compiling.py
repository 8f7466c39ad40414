"""Compiling with Numba: a disk cache, used only where it cannot be stale, and a word to whoever waits."""

import gc
import logging
import math
import time
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from irt_gym.sources import source_digest

#: The files whose equations and constants end up inside compiled code.
COMPILED_SOURCES = (
    *("ops.py", "integration.py", "disturbance.py", "sensing.py", "vectors.py", "wind_triangle.py"),
    *("site/detours.py", "site/edges.py", "site/grid.py", "site/tables.py", "site/zones.py"),
    *("vehicles/**/*.py", "simulation/*.py", "targets/draws.py"),
)
NOTICE_PERIOD_S = 30.0  # kernels that follow each other share one notice


class _CompileListener(event.Listener):
    """Says that one of our kernels is being compiled, and pauses the garbage collector meanwhile.

    Compiling makes millions of objects that live until it ends. Scanning them took a seventh of the time.
    """

    def __init__(self) -> None:
        self._kernel: Any = None
        self._was_collecting = False
        self._noticed_at_s = -math.inf

    def on_start(self, started: event.Event) -> None:
        dispatcher = started.data["dispatcher"]
        if self._kernel or not str(dispatcher.py_func.__module__).startswith(("irt_gym.", "baselines.")):
            return
        self._kernel = dispatcher
        self._was_collecting = gc.isenabled()
        gc.disable()
        if time.monotonic() > self._noticed_at_s + NOTICE_PERIOD_S:
            self._noticed_at_s = time.monotonic()
            logging.getLogger("irt_gym").warning("Compiling, which a first run does for up to a minute...")

    def on_end(self, ended: event.Event) -> None:
        if ended.data["dispatcher"] is self._kernel:
            self._kernel = None
            if self._was_collecting:
                gc.enable()


event.register("numba:compile", _CompileListener())


def cached_njit(function: Callable, also: tuple[str, ...] = (), **options: Any) -> Callable:
    """`numba.njit`, cached on disk where a folder can be written.

    Numba only watches the function's own file, so the cache is named after this package's equations too,
    and after any further files that it `also` draws on.
    """
    if digest := source_digest(*COMPILED_SOURCES, *also):
        function.__qualname__ = f"{function.__qualname__}_{digest}"
        try:
            kernel: Any = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no folder can hold the cache
            pass
        else:
            # Numba's own key holds a pickle of the closure, which changes once Python caches bytecode.
            kernel._cache._index_key = lambda signature, codegen: (signature, codegen.magic_tuple())
            return kernel
    return numba.njit(**options)(function)
