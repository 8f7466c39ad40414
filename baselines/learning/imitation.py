"""What to clone: the states that noisy followers of a teacher's flights meet (DART, Laskey et al. 2017)."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from baselines.agent import Agent, own_choices
from baselines.flight import Flight
from baselines.learning.following import fit_law
from baselines.learning.job import Job
from baselines.learning.learner import Demonstration
from baselines.learning.scoring import fly, is_running, start_episodes
from baselines.learning.sortie_following import fit_sortie_law
from baselines.learning.team.line import UnguardedLineSenses
from baselines.learning.team.pilot import senses_for
from baselines.registry import make_agent
from irt_gym.disturbance import Disturbance
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError, PlanningError
from irt_gym.simulation import Simulator

LABELLED_STATES = 100_000  # about this many, over all demonstrations
LOUDEST_NOISE = 0.25  # on actions; followers range from none up to this
PUPIL_MARGIN_PCT, PUPIL_MARGIN_S = 3.0, 40.0  # without a failsafe it turns home this much sooner


def label(job: Job, flight: Flight, followers: int, seed: int) -> Demonstration:
    """Follow a flight under noise; return the observations met, and the noiseless action for each."""
    fit = fit_sortie_law if flight.mission.vehicle.has_dock else fit_law
    laws = [fit(flight, index) for index in range(len(flight.mission.trackers))]
    mission = replace(flight.mission, disturbance=job.scenario.disturbance)
    simulator, rng = Simulator(mission, job.settings, followers), np.random.default_rng(seed)
    start_episodes(simulator, seed)
    spreads, steps = np.linspace(0, LOUDEST_NOISE, followers)[:, None], []
    for decision in range(math.floor(flight.duration_s / simulator.period_s)):
        actions = np.hstack([law.actions(decision, simulator.states[:, i]) for i, law in enumerate(laws)])
        steps.append((simulator.observe(), actions, is_running(simulator)))
        simulator.step(actions + spreads * rng.normal(size=actions.shape))
    return Demonstration(*map(np.array, zip(*steps, strict=True)))


def coached(job: Job, teacher: Agent, seed: int, spread: float) -> Demonstration:
    """A guided teacher needs no follower: it flies under noise itself, and says what it meant to do."""
    choices: dict[str, Any] = own_choices(teacher) | {"preview": job.settings.preview}
    env = TrackingEnv(job.scenario, **choices)
    senses = senses_for(job.scenario, job.settings, job.recipe["hold"])
    observation, _ = env.reset(seed=seed)
    teacher.reset(env, seed)
    rng, steps, ended = np.random.default_rng([seed, 1]), [], False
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


def demonstrations(job: Job, say: Callable[[str], None]) -> list[Demonstration]:
    calm, period_s = replace(job.scenario, disturbance=Disturbance()), job.scenario.vehicle.decision_period_s
    count, teacher = job.recipe["demonstrations"] if calm.is_random else 1, str(job.imitate)
    followers = max(LABELLED_STATES * period_s // (count * calm.duration_s), 2)
    labelled, faults, agent = [], [], make_agent(teacher)
    # Fitting a law costs more than a rule's flight, and the team network learns from few states.
    is_coached = (
        job.recipe.get("network") == "team" and agent.control == "guided" and not calm.vehicle.has_dock
    )
    for index in range(count):
        say(f"Watching {teacher}, episode {index + 1} of {count}")
        seed = job.training_seed(2, index)
        if is_coached:
            labelled.append(coached(job, agent, seed, LOUDEST_NOISE * index / count))
            continue
        try:
            flight = fly(job, teacher, calm, seed)
        except PlanningError as error:
            faults.append(error)
            continue
        if flight.success and flight.duration_s >= period_s:
            labelled.append(label(job, flight, followers, seed))
    if not labelled:
        raise (
            faults[0]
            if faults
            else InputError(
                f"{teacher} finished no mission of one decision or more, so there is nothing to imitate. "
                "Choose another teacher, or drop --imitate."
            )
        )
    return labelled
