"""An agent's flights as a Minari dataset, for offline RL and imitation."""

import base64
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec
from safetensors.numpy import load, save

from baselines.evaluation.datasets.recorder import INFO_PREFIX, Recorder
from baselines.evaluation.episodes.entrants import AnyAgent, Entrant, entrants
from baselines.evaluation.episodes.flying import episode_jobs
from baselines.evaluation.episodes.runner import Result, Runner
from baselines.evaluation.episodes.seeds import seed_range
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.storing.folders import JOBS_FOLDER, refuse_if_any
from baselines.evaluation.storing.provenance import versions
from baselines.evaluation.storing.serial import FORMAT, digest, plain
from baselines.evaluation.suite import definition as suite
from baselines.flight import rollout
from irt_gym.errors import InputError, PlanningError
from irt_gym.options import Task
from irt_gym.tasks import task_name

if TYPE_CHECKING:
    from minari import MinariDataset

FIRST_SEED = 10_000  # clear of the seeds on which agents are scored
DATA_FOLDER = "data"
PARTIAL_FOLDER = ".partial"
DATASET_ID = re.compile(r"([-\w]{2,}/)*[-\w]+-v\d+")
#: Options that may name a file, which whoever loads the dataset will not have.
FILE_OPTIONS = {"target", "keep_out", "terrain", "course"}


def dataset(
    task: Task,
    agent: AnyAgent,
    out: str | PathLike[str],
    *,
    episodes: int | None = None,
    seed: int = FIRST_SEED,
    options: Mapping[str, Any] | None = None,
    agent_options: Mapping[str, Any] | None = None,
    dataset_id: str | None = None,
    force: bool = False,
    runner: Runner | None = None,
) -> "MinariDataset":
    """Fly the seeds from `seed` on, and store the flights in `out`/`dataset_id`, by default TASK-AGENT-v0.

    `out` is a root of datasets, as MINARI_DATASETS_PATH names one. An interrupted call resumes.
    """
    if not (find_spec("minari") and find_spec("h5py")):
        raise InputError(
            'This needs the datasets extra: run pip install ".[datasets]" in irt-gym\'s source folder.'
        )
    setup = Setup.of(task, options)
    (entrant,) = entrants([agent], agent_options)
    seeds = seed_range(seed, episodes, setup.is_stochastic)
    dataset_id = _checked_id(dataset_id, f"{setup.scenario.name}-{Path(entrant.name).name}")
    spec = _spec(task, options or {}, setup, entrant)
    folder = Path(out) / dataset_id
    jobs = {
        each: replace(job, key=digest("dataset", job.key), work=partial(_fly, spec, entrant, each))
        for each, job in episode_jobs(setup, entrant, seeds, traces=False).items()
    }
    if force:
        shutil.rmtree(folder / DATA_FOLDER, ignore_errors=True)
    refuse_if_any(folder, [DATA_FOLDER])
    results = (runner or Runner()).run(list(jobs.values()), folder, force=force)

    flown = {each: results[job.key] for each, job in jobs.items() if "error" not in results[job.key]}
    if not flown:
        raise PlanningError(results[jobs[seeds[0]].key]["error"])
    about = {
        "dataset_id": dataset_id,
        "algorithm_name": entrant.name,
        "description": f"{entrant.name} on irt-gym's {setup.scenario.name}, seeds {seeds[0]} to {seeds[-1]}.",
        "irt_gym": {
            "format": FORMAT,
            **setup.given,
            "agent_options": plain(entrant.options),
            "remarks": _remarks(setup, seeds, list(flown)),
            "versions": versions(),
        },
    }
    stored = _store(folder, spec, about, flown)
    shutil.rmtree(folder / JOBS_FOLDER)  # the dataset now holds all that they did
    return stored


def _checked_id(given: str | None, default_name: str) -> str:
    if given is None:
        return re.sub(r"[^-\w]", "_", default_name) + "-v0"
    if not DATASET_ID.fullmatch(given):
        raise InputError(f"A dataset's id looks like name-v0 or namespace/name-v0, not {given!r}.")
    return given


def _spec(task: Task, options: Mapping[str, Any], setup: Setup, entrant: Entrant) -> EnvSpec:
    """The environment that the agent flies in, stated so that it can be made again on another machine."""
    name = task_name(task) if isinstance(task, str) and not FILE_OPTIONS & set(options) else None
    mission = dict(options) if name else {"scenario": replace(setup.scenario, track=None)}
    settings = asdict(setup.env_for(entrant.build(), entrant.name).settings)
    env = gym.make(f"irt_gym/{name or 'Scenario'}-v0", uniform_info=True, **mission | settings)
    assert env.unwrapped.spec is not None
    return env.unwrapped.spec


def _fly(spec: EnvSpec, entrant: Entrant, seed: int) -> Result:
    """The arrays travel and rest as text, like any job's result."""
    recorder = Recorder(gym.make(spec))
    try:
        flight = rollout(recorder, entrant.build(), seed)
    except PlanningError as error:
        return {"error": str(error)}
    scores = {"success": flight.success, "score_s": flight.score_s, "in_range_s": flight.in_range_s}
    return {"scores": scores, "arrays": base64.b64encode(save(recorder.arrays())).decode()}


def _remarks(setup: Setup, seeds: range, flown: Sequence[int]) -> list[str]:
    remarks = [f"Warning: {warning}" for warning in setup.scenario.warnings]
    if unplanned := sorted(set(seeds) - set(flown)):
        remarks.append(f"Left out, as no plan was found: the seeds {', '.join(map(str, unplanned))}.")
    if setup.scenario.name in suite.EVERY_TASK and seeds[0] in suite.SEEDS:
        remarks.append("It holds seeds of the suite, so what learns from it cannot be scored fairly there.")
    return remarks


def _store(folder: Path, spec: EnvSpec, about: dict[str, Any], flown: dict[int, Result]) -> "MinariDataset":
    """Through Minari's storage: its collector needs JAX, and writes only under MINARI_DATASETS_PATH."""
    import minari
    from minari.data_collector import EpisodeBuffer
    from minari.dataset.minari_storage import MinariStorage

    def buffer(seed: int) -> EpisodeBuffer:
        arrays: dict[str, Any] = load(base64.b64decode(flown[seed]["arrays"]))
        names = [name for name in arrays if name.startswith(INFO_PREFIX)]
        infos = {name.removeprefix(INFO_PREFIX): arrays.pop(name) for name in names}
        return EpisodeBuffer(seed=seed, infos=infos, **arrays)

    env = gym.make(spec)
    scratch = folder.absolute() / PARTIAL_FOLDER  # Minari fails on a relative path
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        storage = MinariStorage.new(scratch, env.observation_space, env.action_space, spec)
        storage.update_metadata(about | {"minari_version": minari.__version__})
        storage.update_episodes(map(buffer, flown))
        storage.update_episode_metadata(result["scores"] for result in flown.values())
        scratch.rename(folder / DATA_FOLDER)
    except OSError as error:
        raise InputError(f"Cannot write {folder / DATA_FOLDER}: {error.strerror or error}.") from error
    return minari.MinariDataset(folder / DATA_FOLDER)
