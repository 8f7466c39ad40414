"""Recompute the tables of docs/results.md, and print them as Markdown. A rerun resumes."""

import argparse
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from baselines import compare, load_comparison
from baselines.cli.flags import job_runner, split
from baselines.evaluation.comparison import Comparison
from baselines.evaluation.score_tables import interval
from baselines.evaluation.statistics import Summary
from baselines.evaluation.tables import number
from baselines.learning.policy import is_shipped
from baselines.registry import AGENTS
from irt_gym import TASK_NAMES, IrtGymError
from irt_gym.errors import unknown


@dataclass(frozen=True)
class Study:
    """One table. The first of its agents is the reference."""

    title: str
    agents: Sequence[str]
    episodes: dict[str, int]  # by task
    options: dict[str, str] = field(default_factory=dict)


FEEDBACK = ("mpc", "ppo", "sac", "lookahead", "heuristic")
MODERATE = {"disturbance": "moderate"}
STUDIES = {
    "calm": Study(
        "Calm air",
        ("ocp", "ocp-setpoint", *FEEDBACK, "random"),
        dict.fromkeys(TASK_NAMES, 1) | {"Charging1DRandom": 20, "FixedWing3DRandom": 10, "Relay3DRandom": 3},
    ),
    "moderate": Study(
        "Under the moderate disturbance",
        FEEDBACK,
        {"Charging1DRandom": 30, "FixedWing3DRandom": 30, "Relay3DRandom": 3},
        MODERATE,
    ),
    "open-loop": Study(
        "Open loop, under that disturbance",
        ("ocp",),
        {"Charging1DRandom": 3, "FixedWing3DRandom": 3},
        MODERATE,
    ),
}
SET_POINT_TASKS = ("Relay3D",)  # docs/paper.md has it on the paper's tasks
HEADLINE_AGENTS = ("ocp", "mpc", "ppo", "lookahead", "heuristic")
COLUMNS = (
    *("Task", "Agent", "Success", "Score, s", "Of first, %", "Gap to bound, %"),
    *("Return", "Takeover, s", "Energy, kJ"),
)


def is_entered(agent: str, task: str) -> bool:
    if agent in ("ppo", "sac"):
        return is_shipped(agent, task)
    return agent != "ocp-setpoint" or task in SET_POINT_TASKS


def finished(folder: Path) -> Comparison | None:
    return load_comparison(folder) if (folder / "results.json").exists() else None


def fly(study: Study, task: str, folder: Path, asked: argparse.Namespace) -> None:
    """Agents that the folder already holds stay in it."""
    earlier = None if asked.force else finished(folder)
    wanted = {*(asked.agents or study.agents), *(earlier.summaries if earlier else ())}
    agents = [agent for agent in study.agents if agent in wanted and is_entered(agent, task)]
    if not agents:
        return
    episodes = study.episodes[task]
    if episodes > 1 and asked.episodes is not None:
        episodes = asked.episodes
    with job_runner(asked.workers, None) as runner:
        keywords = {"episodes": episodes, "options": study.options, "force": asked.force, "runner": runner}
        comparison = compare(task, agents, out=folder, **keywords)
    spent_s = sum(episode["solve_s"] for episode in comparison.episodes)
    print(f"{folder}: the agents took {spent_s:.0f} s", *comparison.remarks(), sep="\n  ", file=sys.stderr)


def markdown(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> str:
    rule = "|---" * text_columns + "|--:" * (len(columns) - text_columns) + "|"
    header, *lines = (f"| {' | '.join(cells)} |" for cells in (columns, *rows))
    return "\n".join([f"## {title}\n", header, rule, *lines, ""])


def score_row(task: str, summary: Summary, is_first: bool) -> list[str]:
    return [
        *(task if is_first else "", f"`{summary.agent}`", f"{summary.successes}/{summary.episodes}"),
        number(summary.score_mean_s),
        "100.0" if is_first and summary.score_mean_s else interval(summary.share_of_reference, 1, 100),
        number(summary.gap_to_bound, scale=100),
        *(number(summary.return_mean), number(summary.takeover_s), number(summary.energy_used_j, 2, 1e-3)),
    ]


def headline_row(task: str, comparison: Comparison) -> list[str]:
    bounds_s = [episode["upper_bound_s"] for episode in comparison.episodes if "upper_bound_s" in episode]
    scores_s = {agent: summary.score_mean_s for agent, summary in comparison.summaries.items()}
    bound = number(float(np.mean(bounds_s)) if bounds_s else None)
    return [f"`{task}`", bound, *(number(scores_s.get(agent)) for agent in HEADLINE_AGENTS)]


def print_study(name: str, comparisons: dict[str, Comparison]) -> None:
    rows = [
        score_row(task, summary, index == 0)
        for task, comparison in comparisons.items()
        for index, summary in enumerate(comparison.summaries.values())
    ]
    print(markdown(STUDIES[name].title, COLUMNS, rows, text_columns=2))
    for task, comparison in comparisons.items():
        solved = [episode["details"] for episode in comparison.episodes if episode["agent"] == "mpc"]
        if fallbacks := sum(each.get("fallbacks", 0) for each in solved):
            share = fallbacks / sum(each.get("solves", 0) for each in solved)
            print(f"On `{task}`, `mpc` fell back on {100 * share:.1f} % of its solves.\n")
    if name == "calm":
        columns = ("Task", "Upper bound", *(f"`{agent}`" for agent in HEADLINE_AGENTS))
        rows = [headline_row(task, comparison) for task, comparison in comparisons.items()]
        print(markdown("For the README", columns, rows, text_columns=1))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder, with a comparison in TABLE/TASK")
    parser.add_argument("--tables", type=split, metavar="A,B", help=f"of {', '.join(STUDIES)}")
    parser.add_argument("--tasks", type=split, metavar="A,B", help="only these tasks")
    parser.add_argument("--agents", type=split, metavar="A,B", help="add only these to each folder")
    parser.add_argument("--episodes", type=int, help="seeds, where there is more than one")
    parser.add_argument("--workers", type=int, help="local processes")
    parser.add_argument("--force", action="store_true", help="replace the chosen folders")
    parser.add_argument("--print", action="store_true", help="fly nothing: print the finished folders")
    asked = parser.parse_args(arguments)
    for kind, known in {"tables": STUDIES, "tasks": TASK_NAMES, "agents": AGENTS}.items():
        for name in set(getattr(asked, kind) or ()) - set(known):
            parser.error(str(unknown(kind[:-1], name, known)))

    for name in asked.tables or STUDIES:
        tasks = [task for task in TASK_NAMES if task in STUDIES[name].episodes]
        folders = {task: asked.out / name / task for task in tasks if task in (asked.tasks or tasks)}
        for task, folder in () if asked.print else folders.items():
            fly(STUDIES[name], task, folder, asked)
        if comparisons := {task: found for task, folder in folders.items() if (found := finished(folder))}:
            print_study(name, comparisons)


if __name__ == "__main__":
    try:
        main()
    except IrtGymError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
