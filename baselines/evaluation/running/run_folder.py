"""A run's folder."""

import csv
import io
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures.flight import flight_figure
from baselines.evaluation.reporting.figures.style import save
from baselines.evaluation.reporting.operations import sorties_csv
from baselines.evaluation.reporting.page import REPORT_FILE
from baselines.evaluation.reporting.run_page.page import write_run_page
from baselines.evaluation.storing.folders import (
    JOBS_FOLDER,
    RESULT_FILES,
    JobStore,
    check_writable,
    read_json,
    refuse_if_any,
)
from baselines.evaluation.storing.serial import plain, write_json
from baselines.export import export_plan, remove_missions
from irt_gym.errors import InputError
from irt_gym.files import write_text
from irt_gym.scenario import Scenario

SORTIES_FILE = "sorties.csv"
VIDEO_FILE = "flight.gif"
EVENTS_FILE = "events.csv"
RUN_FILES = (
    "trajectory.csv",
    "plot.png",
    "plan.gpx",
    "plan.geojson",
    "plan.kml",
    REPORT_FILE,
    SORTIES_FILE,
    VIDEO_FILE,
    EVENTS_FILE,
)


def claim_run_folder(out: Path, fingerprint: str, force: bool) -> None:
    """Accept a folder without results, or one that holds this very run."""
    check_writable(out)
    if not force and (read_json(out / "result.json") or {}).get("fingerprint") != fingerprint:
        refuse_if_any(out, [*RESULT_FILES, *RUN_FILES, JOBS_FOLDER])


def save_run(
    out: Path, trace: Trace, record: Record, progress: Callable[[str], None] = lambda _: None
) -> list[str]:
    """Write the folder, and return the names of its files. A mission on the map adds `export` to `record`."""
    if _holds_another_run(out, record):  # nothing of a replaced run may pass for this one's
        remove_missions(out)
        for name in RUN_FILES:
            (out / name).unlink(missing_ok=True)
    written = save_flight(out, trace, record)
    export = export_plan(out, trace.mission, trace.times_s, trace.states, record["in_range_s"], progress)
    if export.files or export.summary:
        record["export"] = plain(export)
        write_json(out / "result.json", record)
    if trace.mission.docks:
        write_text(out / SORTIES_FILE, sorties_csv(trace, export.missions))
        written.append(SORTIES_FILE)
    if trace.mission.vehicle.axes == 3:
        write_run_page(out, trace, record)
        written.append(REPORT_FILE)
    return written + export.files


def save_flight(out: Path, trace: Trace, record: Record) -> list[str]:
    """What was flown, without the missions for an autopilot."""
    write_text(out / "trajectory.csv", _trajectory_csv(trace))
    write_json(out / "result.json", record)
    save(flight_figure(trace, record), out / "plot.png")
    return ["result.json", "trajectory.csv", "plot.png"]


def clear_run_folder(out: Path) -> None:
    """Remove a run's results, and leave any file of the user's."""
    if out.is_dir():
        JobStore(out).claim([], RUN_FILES, force=True)
        remove_missions(out)


def _holds_another_run(out: Path, record: Record) -> bool:
    try:
        earlier = read_json(out / "result.json")
    except InputError:  # a newer format, which the user has chosen to replace
        return True
    return earlier is not None and earlier.get("fingerprint") != record.get("fingerprint")


def state_columns(mission: Scenario) -> list[str]:
    """The first columns of trajectory.csv: the time, the trackers' states and the targets' places."""
    target_names = ["target_x", "target_y"][: mission.dimensions]
    if len(mission.targets) > 1:
        target_names = _numbered(target_names, len(mission.targets))
    return ["time_s", *_numbered(mission.vehicle.state_names, len(mission.trackers)), *target_names]


def _numbered(names: Sequence[str], count: int) -> list[str]:
    return [f"{name}_{index + 1}" for index in range(count) for name in names]


def _trajectory_csv(trace: Trace) -> str:
    mission = trace.mission
    rows = len(trace.times_s)
    columns = state_columns(mission)
    input_names = _numbered(mission.vehicle.input_names, len(mission.trackers))
    known = [trace.times_s, trace.states.reshape(rows, -1), trace.targets_m.reshape(rows, -1)]
    if any(path.present_s for path in mission.paths):
        columns += _numbered(["target_present"], len(mission.targets))
        known.append(trace.is_present)
    inputs = [*trace.inputs.reshape(rows - 1, len(input_names)).tolist(), [""] * len(input_names)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, *input_names])
    writer.writerows(row + held for row, held in zip(np.column_stack(known).tolist(), inputs, strict=True))
    return text.getvalue()
