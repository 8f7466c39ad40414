"""Every agent, and the failsafe, on generated missions."""

import hashlib
import sys
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from baselines.benchmarks.fleet_missions import FLEET_KINDS, draw_fleet_mission
from baselines.benchmarks.missions import KINDS, draw_mission
from baselines.benchmarks.motions import read_logs
from baselines.benchmarks.safety import POLICIES
from baselines.control.bound import upper_bound_s
from baselines.control.planner.search import SolutionStatus
from baselines.evaluation.episodes.runner import Job, Result, Runner
from baselines.flight import rollout
from baselines.registry import make_agent
from irt_gym import IrtGymError, Scenario
from irt_gym.envs import TrackingEnv
from irt_gym.errors import check_whole
from irt_gym.options import configure
from irt_gym.simulation import Simulator, Status

SEEDS = range(50)  # for each vehicle
FLIGHTS = 4  # of each careless policy, on each mission
FLEET_MISSIONS = {"hills": 200, "circuit": 20, "far-apart": 20}
AGENTS = ("ocp", "mpc", "lookahead", "heuristic", "random")
WORKERS = 2
MOST_SHORTFALL = 0.005  # the goal for `ocp`, below the best of the others
GAP_QUANTILES = {
    "least": 0,
    "lower quartile": 0.25,
    "median": 0.5,
    "upper quartile": 0.75,
    "9th decile": 0.9,
    "most": 1,
}


def run(
    count: int = len(SEEDS), logs: Path | None = None, out: Path | None = None, workers: int = WORKERS
) -> Iterator[str]:
    """`count` missions for each vehicle. With `out` each result is kept, and a rerun resumes."""
    check_whole("The number of missions", count, at_least=1)
    tracks = read_logs(logs) if logs else []
    digest = hashlib.sha256(b"".join(each.times_s.tobytes() + each.points_m.tobytes() for each in tracks))
    missions = [draw_mission(kind, seed, logs=tracks) for seed in range(count) for kind in KINDS]
    results = _fly_each(missions, digest.hexdigest()[:8], out, workers)
    for kind in KINDS:
        yield from summary(kind, [each for each in results if each["kind"] == kind])
    yield from summary("all", results)


def run_fleets(
    kinds: Sequence[str] = tuple(FLEET_KINDS),
    count: int | None = None,
    out: Path | None = None,
    workers: int = WORKERS,
) -> Iterator[str]:
    """Mixed fleets, on `count` missions of each of those kinds. The failsafe flies them too."""
    for kind in kinds:
        seeds = range(check_whole("The number of missions", count or FLEET_MISSIONS[kind], at_least=1))
        missions = [draw_fleet_mission(kind, seed) for seed in seeds]
        yield from summary(kind, _fly_each(missions, "drawn", out and out / kind, workers))
        yield f"  {_failsafe_line(missions)}"


def _fly_each(missions: list[Scenario], source: str, out: Path | None, workers: int) -> list[Result]:
    jobs = [Job(f"{each.name}-{source}", each.name, partial(fly_all, each)) for each in missions]
    results = Runner(workers, progress=_show_progress).run(jobs, out)
    for note in results.notes:
        print(f"  {note}", file=sys.stderr)
    return [results[job.key] for job in jobs]


def fly_all(mission: Scenario) -> Result:
    flights = {name: _fly(mission, name) for name in AGENTS}
    return {"name": mission.name, "kind": mission.vehicle.kind, "bound_s": upper_bound_s(mission), **flights}


def summary(title: str, results: list[Result]) -> Iterator[str]:
    """Every generated mission can be completed, so each failure counts."""
    failures = [
        f"{name} on {each['name']} ({each[name]['failure']})"
        for each in results
        for name in AGENTS
        if each[name]["failure"]
    ]
    yield f"{title}, {len(results)} missions: {len(failures)} failed flights" + "".join(
        f"; {each}" for each in failures
    )
    beyond = [each["name"] for each in results if _best_s(each) > each["bound_s"]]
    yield f"  the bound is passed on {', '.join(beyond) or 'none'}"
    shortfalls = {each["name"]: _shortfall(each) for each in results}
    behind = [f"{name} {share:.1%}" for name, share in shortfalls.items() if share > MOST_SHORTFALL]
    fallbacks = sum(each["ocp"]["fell_back"] for each in results)
    yield (
        f"  ocp is at worst {max(shortfalls.values()):.2%} below another agent, and over "
        f"{MOST_SHORTFALL:.1%} on {', '.join(behind) or 'none'}; it fell back on a rule on {fallbacks}"
    )
    gaps = [1 - each["ocp"]["score_s"] / each["bound_s"] if each["bound_s"] else 0.0 for each in results]
    yield "  its gap to the bound: " + ", ".join(
        f"{name} {np.quantile(gaps, share):.1%}" for name, share in GAP_QUANTILES.items()
    )
    yield "  mean score, and CPU time a mission: " + ", ".join(
        f"{name} {np.mean([each[name]['score_s'] for each in results]):.1f} s "
        f"in {np.mean([each[name]['cpu_s'] for each in results]):.1f} s"
        for name in AGENTS
    )


def _fly(mission: Scenario, name: str) -> dict[str, Any]:
    agent = make_agent(name)
    started_s = time.process_time()
    try:
        flight = rollout(TrackingEnv(mission, control=agent.control), agent)
        score_s = flight.score_s
        failure = "" if flight.success else flight.outcome
    except IrtGymError as error:  # a planner that finds no plan
        score_s = 0.0
        failure = str(error)
    fell_back = agent.details().get("status") == SolutionStatus.FALLBACK
    return {
        "score_s": score_s,
        "failure": failure,
        "fell_back": fell_back,
        "cpu_s": time.process_time() - started_s,
    }


def _best_s(result: Result) -> float:
    return max(result[name]["score_s"] for name in AGENTS)


def _shortfall(result: Result) -> float:
    """The share of the best score that `ocp` lacks."""
    best_s = _best_s(result)
    return 1 - result["ocp"]["score_s"] / best_s if best_s else 0.0


def _show_progress(done: int, total: int, message: str) -> None:
    print(f"  [{done}/{total}] {message}", file=sys.stderr, flush=True)


def run_failsafe() -> Iterator[str]:
    for kind in KINDS:
        yield f"{kind}: {_failsafe_line([draw_mission(kind, seed) for seed in SEEDS])}"


def _failsafe_line(missions: list[Scenario]) -> str:
    failed = [mission.name for mission in missions if careless_failures(mission)]
    line = f"every careless flight finishes on {len(missions) - len(failed)} of {len(missions)} missions"
    return line + (f"; not on {', '.join(failed)}" if failed else "")


def careless_failures(mission: Scenario) -> list[Status]:
    """How each flight that failed under the failsafe ended."""
    simulator = Simulator(*configure(mission), FLIGHTS)
    statuses: list[Status] = []
    shape = (FLIGHTS, len(mission.trackers), len(mission.vehicle.command_names))
    for policy in POLICIES.values():
        simulator.reset([np.random.default_rng(flight) for flight in range(FLIGHTS)])
        actions = policy(np.random.default_rng(0), shape)
        while (simulator.episodes["status"] == Status.RUNNING.value).any():
            simulator.step(next(actions).reshape(FLIGHTS, -1))
        statuses += map(Status, simulator.episodes["status"])
    return [status for status in statuses if status != Status.SUCCESS]
