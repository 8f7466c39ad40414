"""Training over tasks, algorithms and seeds, with each policy scored on seeds that it never saw."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from baselines.evaluation.episodes.entrants import Entrant
from baselines.evaluation.episodes.flying import episode_jobs, record_of
from baselines.evaluation.episodes.records import score_s
from baselines.evaluation.episodes.runner import Job, Result, Runner
from baselines.evaluation.episodes.seeds import MAX_SEED, seed_range
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.reporting.disclosure import disclosures
from baselines.evaluation.reporting.tables import Table, number
from baselines.evaluation.storing.serial import FORMAT, digest, write_json
from baselines.learning.recipe import load_recipe
from baselines.learning.storage import policy_files
from baselines.learning.train import train
from irt_gym.errors import InputError, check_whole
from irt_gym.options import Task

MAX_RUNS = 10_000


def train_sweep(
    tasks: Sequence[Task],
    algos: Sequence[str],
    seeds: Sequence[float],
    out: str | PathLike[str],
    *,
    steps: int | None = None,
    imitate: str | None = None,
    baseline: str | None = None,
    episodes: int | None = None,
    options: Mapping[str, Any] | None = None,
    hyperparameters: Mapping[str, Any] | None = None,
    force: bool = False,
    runner: Runner | None = None,
) -> list[Result]:
    """Train each combination in `out`/TASK/ALGO-SEED, and return an entry for each, as in results.json."""
    out = Path(out)
    count = len(tasks) * len(algos) * len(seeds)
    if not 1 <= count <= MAX_RUNS:
        raise InputError(f"The tasks, algorithms and seeds make {count} runs. Give from 1 to {MAX_RUNS}.")
    tuned = dict(hyperparameters or {})
    shared = {"steps": steps, "imitate": imitate, "baseline": baseline, "hyperparameters": tuned}
    jobs: dict[str, Job] = {}
    for task in tasks:
        setup = Setup.of(task, options)
        name = setup.scenario.name
        test_seeds = seed_range(0, episodes, setup.is_stochastic)
        for algo, number_given in product(map(str.lower, algos), seeds):
            seed = check_whole("Each seed", number_given, at_most=MAX_SEED)
            load_recipe(algo, name, imitate is not None, tuned)  # refuses a wrong name before any training
            folder = f"{name}/{algo}-{seed}"
            if folder in jobs:
                raise InputError(
                    f"Two runs would share the folder {folder}. Give each task, algorithm and seed once."
                )
            arguments = {"task": task, "algo": algo, "seed": seed, "options": dict(options or {}), **shared}
            work = partial(_train_and_score, setup, out.absolute(), folder, arguments, test_seeds)
            key = digest("train", setup.fingerprint, folder, shared, len(test_seeds))
            files = policy_files(out.absolute() / folder) if setup.is_built_in else None
            jobs[folder] = Job(key, folder, work, files)
    results = (runner or Runner()).run(list(jobs.values()), out, force=force)
    runs = [results[job.key] for job in jobs.values()]
    write_json(out / "results.json", {"format": FORMAT, "runs": runs, "notes": results.notes})
    return runs


def training_table(runs: Sequence[Result]) -> Table:
    groups: dict[tuple[str, str], list[Result]] = {}
    for run in runs:
        groups.setdefault((run["task"], run["algo"]), []).append(run)
    rows = []
    for names, group in groups.items():
        means_s = [np.mean([score_s(episode) for episode in run["episodes"]]) for run in group]
        successes = [episode["success"] for run in group for episode in run["episodes"]]
        spread = [number(value) for value in np.percentile(means_s, [50, 0, 100])]
        minutes = number(float(np.mean([run["training"]["wall_s"] for run in group])) / 60)
        rows.append([*names, str(len(group)), f"{sum(successes)}/{len(successes)}", *spread, minutes])
    headers = ["Task", "Algo", "Runs", "Success", "Median\ns", "Worst\ns", "Best\ns", "Training\nmin"]
    notes = ["Each run's mean score, on seeds used neither to train nor to select it."]
    notes += disclosures([episode | {"agent": run["algo"]} for run in runs for episode in run["episodes"]])
    return Table("Training sweep", headers, rows, notes, text_columns=2)


def _train_and_score(setup: Setup, out: Path, folder: str, arguments: dict[str, Any], seeds: range) -> Result:
    summary = train(out=out / folder, resume=True, **arguments)
    jobs = episode_jobs(setup, Entrant(folder, str(out / folder)), seeds)
    return {
        "task": setup.scenario.name,
        "algo": arguments["algo"],
        "seed": arguments["seed"],
        "folder": folder,
        "training": summary,
        "episodes": [record_of(job.work(), seed) for seed, job in jobs.items()],
    }
