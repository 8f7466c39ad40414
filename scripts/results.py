"""Recompute the tables of docs/results.md: python scripts/results.py OUT_DIR. A rerun resumes."""

import sys
from pathlib import Path

from baselines.cli.flags import job_runner
from baselines.evaluation.comparison import compare
from baselines.evaluation.statistics import Summary
from baselines.evaluation.tables import number
from baselines.learning.policy import is_shipped
from irt_gym import TASK_NAMES

CALM_EPISODES = {"Charging1DRandom": 20, "FixedWing3DRandom": 10}  # the other tasks have nothing random
DISTURBED_EPISODES = 100
HEADER = (
    "| Task | Agent | Success | In range, s | Of first, % | Gap to bound, % | Energy, J |\n"
    "|---|---|---|---|---|---|---|"
)


def row(task: str, summary: Summary) -> str:
    share = summary.share_of_reference.value if summary.share_of_reference else None
    cells = [
        task,
        f"`{summary.agent}`",
        f"{summary.successes}/{summary.episodes}",
        number(summary.in_range_mean_s),
    ]
    cells += [
        number(share, scale=100),
        number(summary.gap_to_bound, scale=100),
        number(summary.energy_used_j, 0),
    ]
    return f"| {' | '.join(cells)} |"


def table(out: Path, runs: list[tuple[str, list[str], int]], **options: str) -> None:
    lines = [HEADER]
    for task, agents, episodes in runs:
        with job_runner(None, None) as runner:
            comparison = compare(
                task, agents, episodes=episodes, options=options, out=out / task, runner=runner
            )
        lines += [
            row("" if index else task, each) for index, each in enumerate(comparison.summaries.values())
        ]
    print(*lines, "", sep="\n", flush=True)


def learners(task: str) -> list[str]:
    return [algo for algo in ("ppo", "sac") if is_shipped(algo, task)]


def main(out: Path) -> None:
    calm = [
        (
            task,
            ["ocp", "mpc", *learners(task), "heuristic", "random"],
            CALM_EPISODES.get(task, 1),
        )
        for task in TASK_NAMES
    ]
    table(out / "calm", calm)
    disturbed = [(task, ["mpc", *learners(task), "heuristic"], DISTURBED_EPISODES) for task in CALM_EPISODES]
    table(out / "moderate", disturbed, disturbance="moderate")
    table(out / "open-loop", [(task, ["ocp"], 3) for task in CALM_EPISODES], disturbance="moderate")


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
