"""Episodes as jobs."""

import time
from functools import partial

import numpy as np

from baselines.evaluation.episodes import records
from baselines.evaluation.episodes.entrants import Entrant
from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.runner import Job, Result
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.storing.serial import digest
from baselines.flight import rollout
from irt_gym.errors import PlanningError
from irt_gym.scenario import Scenario

TRACE_ARRAYS = ("times_s", "states", "inputs")


def episode_jobs(setup: Setup, entrant: Entrant, seeds: range, traces: bool = True) -> dict[int, Job]:
    """A job for each seed; with `traces`, the first keeps its own. Seeds that must fly alike share a job."""
    agent = entrant.build()
    agent.check(setup.env_for(agent, entrant.name))
    home, files = type(agent).__module__, entrant.files if setup.is_built_in else None
    # Our planners draw nothing from the seed. A user's might.
    repeats = (
        home.startswith("baselines.control.") and agent.knowledge == "future" and not setup.is_stochastic
    )

    def job(seed: int) -> Job:
        traced = traces and seed == seeds[0]
        key, former_key = (
            digest("episode", setup.fingerprint, who, seed, traced)
            for who in (entrant.identity, entrant.fingerprint)
        )
        label = f"{entrant.name} on {setup.scenario.name}, seed {seed}"
        return Job(key, label, partial(fly, setup, entrant, seed, traced), files, former_key)

    return {seed: job(seeds[0] if repeats else seed) for seed in seeds}


def bound_jobs(setup: Setup, seeds: range) -> dict[int, Job]:
    def job(seed: int) -> Job:
        key, files = digest("bound", setup.fingerprint, seed), () if setup.is_built_in else None
        return Job(key, "the upper bound", partial(_bound, setup, seed), files)

    return {seed: job(seed if setup.scenario.is_random else seeds[0]) for seed in seeds}


def record_of(result: Result, seed: int) -> Record:
    return result["record"] | {"seed": seed}


def trace_of(result: Result, mission: Scenario) -> Trace | None:
    if "states" not in result:
        return None
    return Trace(mission, *(np.array(result[name], float) for name in TRACE_ARRAYS))


def fly(setup: Setup, entrant: Entrant, seed: int, traced: bool) -> Result:
    """One episode's record and, if `traced`, its trace."""
    agent = entrant.build()
    env = setup.env_for(agent, entrant.name)
    started, trace = time.perf_counter(), {}
    try:
        flight = rollout(env, agent, seed)
    except PlanningError as error:
        scores = records.scores_without_plan(env.mission, error, time.perf_counter() - started)
    else:
        scores = records.scores(flight, agent)
        trace = {name: getattr(flight, name) for name in TRACE_ARRAYS if traced}
    return {
        "record": records.describe(setup, env, agent, entrant.name, entrant.options, seed) | scores,
        **trace,
    }


def _bound(setup: Setup, seed: int) -> Result:
    return records.bound(setup.mission(seed))
