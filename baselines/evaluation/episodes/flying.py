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
from baselines.evaluation.storing.folders import Request, request_of
from baselines.evaluation.storing.serial import digest
from baselines.flight import rollout
from irt_gym.errors import PlanningError
from irt_gym.scenario import Scenario

TRACE_ARRAYS = ("times_s", "states", "inputs")


def episode_jobs(setup: Setup, entrant: Entrant, seeds: range, traces: bool = True) -> dict[int, Job]:
    """A job for each seed; with `traces`, the first keeps its own. Seeds that must fly alike share a job."""
    agent = entrant.build()
    agent.check(setup.env_for(agent, entrant.name))
    files = entrant.files if setup.is_built_in else None
    # Our planners draw nothing from the seed. A user's might.
    is_our_planner = type(agent).__module__.startswith("baselines.control.") and agent.knowledge == "future"
    repeats = is_our_planner and not setup.is_stochastic

    def job(seed: int) -> Job:
        traced = traces and seed == seeds[0]
        asked = records.asked(setup, entrant.name, entrant.options, seed)
        return Job(
            key=episode_key(setup, entrant, seed, traced),
            label=f"{entrant.name} on {setup.scenario.name}, seed {seed}",
            work=partial(fly, setup, entrant, seed, traced),
            files=files,
            request=Request(request_of(asked), setup.is_named),
        )

    return {seed: job(seeds[0] if repeats else seed) for seed in seeds}


def episode_key(setup: Setup, entrant: Entrant, seed: int, traced: bool) -> str:
    """It holds nothing of the agent's code or weights: when those change, the episode is flown again."""
    return digest("episode", setup.fingerprint, entrant.identity, seed, traced)


def bound_jobs(setup: Setup, seeds: range) -> dict[int, Job]:
    def job(seed: int) -> Job:
        key = digest("bound", setup.fingerprint, seed)
        files = () if setup.is_built_in else None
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
    started = time.perf_counter()
    trace = {}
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
