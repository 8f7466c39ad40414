"""The one job runner: in this process, on local processes, or on a Dask cluster."""

import signal
import warnings
from collections.abc import Callable, Collection, Generator, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from pickle import PicklingError
from typing import Any

from baselines.evaluation.storing.folders import JobStore, Request
from baselines.evaluation.storing.provenance import Stamp, stamp, why_stale
from baselines.evaluation.storing.serial import plain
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
    key: str  # the same key means that the same was asked for
    label: str
    work: Callable[[], Result]
    #: All that the work depends on beyond its key and irt-gym. None means unknown, and so never reused.
    files: Sequence[Path] | None = ()
    request: Request | None = None  # by which an episode is recognised under an earlier key

    def run(self) -> tuple[Result, Stamp]:
        """Stamped where it runs, as a worker's code or files may differ from ours."""
        before = stamp(self.files)
        result = self.work()
        return result, before if before["files"] else stamp(self.files)  # training makes its own files


class Results(dict[str, Result]):
    """By key. `notes` say which finished jobs were run again, and why."""

    notes: Sequence[str] = ()


Finished = Generator[tuple[Job, tuple[Result, Stamp]], None, None]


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
        self,
        jobs: Sequence[Job],
        out: Path | None = None,
        outputs: Sequence[str] = (),
        force: bool = False,
        withdrawn: Collection[str] = (),
    ) -> Results:
        """With `out`, each result is kept as it arrives, and those there are reused if known to be current.

        `outputs` names the files that the caller will write to `out` afterwards. `withdrawn` holds the keys
        of jobs that the same request may once have had, and has no longer.
        """
        store = None if out is None else JobStore(out)
        if store:
            requests = {job.key: job.request for job in jobs if job.request}
            store.claim([*(job.key for job in jobs), *withdrawn], outputs, force, requests)
        return self.resume(jobs, store, withdrawn)

    def resume(self, jobs: Sequence[Job], store: JobStore | None, withdrawn: Collection[str] = ()) -> Results:
        """`run`, in a store that the caller has claimed."""
        unique = {job.key: job for job in jobs}
        results = _still_current(store, list(unique.values()), withdrawn) if store else Results()
        waiting = [job for key, job in unique.items() if key not in results]
        self.progress(len(results), len(unique), "resuming" if results else "starting")
        with closing(self._finish(waiting)) as finished:
            for job, (result, made_by) in finished:
                results[job.key] = plain(result)
                if store:
                    store.save(job.key, results[job.key], made_by)
                self.progress(len(results), len(unique), f"finished {job.label}")
        return results

    def _finish(self, jobs: list[Job]) -> Finished:
        if self.scheduler and jobs:
            return _on_cluster(jobs, self.scheduler)
        if min(self.workers, len(jobs)) > 1:
            return _on_processes(jobs, min(self.workers, len(jobs)))
        return ((job, job.run()) for job in jobs)


def _still_current(store: JobStore, jobs: list[Job], withdrawn: Collection[str]) -> Results:
    results = Results()
    stamp_now = cache(stamp)
    stale: dict[str, list[str]] = {}
    for job in jobs:
        if (result := store.load(job.key)) is None:
            continue
        now = stamp_now(None if job.files is None else tuple(job.files))
        if reason := why_stale(store.stamp_of(job.key), now):
            stale.setdefault(reason, []).append(job.label)
        else:
            results[job.key] = result
    notes = [
        f"Flown again, as {reason}: {first}" + (f" and {len(others)} more." if others else ".")
        for reason, (first, *others) in stale.items()
    ]
    left_out = {key: result["record"]["agent"] for key in withdrawn if (result := store.load(key))}
    notes += [
        f"Left out, as it no longer flies this mission: {name}." for name in sorted({*left_out.values()})
    ]
    if notes and (copy := store.keep_earlier_results()):
        notes.append(f"The earlier scores are kept in {copy}.")
    store.remove(left_out)
    results.notes = notes
    return results


class WorkerLostError(IrtGymError):
    def __init__(self, cause: Exception) -> None:
        super().__init__(
            f"The workers were lost ({type(cause).__name__}), perhaps for lack of memory. "
            "Finished jobs are kept: run the same command again, or with fewer workers."
        )


def _on_processes(jobs: list[Job], workers: int) -> Finished:
    from loky import BrokenProcessPool, ProcessPoolExecutor

    # Loky takes a worker's first compiling for a leak. It then starts another, and no job is lost.
    warnings.filterwarnings("ignore", "A worker was restarted", module="loky")
    # Ctrl-C reaches the whole process group. This process alone answers it, by killing the workers.
    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pool = ProcessPoolExecutor(workers, env=ONE_THREAD, **deaf)
    try:
        futures = {pool.submit(job.run): job for job in jobs}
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
            'A scheduler needs the cluster extra: run pip install ".[cluster]" in irt-gym\'s source folder.'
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
            futures = {client.submit(job.run, pure=False): job for job in jobs}
        except (TypeError, PicklingError) as error:
            raise InputError(UNSENDABLE) from error
        try:
            for future in distributed.as_completed(futures, loop=client.loop):
                yield futures[future], future.result()
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise WorkerLostError(error) from error
