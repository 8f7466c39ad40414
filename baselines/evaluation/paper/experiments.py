"""What is flown, and how each result lines up with the paper's text and the authors' stored solutions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from baselines.control.formulation import AlwaysInRange, Formulation, SetPoint
from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.tables import MISSING, energy


@dataclass(frozen=True)
class Experiment:
    task: str
    agent: str
    formulation: Formulation | None = None  # to solve, where `agent` is only a label
    options: dict[str, Any] = field(default_factory=dict)


class Flown(NamedTuple):
    record: Record
    trace: Trace


#: Each part's experiments, by the name of the run's folder.
PARTS: dict[str, dict[str, Experiment]] = {
    "costs": {},
    "endurance": {
        "endurance-setpoint": Experiment("Endurance1D", "ocp-setpoint"),
        "endurance-soft": Experiment("Endurance1D", "soft", Formulation(AlwaysInRange(soft_weight=1))),
        "endurance-air": Experiment("Endurance1D", "ocp-air"),
        "endurance-paper": Experiment("Endurance1D", "ocp-paper"),
        "endurance": Experiment("Endurance1D", "ocp"),
    },
    "two-trackers": {
        "relay-setpoint": Experiment(
            "Relay1D", "set-point", Formulation(SetPoint(), free_duration=True), {"trackers": 1}
        ),
        "relay-setpoint-349": Experiment("Relay1D", "ocp-setpoint", options={"trackers": 1, "duration": 349}),
        "relay-paper": Experiment("Relay1D", "ocp-paper"),
        "relay": Experiment("Relay1D", "ocp"),
        "charging-paper": Experiment("Charging1D", "ocp-paper"),
        "charging": Experiment("Charging1D", "ocp"),
        "charging-long-paper": Experiment("Charging1DLong", "ocp-paper"),
        "charging-long": Experiment("Charging1DLong", "ocp"),
    },
    "3d": {
        "rotor": Experiment("LiftingRotor3D", "ocp"),
        "rotor-setpoint": Experiment("LiftingRotor3D", "ocp-setpoint"),
        "wing": Experiment("FixedWing3D", "ocp"),
        "wing-setpoint": Experiment("FixedWing3D", "ocp-setpoint"),
    },
    "race": {
        "race": Experiment("Race3D", "ocp"),
        "race-setpoint": Experiment("Race3D", "ocp-setpoint"),
        "race-heuristic": Experiment("Race3D", "heuristic"),
    },
}


def _seconds(key: str) -> Callable[[Flown], str]:
    return lambda run: f"{run.record[key]:.1f} s"


def _percent_more(key: str) -> Callable[[Flown, Flown], str]:
    return lambda run, base: f"{100 * (run.record[key] / base.record[key] - 1):+.1f} %"


def _longer(run: Flown, base: Flown) -> str:
    return f"{run.record['duration_s'] - base.record['duration_s']:+.1f} s"


def _energy(run: Flown) -> str:
    return energy(run.record["energy_used_j"])


def _both_in_range(run: Flown) -> str:
    return f"{run.trace.running_in_range_s(trackers=2)[-1]:.0f} s"


_lasts = _seconds("duration_s")
_in_range = _seconds("in_range_s")


class Row(NamedTuple):
    label: str
    measure: Callable[..., str]
    runs: str  # the names of the measure's arguments
    paper: str = MISSING
    authors: str = MISSING


#: The authors' figures are their stored solutions, scored with the exact indicator on their own mesh.
ROWS: dict[str, list[Row]] = {
    "Endurance1D": [
        Row("set-point lasts", _lasts, "endurance-setpoint", authors="430.4 s"),
        Row("always in range, soft, lasts", _lasts, "endurance-soft", authors="565.7 s"),
        Row(
            "  against set-point",
            _percent_more("duration_s"),
            "endurance-soft endurance-setpoint",
            "+31.4 %",
            "+31.4 %",
        ),
        Row("  of which in range", _in_range, "endurance-soft", authors="540.4 s"),
        Row("always in range, hard, lasts", _lasts, "endurance-air"),
        Row("not always in range lasts", _lasts, "endurance", authors="810.6 s"),
        Row("  against soft", _longer, "endurance endurance-soft", "+245 s", "+244.9 s"),
        Row("  of which in range", _in_range, "endurance", authors="598.4 s"),
        Row(
            "  against set-point",
            _percent_more("in_range_s"),
            "endurance endurance-setpoint",
            "+43.0 %",
            "+39.0 %",
        ),
        Row("  in range by the paper's recipe", _in_range, "endurance-paper", authors="598.4 s"),
    ],
    "Relay1D": [
        Row("one tracker on set-point lasts", _lasts, "relay-setpoint", "about 350 s", "349.3 s"),
        Row("  in range when held to 349 s", _in_range, "relay-setpoint-349"),
        Row("two trackers, in range", _in_range, "relay", authors="490.8 s"),
        Row("  both trackers at once", _both_in_range, "relay", authors="212 s"),
        Row("in range by the paper's recipe", _in_range, "relay-paper", authors="490.8 s"),
    ],
    "Charging1D": [
        Row("in range", _in_range, "charging", authors="490.1 s"),
        Row("  both trackers at once", _both_in_range, "charging", "falls", "0 s"),
        Row("in range by the paper's recipe", _in_range, "charging-paper", authors="490.1 s"),
    ],
    "Charging1DLong": [
        Row("in range", _in_range, "charging-long", "over 1500 s", "1440.3 s"),
        Row("in range by the paper's recipe", _in_range, "charging-long-paper", "over 1500 s", "1440.3 s"),
    ],
    "LiftingRotor3D": [
        Row("in range", _in_range, "rotor"),
        Row("energy", _energy, "rotor", authors=energy(39_115)),
        Row("set-point's extra energy", _percent_more("energy_used_j"), "rotor-setpoint rotor", "+6.1 %"),
    ],
    "FixedWing3D": [
        Row("in range", _in_range, "wing"),
        Row("energy", _energy, "wing"),
        Row("set-point's extra energy", _percent_more("energy_used_j"), "wing-setpoint wing"),
    ],
    "Race3D": [
        Row("in range", _in_range, "race"),
        Row("in range by set-point", _in_range, "race-setpoint"),
        Row("in range by the heuristic", _in_range, "race-heuristic"),
    ],
}


def table_rows(runs: Mapping[str, Flown | None]) -> list[list[str]]:
    """Task, result, paper, authors and ours, for the runs that were tried. None is a run that failed."""
    lines = []
    for task, rows in ROWS.items():
        tried = [row for row in rows if runs.keys() >= set(row.runs.split())]
        for index, row in enumerate(tried):
            needed = [runs[name] for name in row.runs.split()]
            ours = row.measure(*needed) if all(needed) else "failed"
            lines.append(["" if index else task, row.label, row.paper, row.authors, ours])
    return lines
