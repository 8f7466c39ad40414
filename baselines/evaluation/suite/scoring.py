"""Flying an agent on the suite, and the folder that keeps its score."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from baselines.evaluation.episodes.entrants import Entrant, label_of
from baselines.evaluation.episodes.flying import episode_jobs, record_of
from baselines.evaluation.episodes.runner import Job, Runner
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.reporting.page import REPORT_FILE, write_report
from baselines.evaluation.storing.folders import RESULT_FILES, read_json, refuse_if_any
from baselines.evaluation.storing.serial import FORMAT, write_json
from baselines.evaluation.suite.definition import VERSION, first_seeds, some_conditions, suite_of
from baselines.evaluation.suite.figure import profile_figure
from baselines.evaluation.suite.oracle import load_oracle
from baselines.evaluation.suite.policies import Contender, runs_by_task
from baselines.evaluation.suite.result import Score
from baselines.evaluation.suite.statistics import PROFILE_SHARES
from irt_gym.errors import InputError

FIGURE_FILE = "profile.png"


def score(
    agent: Contender,
    *,
    suite: int = VERSION,
    tasks: Sequence[str] | None = None,
    conditions: Sequence[str] | None = None,
    episodes: int | None = None,
    algo: str | None = None,
    options: Mapping[str, Any] | None = None,
    agent_options: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    runner: Runner | None = None,
) -> Score:
    """Fly the suite, or with `tasks`, `conditions` or `episodes` a part of it, which is marked as that.

    `algo` chooses among a folder's policies. `options` are those that a policy may choose, such as `control`
    and `preview`. With `out`, write the score's folder, reusing the episodes there that are current.
    """
    chosen = suite_of(suite)
    seeds = first_seeds(episodes)
    folder = None if out is None else Path(out)
    runs = runs_by_task(agent, tasks, agent_options, algo, chosen)
    flights = {
        (task, condition, run): _jobs(chosen.setup(task, condition, options), entrant, seeds)
        for task, entrants in runs.items()
        for condition in some_conditions(conditions)
        for run, entrant in enumerate(entrants)
    }
    if folder is not None and not force:
        _refuse_other_suite(folder, chosen.version)
    oracles = {task: load_oracle(task, seeds) for task in runs}
    jobs = [by_seed[seed] for seed in seeds for by_seed in flights.values()]
    results = (runner or Runner()).run(jobs, folder, (REPORT_FILE, FIGURE_FILE), force)

    records = [
        record_of(results[job.key], seed)
        | {"condition": condition, "run": run, "oracle_s": oracles[task][seed]["score_s"]}
        for (task, condition, run), by_seed in flights.items()
        for seed, job in by_seed.items()
    ]
    name = "Your policies" if isinstance(agent, Mapping) else label_of(agent)
    result = Score(name, records, chosen.version, tuple(results.notes))
    if folder is not None:
        _save(result, folder)
    return result


def load_score(folder: str | PathLike[str]) -> Score:
    """The score in a folder, as it was when flown."""
    path = Path(folder) / "results.json"
    content = read_json(path) or {}
    if "suite" not in content or not content.get("episodes"):
        raise InputError(f"{path} is missing or damaged, or is not from `irt-gym score`.")
    return Score(content["agent"], content["episodes"], suite_of(content["suite"]).version)


def _jobs(setup: Setup, entrant: Entrant, seeds: range) -> dict[int, Job]:
    try:
        return episode_jobs(setup, entrant, seeds, traces=False)
    except InputError as error:
        task = setup.scenario.name
        raise InputError(f"{entrant.name} cannot fly {task}; --tasks can leave it out. {error}") from error


def _refuse_other_suite(folder: Path, version: int) -> None:
    """The suites share tasks, so their jobs alone do not tell them apart."""
    if (read_json(folder / "results.json") or {}).get("suite", version) != version:
        refuse_if_any(folder, RESULT_FILES)


def _save(result: Score, out: Path) -> None:
    profiles = dict(zip(result.grid.conditions, result.grid.profile(), strict=True))
    content = {
        "format": FORMAT,
        "suite": result.version,
        "agent": result.agent,
        "knowledge": result.knowledge,
        "is_whole_suite": not result.left_out,
        "left_out": result.left_out,
        "mean": result.means,
        "worst_task": result.worst_tasks,
        "about": result.disclosures(),
        "interquartile_mean": result.interquartile_means,
        "tasks": list(result.tasks.values()),
        "profile": {"shares": PROFILE_SHARES, **profiles},
        "episodes": result.episodes,
    }
    write_json(out / "results.json", content)
    caption = "The performance profile, and each task's share of the oracle, with their intervals."
    write_report(
        out,
        title=result.title,
        tables=result.tables(),
        remarks=result.remarks(),
        figures={FIGURE_FILE: (caption, profile_figure(result))},
        episodes=result.labelled(),
    )
