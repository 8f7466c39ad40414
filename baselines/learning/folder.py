"""A training folder: who may write to it, and whether a run in it can be resumed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from baselines.learning.job import TrainingJob
from baselines.learning.storage import read_record, reading
from irt_gym.errors import InputError

SUMMARY_FILE = "training.json"
CHECKPOINT_FILE = "checkpoint.safetensors"
CURVE_FILE = "progress.csv"
PLOT_FILE = "learning_curve.png"
TENSORBOARD_FOLDER = "tensorboard"


@contextmanager
def claimed(out: Path, resume: bool) -> Iterator[dict[str, Any] | None]:
    """Hold the folder for one run. Yields the summary of the run to continue, if there is one."""
    lock = FileLock(out / ".lock", timeout=0)
    try:
        out.mkdir(parents=True, exist_ok=True)
        _refuse_overwriting(out, resume)
        lock.acquire()
    except Timeout as error:
        raise InputError(f"Another run is training in {out}. Stop it, or choose another --out.") from error
    except OSError as error:
        raise InputError(
            f"Cannot train in {out}: {error.strerror or error}. Choose another --out."
        ) from error
    try:
        for leftover in out.glob(".*.partial.*"):  # from a run that was killed while writing
            leftover.unlink()
        yield read_record(out / SUMMARY_FILE) if (out / SUMMARY_FILE).exists() else None
    finally:
        lock.release()


def _refuse_overwriting(out: Path, resume: bool) -> None:
    if (out / SUMMARY_FILE).exists():
        if not resume:
            raise InputError(
                f"{out} holds a training run. Add --resume to continue it, or choose another --out."
            )
    elif any(not path.name.startswith(".") for path in out.iterdir()):
        raise InputError(f"{out} holds files, but no training run. Choose a new or empty folder for --out.")


def earlier_network(out: Path, algo: str) -> dict[str, str]:
    """That of the run in the folder, as a hyperparameter. The task's default may have changed since."""
    if not (out / SUMMARY_FILE).is_file():
        return {}
    earlier = read_record(out / SUMMARY_FILE)
    with reading(out / SUMMARY_FILE):
        return (
            {"network": earlier["hyperparameters"].get("network", "mlp")} if earlier["algo"] == algo else {}
        )


def continued(out: Path, job: TrainingJob, earlier: dict[str, Any], changes: list[str]) -> TrainingJob:
    """The job with the earlier run's hyperparameters. Of the `changes` asked for, only steps may differ."""
    with reading(out / SUMMARY_FILE):
        asked = job.record()
        recipe = {"network": "mlp"} | earlier["hyperparameters"]  # once the only one
        unequal = [key for key in ("task", "algo", "seed", "imitated") if asked[key] != earlier[key]]
        for table in () if unequal else ("options", "environment"):
            now = asked[table]
            then = earlier[table]
            unequal += [key for key in now | then if now.get(key) != then.get(key)]
        kept = ["network", *(key for key in changes if key != "steps")]
        unequal += [key for key in kept if job.recipe.get(key) != recipe.get(key)]
        if unequal:
            raise InputError(
                f"The run in {out} differs in {', '.join(dict.fromkeys(unequal))}. It was started with: "
                f"{earlier['command']}. Repeat that with --resume, or choose another --out."
            )
        steps = job.recipe["steps"] if "steps" in changes else recipe["steps"]
        command = earlier["command"]
        if steps != recipe["steps"]:
            command += f"; then --resume --steps {steps}"
        return replace(job, recipe=job.recipe | recipe | {"steps": steps}, command=command)
