"""Draw the shipped agents' learning curves: python scripts/learning_curves.py RUNS OUT.png

RUNS holds training folders at any depth. Each task's runs are drawn beside the oracle's mean score.
"""

import csv
import json
import sys
from pathlib import Path
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

import baselines.evaluation.suite
from baselines.learning.folder import CURVE_FILE, SUMMARY_FILE

ORACLE_SCORES = Path(baselines.evaluation.suite.__file__).parent / "oracle_scores"


def draw_task(axes: Axes, task: str, runs: dict[Path, dict]) -> None:
    for folder, summary in runs.items():
        with (folder / CURVE_FILE).open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        steps, scores_s = ([float(row[name]) for row in rows] for name in ("steps", "in_range_s"))
        teacher = summary["imitated"]
        label = f"taught by {teacher}" if teacher else "from scratch"
        axes.plot(steps, scores_s, ".-", color="C1" if teacher else "C0", label=label)
    episodes = json.loads((ORACLE_SCORES / f"{task}.json").read_text(encoding="utf-8"))["episodes"]
    oracle_s = fmean(episode["score_s"] for episode in episodes)
    axes.axhline(oracle_s, color="black", linestyle="--", label="ocp, on the suite's seeds")
    axes.set(title=task, xlabel="Training steps", ylim=(0, None))
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.grid(alpha=0.3)


def main(folder: Path, out: Path) -> None:
    by_task: dict[str, dict[Path, dict]] = {}
    for path in sorted(folder.rglob(SUMMARY_FILE)):
        summary = json.loads(path.read_text(encoding="utf-8"))
        by_task.setdefault(summary["task"], {})[path.parent] = summary
    if not by_task:
        sys.exit(f"{folder} holds no training folder.")
    figure = Figure(figsize=(3 * len(by_task) + 1, 3.4), layout="constrained")
    (panels,) = figure.subplots(1, len(by_task), squeeze=False)
    for axes, (task, runs) in zip(panels, by_task.items(), strict=True):
        draw_task(axes, task, runs)
    panels[0].set_ylabel("Time in range on the selection seeds (s)")
    lines = {line.get_label(): line for axes in panels for line in axes.lines}
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=len(lines), frameon=False)
    figure.savefig(out, dpi=110)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
