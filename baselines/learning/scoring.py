"""Scores on the selection seeds, which pick the best checkpoint and draw the learning curve."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from baselines.agent import own_choices
from baselines.flight import Flight, rollout
from baselines.learning.job import SELECTION_SEED, TrainingJob
from baselines.learning.network import Network
from baselines.learning.policy import pilot_for
from baselines.learning.team.network import TeamNetwork
from baselines.registry import make_agent
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError, PlanningError
from irt_gym.scenario import Scenario
from irt_gym.simulation import Simulator, Status

REWARD_OPTIONS = ("alpha", "beta", "energy_weight", "failure_penalty")


def start_episodes(simulator: Simulator, first_seed: int) -> None:
    simulator.reset([np.random.default_rng(first_seed + index) for index in range(simulator.size)])


def is_running(simulator: Simulator) -> np.ndarray:
    return simulator.episodes["status"] == Status.RUNNING.value


def episode_count(job: TrainingJob, wanted: int) -> int:
    """One is enough where every episode is the same."""
    return wanted if job.scenario.is_random or job.scenario.disturbance else 1


def score_policy(job: TrainingJob, network: Network | TeamNetwork) -> dict[str, float]:
    act = pilot_for(network, job.scenario, job.settings)
    simulator = job.simulator(episode_count(job, job.recipe["selection_episodes"]))
    start_episodes(simulator, SELECTION_SEED)
    returns = np.zeros(simulator.size)
    while is_running(simulator).any():
        returns += simulator.step(act(simulator.observe()))
    episodes = simulator.episodes
    paired = slice(job.recipe["baseline_episodes"])
    return {
        "return": float(returns.mean()),
        "in_range_s": float(episodes["in_range_s"].mean()),
        "success_rate": float((episodes["status"] == Status.SUCCESS.value).mean()),
        "energy_used_pct": float(episodes["energy_used_pct"].mean()),
        "paired_return": float(returns[paired].mean()),
        "paired_in_range_s": float(episodes["in_range_s"][paired].mean()),
    }


def score_baseline(job: TrainingJob, say: Callable[[str], None]) -> dict[str, Any] | None:
    """The baseline on the first few selection seeds. A planner that fails does not stop training."""
    if job.baseline is None:
        return None
    count = episode_count(job, min(job.recipe["baseline_episodes"], job.recipe["selection_episodes"]))
    flights = []
    for index in range(count):
        say(f"Scoring {job.baseline}, episode {index + 1} of {count}")
        try:
            flights.append(fly(job, job.baseline, job.scenario, SELECTION_SEED + index))
        except PlanningError as error:
            return {"agent": job.baseline, "error": str(error)}
    return {
        "agent": job.baseline,
        "episodes": count,
        "return": float(np.mean([flight.total_reward for flight in flights])),
        "in_range_s": float(np.mean([flight.in_range_s for flight in flights])),
    }


def teacher_flights(job: TrainingJob, seeds: list[int], say: Callable[[str], None]) -> dict[int, Flight]:
    """The teacher's successful flights in calm air, by seed. One is enough where the mission is fixed."""
    calm = job.calm_scenario
    seeds = seeds if calm.is_random else seeds[:1]
    flights = {}
    faults = []
    for number, seed in enumerate(seeds, start=1):
        say(f"Watching {job.imitate}, episode {number} of {len(seeds)}")
        try:
            flight = fly(job, str(job.imitate), calm, seed)
        except PlanningError as error:
            faults.append(error)
            continue
        if flight.success and flight.duration_s >= calm.vehicle.decision_period_s:
            flights[seed] = flight
    if flights:
        return flights
    if faults:
        raise faults[0]
    raise InputError(
        f"{job.imitate} finished no mission of one decision or more, so there is nothing to imitate. "
        "Choose another teacher, or drop --imitate."
    )


def fly(job: TrainingJob, agent_name: str, scenario: Scenario, seed: int) -> Flight:
    """One episode of another agent, in its own control mode and under the job's reward."""
    agent = make_agent(agent_name)
    reward = {name: value for name, value in asdict(job.settings).items() if name in REWARD_OPTIONS}
    return rollout(TrackingEnv(scenario, **reward | own_choices(agent)), agent, seed)
