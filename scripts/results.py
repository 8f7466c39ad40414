"""Recompute the tables of docs/results.md, and print them as Markdown. A rerun resumes.

The suites' tasks are flown once, for the table "suite": the other tables take those episodes, and the
oracle's stored ones.
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from baselines import compare, load_comparison, load_score, score
from baselines.cli.flags import job_runner, split
from baselines.evaluation.comparing.comparison import Comparison
from baselines.evaluation.episodes.records import Record
from baselines.evaluation.suite import definition as suite
from baselines.evaluation.suite import published
from baselines.evaluation.suite.oracle import load_oracle
from baselines.evaluation.suite.policies import find_policies
from baselines.evaluation.suite.result import Score
from baselines.learning.policy import is_shipped
from irt_gym import TASK_NAMES, IrtGymError, load_scenario
from irt_gym.errors import unknown


@dataclass(frozen=True)
class Entry:
    """How much of the suite an agent flies. The slow ones fly less."""

    seeds: int = len(suite.SEEDS)
    conditions: Sequence[str] = tuple(suite.CONDITIONS)
    time_limit_s: float | None = None


@dataclass(frozen=True)
class Study:
    """A table's tasks beyond the suite's."""

    agents: Sequence[str]
    episodes: dict[str, int]  # by task


POLICIES = "policies"  # stands for the folder given with --policies
LEARNT = ("sb3-ppo", "sb3-ppo-taught", "team-ppo", "ppo", "sac")  # each flies where it is shipped
PAPERS_AGENTS = ("ocp-paper", "ocp-air")
ENTRIES = {
    # In calm air these two are the oracle, whose flights are stored.
    "ocp": Entry(2, ["moderate"]),
    "ocp-feedback": Entry(conditions=["moderate"]),
    **dict.fromkeys(["mpc", *LEARNT, POLICIES, "lookahead", "heuristic", "random"], Entry()),
    "ocp-setpoint": Entry(1, ["calm"]),
    **dict.fromkeys(PAPERS_AGENTS, Entry(1, ["calm"], time_limit_s=20)),
}
FEEDBACK = ("mpc", *LEARNT, "lookahead", "heuristic")
STUDIES = {
    "calm": Study(
        ("ocp", "ocp-setpoint", *FEEDBACK, "random"),
        {task: 1 for task in TASK_NAMES if task not in suite.EVERY_TASK} | {"FixedWing3DRandom": 10},
    ),
    "moderate": Study(("ocp-feedback", "ocp", *FEEDBACK), {"FixedWing3DRandom": 10}),
}
TABLES = ("suite", *STUDIES)
SET_POINT_TASKS = ("Relay3D", *suite.EVERY_TASK)  # docs/paper.md has it on the paper's tasks


def is_entered(agent: str, task: str, asked: argparse.Namespace) -> bool:
    if agent == POLICIES:
        return asked.policies is not None and task in find_policies(asked.policies, tasks=suite.EVERY_TASK)
    if agent in LEARNT:
        return is_shipped(agent, task)
    if agent in PAPERS_AGENTS:  # they cannot launch or land
        return not load_scenario(task).vehicle.has_dock
    return agent != "ocp-setpoint" or task in SET_POINT_TASKS


def is_finished(folder: Path) -> bool:
    return (folder / "results.json").exists()


def tell(folder: Path, result: Comparison | Score) -> None:
    spent_s = sum(episode["solve_s"] for episode in result.episodes)
    remarks = [line for line in result.remarks() if "not the suite's" not in line]
    print(f"{folder}: the agents took {spent_s:.0f} s", *remarks, sep="\n  ", file=sys.stderr)


def fly_suite(agent: str, task: str, asked: argparse.Namespace) -> None:
    """Seeds that the folder already holds stay in it."""
    entry = ENTRIES[agent]
    folder = asked.out / "suite" / agent / task
    earlier = len(load_score(folder).grid.seeds) if is_finished(folder) and not asked.force else 0
    with job_runner(asked.workers, None) as runner:
        result = score(
            asked.policies if agent == POLICIES else agent,
            suite=suite.first_suite(task).version,
            tasks=[task],
            conditions=entry.conditions,
            episodes=max(earlier, asked.episodes or entry.seeds),
            agent_options={"time_limit_s": entry.time_limit_s} if entry.time_limit_s else None,
            out=folder,
            force=asked.force,
            runner=runner,
        )
    tell(folder, result)


def fly_study(name: str, task: str, asked: argparse.Namespace) -> None:
    """Agents that the folder already holds stay in it."""
    study = STUDIES[name]
    folder = asked.out / name / task
    earlier = load_comparison(folder).summaries if is_finished(folder) and not asked.force else ()
    wanted = {*(asked.agents or study.agents), *earlier}
    if not (
        agents := [agent for agent in study.agents if agent in wanted and is_entered(agent, task, asked)]
    ):
        return
    episodes = study.episodes[task]
    with job_runner(asked.workers, None) as runner:
        result = compare(
            *(task, agents),
            episodes=episodes if episodes == 1 else asked.episodes or episodes,
            options=suite.CONDITIONS[name],
            out=folder,
            force=asked.force,
            runner=runner,
        )
    tell(folder, result)


def suite_episodes(out: Path) -> dict[str, list[Record]]:
    """By agent, beside the oracle's scores and bounds as they are stored now."""
    found: dict[str, list[Record]] = {agent: [] for agent in ENTRIES}
    for task in suite.EVERY_TASK:
        folders = {agent: out / "suite" / agent / task for agent in ENTRIES}
        flown = {agent: load_score(each).episodes for agent, each in folders.items() if is_finished(each)}
        if not flown:
            continue
        oracle = load_oracle(task)
        calm = [each | {"condition": "calm", "run": 0} for each in oracle]
        flown["ocp"] = calm + flown.get("ocp", [])
        if "ocp-feedback" in flown:
            flown["ocp-feedback"] = calm + flown["ocp-feedback"]
        for agent, episodes in flown.items():
            for episode in episodes:
                stored = oracle[episode["seed"]]
                known = {"oracle_s": stored["score_s"], "upper_bound_s": stored.get("upper_bound_s")}
                found[agent].append(episode | known | {"agent": agent})
    return {agent: episodes for agent, episodes in found.items() if episodes}


def flights(out: Path, name: str, on_suite: dict[str, list[Record]]) -> published.Flights:
    """The episodes of the table `name`, which is also a condition of the suite."""
    episodes = [
        e for agent in STUDIES[name].agents for e in on_suite.get(agent, ()) if e["condition"] == name
    ]
    for task in STUDIES[name].episodes:
        episodes += load_comparison(out / name / task).episodes if is_finished(out / name / task) else []
    found: dict[str, dict[str, list[Record]]] = {}
    for episode in sorted(episodes, key=lambda episode: TASK_NAMES.index(episode["task"])):
        found.setdefault(episode["task"], {}).setdefault(episode["agent"], []).append(episode)
    return found


def print_suite(chosen: suite.Suite, on_suite: dict[str, list[Record]]) -> None:
    """Agents that flew fewer seeds have tables of their own."""
    flown = {agent: [e for e in every if e["task"] in chosen.tasks] for agent, every in on_suite.items()}
    scores = {agent: published.even_score(own, chosen.version) for agent, own in flown.items() if own}
    for count in sorted({len(each.grid.seeds) for each in scores.values()}, reverse=True):
        alike = [each for each in scores.values() if len(each.grid.seeds) == count]
        print(published.suite_table(alike), published.shares_table(alike), sep="\n")
    for agent in (*LEARNT, POLICIES):
        if agent in scores and "lookahead" in scores:
            print(published.lead_table(scores[agent], scores["lookahead"]))


def print_tables(out: Path, tables: Sequence[str]) -> None:
    on_suite = suite_episodes(out)
    if "suite" in tables:
        for each in reversed(suite.SUITES.values()):
            print_suite(each, on_suite)
    calm, moderate = (flights(out, name, on_suite) for name in STUDIES)
    if "calm" in tables and calm:
        print(published.calm_table(calm), published.headline_table(calm), sep="\n")
    if "moderate" in tables and moderate:
        print(published.moderate_table(moderate, calm))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder, with suite/AGENT/TASK and TABLE/TASK")
    parser.add_argument("--tables", type=split, metavar="A,B", help=f"of {', '.join(TABLES)}")
    parser.add_argument("--tasks", type=split, metavar="A,B", help="fly only these tasks")
    parser.add_argument("--agents", type=split, metavar="A,B", help="fly only these agents")
    parser.add_argument("--policies", type=Path, metavar="DIR", help="also score this folder of policies")
    parser.add_argument("--episodes", type=int, help="seeds, on the random tasks")
    parser.add_argument("--workers", type=int, help="local processes")
    parser.add_argument("--force", action="store_true", help="replace the chosen folders")
    parser.add_argument("--print", action="store_true", help="fly nothing: print the finished folders")
    asked = parser.parse_args(arguments)
    for kind, known in {"tables": TABLES, "tasks": TASK_NAMES, "agents": ENTRIES}.items():
        for name in set(getattr(asked, kind) or ()) - set(known):
            parser.error(str(unknown(kind[:-1], name, known)))

    tables = asked.tables or TABLES
    for task in () if asked.print else asked.tasks or TASK_NAMES:
        if "suite" in tables and task in suite.EVERY_TASK:
            for agent in asked.agents or ENTRIES:
                if is_entered(agent, task, asked):
                    fly_suite(agent, task, asked)
        for name, study in STUDIES.items():
            if name in tables and task in study.episodes:
                fly_study(name, task, asked)
    print_tables(asked.out, tables)


if __name__ == "__main__":
    try:
        main()
    except IrtGymError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
