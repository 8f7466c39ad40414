"""The one job runner: in this process, on local processes, or on a Dask cluster."""

import signal
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from pickle import PicklingError
from typing import Any

from baselines.evaluation.folders import JobStore
from baselines.evaluation.serial import plain
from irt_gym.errors import InputError, IrtGymError, check_whole

MAX_WORKERS = 1024
CONNECT_TIMEOUT_S = 10
# Workers already fill the cores, and threads within each would only fight over them.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
UNSENDABLE = (
    "An agent or scenario cannot be pickled for a worker. Name it as module:attribute, or use one worker."
)

Result = dict[str, Any]


@dataclass(frozen=True)
class Job:
    key: str  # the same key means the same work
    label: str
    work: Callable[[], Result]


Finished = Generator[tuple[Job, Result], None, None]


@dataclass(frozen=True)
class Runner:
    """Where jobs run. One worker means this process; a scheduler's address means its Dask cluster."""

    workers: int = 1
    scheduler: str | None = None
    #: Hears how many jobs are finished, of how many, and a word on what is happening.
    progress: Callable[[int, int, str], None] = lambda done, total, message: None

    def __post_init__(self) -> None:
        check_whole("workers", self.workers, at_least=1, at_most=MAX_WORKERS)
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError("The scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")

    def run(
        self, jobs: Sequence[Job], out: Path | None = None, outputs: Sequence[str] = (), force: bool = False
    ) -> dict[str, Result]:
        """Results by key. With `out`, each is kept as it arrives, and those already there are not run again.

        `outputs` names the files that the caller will write to `out` afterwards.
        """
        unique = {job.key: job for job in jobs}
        store, results = None if out is None else JobStore(out), {}
        if store:
            store.claim(unique, outputs, force)
            results = {key: result for key in unique if (result := store.load(key)) is not None}
        waiting = [job for key, job in unique.items() if key not in results]
        self.progress(len(results), len(unique), "resuming" if results else "starting")
        with closing(self._finish(waiting)) as finished:
            for job, result in finished:
                results[job.key] = plain(result)
                if store:
                    store.save(job.key, results[job.key])
                self.progress(len(results), len(unique), f"finished {job.label}")
        return results

    def _finish(self, jobs: list[Job]) -> Finished:
        if self.scheduler and jobs:
            return _on_cluster(jobs, self.scheduler)
        if min(self.workers, len(jobs)) > 1:
            return _on_processes(jobs, min(self.workers, len(jobs)))
        return ((job, job.work()) for job in jobs)


class WorkerLostError(IrtGymError):
    def __init__(self, cause: Exception) -> None:
        super().__init__(
            f"The workers were lost ({type(cause).__name__}), perhaps for lack of memory. "
            "Finished jobs are kept: run the same command again, or with fewer workers."
        )


def _on_processes(jobs: list[Job], workers: int) -> Finished:
    from loky import BrokenProcessPool, ProcessPoolExecutor

    # Ctrl-C reaches the whole process group. This process alone answers it, by killing the workers.
    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pool = ProcessPoolExecutor(workers, env=ONE_THREAD, **deaf)
    try:
        futures = {pool.submit(job.work): job for job in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except PicklingError as error:
        raise InputError(UNSENDABLE) from error
    except BrokenProcessPool as error:
        raise WorkerLostError(error) from error
    finally:
        pool.shutdown(kill_workers=True)


def _on_cluster(jobs: list[Job], address: str) -> Finished:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            'A scheduler needs Dask. In the project\'s folder: pip install ".[cluster]"'
        ) from error
    try:
        distributed.comm.get_address_host_port(address)  # a client given a malformed address hangs on exit
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. "
            "Give a running scheduler's address, such as tcp://127.0.0.1:8786."
        ) from error
    with client:  # closing it withdraws whatever has not started
        try:
            futures = {client.submit(job.work, pure=False): job for job in jobs}
        except (TypeError, PicklingError) as error:
            raise InputError(UNSENDABLE) from error
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise WorkerLostError(error) from error
