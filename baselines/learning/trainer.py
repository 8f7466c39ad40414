"""The training loop: learn, score, checkpoint. Every other file in the folder follows from the checkpoint."""

import json
import math
import time
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import safe_open

from baselines.learning import folder, logs
from baselines.learning.job import TrainingJob
from baselines.learning.learner import under
from baselines.learning.learners import make_learner
from baselines.learning.scoring import score_baseline, score_policy
from baselines.learning.storage import (
    CARD_FILE,
    FORMAT,
    check_format,
    reading,
    save_policy,
    write_arrays,
    write_record,
)
from irt_gym.errors import InputError

#: Hears the steps done, the budget, and what is going on.
Listener = Callable[[int, int, str], None]

SHORTEST_INTERVAL_STEPS = 2048
PACKAGES = ("irt-gym", "stable-baselines3", "torch", "numpy")


class Trainer:
    def __init__(self, job: TrainingJob, out: Path, listener: Listener) -> None:
        self._job = job
        self._out = out
        self._listener = listener
        self._curve: list[dict[str, float]] = []
        self._baseline: dict[str, Any] | None = None
        self._clocks = time.perf_counter(), time.process_time()

    def run(self) -> dict[str, Any]:
        if any((self._out / name).exists() for name in (folder.CHECKPOINT_FILE, CARD_FILE)):
            self._restore()
        else:
            self._start()
        budget = self._job.recipe["steps"]
        round_steps = self._learner.round_steps
        interval = max(budget / self._learner.checkpoints, SHORTEST_INTERVAL_STEPS)
        interval = min(interval, self._job.recipe["checkpoint_steps"])
        with logs.tensorboard(self._out, self._curve, self._baseline) as log:
            try:
                self._publish()
                while (done := self._curve[-1]["steps"]) < budget:
                    self._checkpoint(self._learn(math.ceil(min(interval, budget - done) / round_steps)))
                    self._publish()
                    log(self._curve[-1])
            finally:
                logs.plot_curve(self._out, self._summary(), self._curve)
        summary = self._summary() | {"finished": True}
        write_record(self._out / folder.SUMMARY_FILE, summary)
        return summary

    def _start(self) -> None:
        job = self._job
        self._say("Preparing")
        self._learner = make_learner(job)
        self._baseline = score_baseline(job, self._say)
        if job.imitate:
            self._learner.imitate(self._say)
        write_record(self._out / folder.SUMMARY_FILE, job.record() | {"finished": False})
        self._checkpoint({})

    def _learn(self, rounds: int) -> dict[str, float]:
        learner = self._learner
        budget = self._job.recipe["steps"]
        best = self._best_row()
        status = f"Training; best {best['in_range_s']:.1f} s in range"

        def on_step() -> None:
            self._listener(min(learner.steps, budget), budget, status)

        try:
            return learner.learn(rounds * learner.round_steps, on_step)
        except ValueError as error:
            if learner.is_finite():
                raise
            raise InputError(
                f"Training diverged; {self._out} keeps the best policy so far. "
                "Start again with a lower --set learning_rate=... or reward_scale."
            ) from error

    def _checkpoint(self, losses: dict[str, float]) -> None:
        network = self._learner.network()
        last = self._curve[-1] if self._curve else {}
        row = {"steps": self._learner.steps, **score_policy(self._job, network)}
        clocks = time.perf_counter(), time.process_time()
        for name, before, now in zip(("wall_s", "cpu_s"), self._clocks, clocks, strict=True):
            row[name] = last.get(name, 0.0) + now - before
        self._clocks = clocks
        self._curve.append(row | {name: loss for name, loss in losses.items() if math.isfinite(loss)})
        if self._best_row() is self._curve[-1]:
            self._best = network
        arrays = self._learner.arrays()
        arrays |= {f"best/{name}": values for name, values in self._best.weights.items()}
        record = {"format": FORMAT, "curve": self._curve, "baseline": self._baseline}
        write_arrays(self._out / folder.CHECKPOINT_FILE, arrays, {"record": json.dumps(record)})

    def _restore(self) -> None:
        path = self._out / folder.CHECKPOINT_FILE
        with reading(path), safe_open(path, "numpy") as file:
            record = check_format(path, json.loads(file.metadata()["record"]))
            arrays: dict[str, np.ndarray] = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
            self._curve = record["curve"]
            self._baseline = record["baseline"]
            self._learner = make_learner(self._job, arrays)
            self._best = replace(self._learner.network(), weights=under("best", arrays))

    def _publish(self) -> None:
        summary = self._summary()
        save_policy(self._out, self._best, summary)
        logs.write_curve(self._out, self._curve)
        write_record(self._out / folder.SUMMARY_FILE, summary | {"finished": False})

    def _best_row(self) -> dict[str, float]:
        return max(self._curve, key=lambda row: (row["success_rate"], row["return"]))

    def _summary(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            **self._job.record(),
            **{name: self._curve[-1][name] for name in ("steps", "wall_s", "cpu_s")},
            "best": {name: value for name, value in self._best_row().items() if "/" not in name},
            "baseline": self._baseline,
            "versions": {package: version(package) for package in PACKAGES},
        }

    def _say(self, message: str) -> None:
        self._listener(0, self._job.recipe["steps"], message)
