"""What all figures share."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from baselines.evaluation.reporting.tables import printable
from irt_gym.files import atomic_path
from irt_gym.scenario import Scenario

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5C3E", "#555555")
INK = "#222222"
BAND = "#9AA5AE"
LOST = "#C62828"
HALO = [withStroke(linewidth=2.5, foreground="white")]
MAX_LABEL = 48
MAX_NAME = 22  # beside an axis or on a map, where there is less room
MAX_LEGEND_TRACKERS = 6


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def tracker_label(index: int) -> str | None:
    return f"tracker {index + 1}" if index < MAX_LEGEND_TRACKERS else None


def literal(text: str, length: int = MAX_LABEL) -> str:
    """A user's text, shortened, that Matplotlib will neither read as maths nor hide from a legend."""
    text = printable(text).replace("\n", " ")
    if len(text) > length:
        text = f"{text[: length // 2]}…{text[-length // 2 :]}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def target_labels(mission: Scenario) -> list[str]:
    return [literal(name, MAX_NAME) for name in mission.target_names]


def new_figure(width_in: float, height_in: float) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained")


def tidy(axes: Any, xlabel: str = "", ylabel: str = "", title: str = "") -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.set_title(title, loc="left", fontsize=10.5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=9)


def legend_below(figure: Figure) -> None:
    """One legend for all the panels, each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        entry_width_in = 0.75 + 0.065 * np.mean([len(label) for label in entries])
        columns = min(len(entries), max(1, int(figure.get_figwidth() / entry_width_in)))
        figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=9,
        )


def spaced(count: int, at_most: int) -> np.ndarray:
    """Up to `at_most` evenly spaced indices, the first and last among them."""
    return np.linspace(0, count - 1, min(count, at_most)).round().astype(int)


def save(figure: Figure, path: Path, dpi: int = 110) -> None:
    with atomic_path(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(scratch, dpi=dpi)
