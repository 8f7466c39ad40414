"""Running the parts of a batch at once. The kernels release Python's lock, so plain threads do."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numba

MOST_THREADS = 8  # each is started from Python in turn, so more gain little
_FIRST_PROCESS = os.getpid()


def default_threads() -> int:
    """One in a worker process, whose siblings have the other cores. Else the cores, or NUMBA_NUM_THREADS."""
    is_worker = multiprocessing.parent_process() is not None or os.getpid() != _FIRST_PROCESS
    return 1 if is_worker else min(numba.config.NUMBA_NUM_THREADS, MOST_THREADS)


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """A pool for each process, since a fork inherits a pool but not its threads."""
    return ThreadPoolExecutor(MOST_THREADS - 1, thread_name_prefix="irt_gym")


def run_parts(kernel: Callable, parts: Sequence[tuple], shared: tuple) -> Any:
    """Call `kernel(*part, *shared)` for every part, and return the first's answer."""
    if len(parts) == 1:
        return kernel(*parts[0], *shared)
    futures = [_helpers(os.getpid()).submit(kernel, *part, *shared) for part in parts[1:]]
    try:
        answer = kernel(*parts[0], *shared)
    except BaseException:  # no helper may still be writing when the caller goes on
        wait(futures)
        raise
    for future, part in zip(futures, parts[1:], strict=True):
        if future.cancel():  # no core was free for it
            kernel(*part, *shared)
        else:
            future.result()
    return answer
