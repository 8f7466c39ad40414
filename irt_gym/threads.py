"""Running the parts of a batch at once. The kernels release Python's lock, so plain threads do."""

import itertools
import multiprocessing
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numba
import numpy as np

MOST_THREADS = 8  # each is started from Python in turn, so more gain little
LEAST_PART_S = 0.0005  # of work for each thread: waking one and waiting for it can take half of that
_FIRST_PROCESS = os.getpid()


def default_threads() -> int:
    """One in a worker process, whose siblings have the other cores. Else the cores, or NUMBA_NUM_THREADS."""
    is_worker = multiprocessing.parent_process() is not None or os.getpid() != _FIRST_PROCESS
    cores = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return 1 if is_worker else min(cores, MOST_THREADS)


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """A pool for each process, since a fork inherits a pool but not its threads."""
    return ThreadPoolExecutor(MOST_THREADS - 1, thread_name_prefix="irt_gym")


class Splitter:
    """Calls a kernel over a batch, on as many threads as the time of its last call was worth."""

    def __init__(self, size: int, threads: int, scratch: Sequence[np.ndarray | None] = ()) -> None:
        self._size = size
        self._work_s = 0.0
        self._scratches = [tuple(map(_isolated_copy, scratch)) for _ in range(min(threads, size))]

    def run(self, kernel: Callable, shared: tuple) -> Any:
        """Call `kernel(first, last, *scratch, *shared)` for each part."""
        if len(self._scratches) == 1:
            return kernel(0, self._size, *self._scratches[0], *shared)
        count = min(max(int(self._work_s / LEAST_PART_S), 1), len(self._scratches))
        spans = itertools.pairwise(self._size * part // count for part in range(count + 1))
        parts = [(*span, *scratch) for span, scratch in zip(spans, self._scratches, strict=False)]
        started_s = time.thread_time()
        answer = run_parts(kernel, parts, shared)
        self._work_s = count * (time.thread_time() - started_s)
        return answer


def _isolated_copy(scratch: np.ndarray | None) -> np.ndarray | None:
    """Padded on both sides, so that no two threads write to one line of the processor's cache."""
    if scratch is None:
        return None
    padded = np.zeros((len(scratch) + 2, *scratch.shape[1:]), scratch.dtype)
    padded[1:-1] = scratch
    return padded[1:-1]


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
