"""Our versions of the paper's figures of solutions."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from baselines.evaluation.paper.experiments import Flown
from baselines.evaluation.reporting.figures.comparison import side_by_side
from baselines.evaluation.reporting.figures.flight import flight_figure

#: File name: its caption, and the title of each run in it.
FIGURES: dict[str, tuple[str, dict[str, str]]] = {
    "strategies.png": (
        "Three strategies on one battery.",
        {
            "endurance-setpoint": "Set-point",
            "endurance-air": "Always in range",
            "endurance": "Not always in range",
        },
    ),
    "two-trackers.png": (
        "The three missions with two trackers.",
        {"relay": "Relay1D", "charging": "Charging1D", "charging-long": "Charging1DLong"},
    ),
    "lifting-rotor.png": ("The authors' aircraft, with its power against airspeed.", {"rotor": ""}),
    "fixed-wing.png": ("A true fixed wing on the same mission.", {"wing": ""}),
    "race.png": ("Not always in range in 3D, which the paper leaves as future work.", {"race": ""}),
}


def solution_figures(runs: Mapping[str, Flown | None]) -> dict[str, tuple[str, Figure]]:
    """The figures that have a run to show, with their captions."""
    figures = {}
    for file, (caption, titles) in FIGURES.items():
        shown = {title: run for name, title in titles.items() if (run := runs.get(name))}
        if not shown:
            continue
        if len(titles) == 1:
            (run,) = shown.values()
            figures[file] = caption, flight_figure(run.trace, run.record)
        else:
            traces = {
                f"{title}: {record['in_range_s']:.1f} s in range of {record['duration_s']:.0f} s": trace
                for title, (record, trace) in shown.items()
            }
            figures[file] = caption, side_by_side(traces)
    return figures
