"""Cloning a teacher, on the states that a noisy follower of its flights meets (DART, Laskey et al. 2017)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import torch

from baselines.flight import Flight
from baselines.learning.following import fit_law
from baselines.learning.job import Job
from baselines.learning.learners import Learner
from baselines.learning.scoring import fly, is_running, start_episodes
from irt_gym.disturbance import Disturbance
from irt_gym.errors import InputError, PlanningError
from irt_gym.simulation import Simulator

LABELLED_STATES = 100_000  # about this many, over all demonstrations
LOUDEST_NOISE = 0.25  # on actions; followers range from none up to this
BATCH_SIZE = 512
LEARNING_RATE = 5e-3


def clone(job: Job, learner: Learner, say: Callable[[str], None]) -> None:
    seen, wanted = _demonstrations(job, say)
    observations, actions = (
        torch.tensor(a, dtype=torch.float32) for a in (learner.normalisation(seen), wanted)
    )
    updates = job.recipe["cloning_updates"]
    optimiser = torch.optim.Adam(learner.actor.parameters(), fused=True)
    for update in range(updates):
        if update % 100 == 0:
            say(f"Cloning {job.imitate}, {update / updates:.0%}")
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / updates)
        batch = torch.randint(len(actions), (BATCH_SIZE,))
        output = learner.actor(observations[batch])
        predicted = output.tanh() if learner.activations[-1] == "tanh" else output
        optimiser.zero_grad()
        torch.nn.functional.smooth_l1_loss(predicted, actions[batch], beta=0.05).backward()
        optimiser.step()
    optimiser.zero_grad()
    learner.adopt_clone()


def label(job: Job, flight: Flight, followers: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Follow a flight under noise; return the observations met, and the noiseless action for each."""
    laws = [fit_law(flight, index) for index in range(len(flight.mission.trackers))]
    mission = replace(flight.mission, disturbance=job.scenario.disturbance)
    simulator, rng = Simulator(mission, job.settings, followers), np.random.default_rng(seed)
    start_episodes(simulator, seed)
    spreads, observations, labels = np.linspace(0, LOUDEST_NOISE, followers)[:, None], [], []
    for decision in range(len(laws[0].commands)):
        actions = np.hstack([law.actions(decision, simulator.states[:, i]) for i, law in enumerate(laws)])
        running = is_running(simulator)
        observations.append(simulator.observe()[running])
        labels.append(actions[running])
        simulator.step(actions + spreads * rng.normal(size=actions.shape))
    return np.concatenate(observations), np.concatenate(labels)


def _demonstrations(job: Job, say: Callable[[str], None]) -> tuple[np.ndarray, np.ndarray]:
    calm, period_s = replace(job.scenario, disturbance=Disturbance()), job.scenario.vehicle.decision_period_s
    count, teacher = job.recipe["demonstrations"] if calm.is_random else 1, str(job.imitate)
    followers = max(LABELLED_STATES * period_s // (count * calm.duration_s), 2)
    labelled, faults = [], []
    for index in range(count):
        say(f"Watching {teacher}, episode {index + 1} of {count}")
        seed = job.training_seed(2, index)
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
    observations, actions = zip(*labelled, strict=True)
    return np.concatenate(observations), np.concatenate(actions)
