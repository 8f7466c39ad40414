"""The learning curve: as CSV, for TensorBoard, and as a picture."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter
from torch.utils.tensorboard import SummaryWriter

from baselines.learning.folder import CURVE_FILE, PLOT_FILE, TENSORBOARD_FOLDER
from irt_gym.files import atomic_path, write_text

Row = dict[str, float]

PANELS = {"in_range_s": "Time in range (s)", "return": "Return"}


def write_curve(out: Path, curve: list[Row]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in curve for name in row)))
    writer.writeheader()
    writer.writerows(curve)
    write_text(out / CURVE_FILE, text.getvalue())


@contextmanager
def tensorboard(
    out: Path, curve: list[Row], baseline: dict[str, Any] | None
) -> Iterator[Callable[[Row], None]]:
    """Yield a function that logs a row. The log starts afresh from `curve`, as a kill may have torn it."""
    for earlier in (out / TENSORBOARD_FOLDER).glob("events.out.tfevents.*"):
        earlier.unlink()
    levels = {f"baseline/{name}": value for name, value in (baseline or {}).items() if name in PANELS}
    with SummaryWriter(str(out / TENSORBOARD_FOLDER)) as writer:

        def log(row: Row) -> None:
            for name, value in (row | levels).items():
                writer.add_scalar(name if "/" in name else f"selection/{name}", value, row["steps"])
            writer.flush()

        for row in curve:
            log(row)
        yield log


def plot_curve(out: Path, summary: dict[str, Any], curve: list[Row]) -> None:
    figure = Figure(figsize=(8, 6), layout="constrained")
    panels = figure.subplots(len(PANELS), sharex=True)
    steps = [row["steps"] for row in curve]
    best = summary["best"]
    baseline = summary["baseline"] or {}
    for axes, (name, label) in zip(panels, PANELS.items(), strict=True):
        scores, paired = ([row[key] for row in curve] for key in (name, f"paired_{name}"))
        axes.plot(steps, scores, ".-", color="C0", label=summary["algo"])
        axes.plot(best["steps"], best[name], "*", color="C1", markersize=13, label="policy kept")
        if name in baseline:
            if paired != scores:
                same = f"{summary['algo']}, on the baseline's {baseline['episodes']} episodes"
                axes.plot(steps, paired, ":", color="C0", label=same)
            axes.axhline(
                baseline[name], color="black", linestyle="--", label=f"baseline: {baseline['agent']}"
            )
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    for text in panels[0].legend().get_texts():
        text.set_parse_math(False)
    panels[-1].set_xlabel("Training steps")
    panels[-1].xaxis.set_major_formatter(EngFormatter())
    start = f"after imitating {summary['imitated']}" if summary["imitated"] else "from scratch"
    figure.suptitle(f"{summary['task']}: {summary['algo']} {start}, on selection seeds", parse_math=False)
    with atomic_path(out / PLOT_FILE) as scratch:
        figure.savefig(scratch, dpi=110)
