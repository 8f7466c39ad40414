"""What to clone: the states that noisy followers of a teacher's flights meet (DART, Laskey et al. 2017)."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from baselines.agent import Agent, own_choices
from baselines.flight import Flight
from baselines.learning.following import follower_of
from baselines.learning.job import TrainingJob
from baselines.learning.learner import Demonstration
from baselines.learning.scoring import is_running, start_episodes, teacher_flights
from baselines.learning.team.line import UnguardedLineSenses
from baselines.learning.team.pilot import senses_for
from baselines.registry import make_agent
from irt_gym.envs import TrackingEnv
from irt_gym.simulation import Simulator

LABELLED_STATES = 100_000  # about this many, over all demonstrations
LOUDEST_NOISE = 0.25  # on actions; followers range from none up to this
# Without a failsafe a pupil turns home this much sooner.
PUPIL_MARGIN_PCT = 3.0
PUPIL_MARGIN_S = 40.0


def label(job: TrainingJob, flight: Flight, followers: int, seed: int) -> Demonstration:
    """Follow a flight under noise; return the observations met, and the noiseless action for each."""
    follow = follower_of(flight)
    mission = replace(flight.mission, disturbance=job.scenario.disturbance)
    simulator = Simulator(mission, job.settings, followers)
    rng = np.random.default_rng(seed)
    start_episodes(simulator, seed)
    spreads = np.linspace(0, LOUDEST_NOISE, followers)[:, None]
    steps = []
    for decision in range(math.floor(flight.duration_s / simulator.period_s)):
        actions = follow(decision, simulator.states)
        steps.append((simulator.observe(), actions, is_running(simulator)))
        simulator.step(actions + spreads * rng.normal(size=actions.shape))
    return Demonstration(*map(np.array, zip(*steps, strict=True)))


def coached(job: TrainingJob, teacher: Agent, seed: int, spread: float) -> Demonstration:
    """A guided teacher needs no follower: it flies under noise itself, and says what it meant to do."""
    choices: dict[str, Any] = own_choices(teacher) | {"preview": job.settings.preview}
    env = TrackingEnv(job.scenario, **choices)
    senses = senses_for(job.scenario, job.settings, job.recipe["hold"])
    observation, _ = env.reset(seed=seed)
    teacher.reset(env, seed)
    rng = np.random.default_rng([seed, 1])
    steps = []
    ended = False
    while not ended:
        action = teacher.act(observation)
        if isinstance(senses, UnguardedLineSenses):
            action = _home_early(senses, observation, action)
        steps.append(([observation], [action], [True]))
        observation, _, terminated, truncated, _ = env.step(action + spread * rng.normal(size=len(action)))
        ended = terminated or truncated
    return Demonstration(*map(np.array, zip(*steps, strict=True)))


def _home_early(senses: UnguardedLineSenses, observation: np.ndarray, action: np.ndarray) -> np.ndarray:
    """What the teacher leaves to its failsafe, a pupil without one must learn to do, and with room to err."""
    reading = senses.read(observation[None])
    way = senses.way_home(reading)
    is_due = (way.spare_pct < PUPIL_MARGIN_PCT) | (reading.left_s - way.home_s < PUPIL_MARGIN_S)
    return np.where(is_due, senses.homeward(way), action)[0]


def demonstrations(job: TrainingJob, say: Callable[[str], None]) -> list[Demonstration]:
    scenario = job.scenario
    count = job.recipe["demonstrations"] if scenario.is_random else 1
    seeds = [job.training_seed(2, index) for index in range(count)]
    agent = make_agent(str(job.imitate))
    # Fitting a law costs more than a rule's flight, and the team network learns from few states.
    if job.recipe.get("network") == "team" and agent.control == "guided" and not scenario.vehicle.has_dock:
        shown = []
        for index, seed in enumerate(seeds):
            say(f"Watching {job.imitate}, episode {index + 1} of {count}")
            shown.append(coached(job, agent, seed, LOUDEST_NOISE * index / count))
        return shown
    followers = max(LABELLED_STATES * scenario.vehicle.decision_period_s // (count * scenario.duration_s), 2)
    return [label(job, flight, followers, seed) for seed, flight in teacher_flights(job, seeds, say).items()]
