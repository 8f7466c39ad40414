"""A live flight's folder while it flies, so that a kill loses a few seconds at most."""

import csv
import time
from pathlib import Path
from typing import Any

import numpy as np

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.running.run_folder import EVENTS_FILE, clear_run_folder, state_columns
from baselines.evaluation.storing.serial import plain, write_json
from irt_gym.live.station import Snapshot
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY

RESULT_PERIOD_S = 2.0  # of the computer's time


class LiveLog:
    """Nothing is written or replaced until the mission starts."""

    def __init__(self, out: Path, mission: Scenario, record: Record) -> None:
        self._out = out
        self._columns = state_columns(mission)
        self._record = record
        self._result_at = -RESULT_PERIOD_S

    def add(self, snapshot: Snapshot) -> None:
        if snapshot.time_s == 0:
            clear_run_folder(self._out)
            self._out.mkdir(parents=True, exist_ok=True)
            self._append("trajectory.csv", self._columns)
            self._append(EVENTS_FILE, ["time_s", "event"])
        targets_m = np.ravel([sighting.place_m for sighting in snapshot.sightings])
        self._append(
            "trajectory.csv", [snapshot.time_s, *snapshot.states.ravel().tolist(), *targets_m.tolist()]
        )
        for event in snapshot.events:
            self._append(EVENTS_FILE, [snapshot.time_s, event])
        if time.monotonic() - self._result_at >= RESULT_PERIOD_S:
            self._result_at = time.monotonic()
            write_json(self._out / "result.json", self._record | _so_far(snapshot))

    def _append(self, name: str, row: list[Any]) -> None:
        with (self._out / name).open("a", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(row)


def _so_far(snapshot: Snapshot) -> Record:
    return plain(
        {
            "success": False,
            "outcome": "unfinished",
            "duration_s": snapshot.time_s,
            "score_s": 0.0,
            "in_range_s": snapshot.score.in_range_s,
            "battery_left": snapshot.states[:, BATTERY],
        }
    )
