"""Lessons on the pupil's own flights, corrected by a teacher (DAgger: Ross, Gordon and Bagnell, 2011).

The teacher flies each mission once. A feedback law round that flight then says what to do wherever the pupil
has got to, so any number of the pupil's flights are corrected without planning again.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from baselines.flight import Flight
from baselines.learning.following import Follower, follower_of
from baselines.learning.job import FIRST_TRAINING_SEED, TrainingJob
from baselines.learning.learner import Demonstration
from baselines.learning.scoring import is_running, teacher_flights
from baselines.learning.shared_network import SharedNetwork
from baselines.learning.sortie_following import orders_of
from irt_gym.aids import AidedSimulator

FOLLOWERS = 4  # of each mission, in each round
LOUDEST_NOISE = 0.25  # on guided actions; followers range from none up to this


@dataclass(frozen=True)
class Lesson:
    seed: int  # of its mission
    correction: Follower  # it gives orders, or guided actions


def lessons(job: TrainingJob, say: Callable[[str], None]) -> list[Lesson]:
    """The missions are the same for every training seed."""
    seeds = [FIRST_TRAINING_SEED + index for index in range(job.recipe["demonstrations"])]
    flights = teacher_flights(job, seeds, say)
    return [Lesson(seed, _correction(job, flight)) for seed, flight in flights.items()]


def _correction(job: TrainingJob, flight: Flight) -> Follower:
    if job.settings.control == "orders":
        orders = orders_of(flight, job.settings.order_period)
        return lambda decision, states: np.tile(orders[min(decision, len(orders) - 1)], (len(states), 1))
    return follower_of(flight)


def corrected_flights(
    job: TrainingJob, taught: list[Lesson], pupil: SharedNetwork, pupil_share: float, rng: np.random.Generator
) -> Demonstration:
    """Each tracker's features and the teacher's action, where the pupil makes a share of the moves."""
    calm = replace(job, scenario=job.calm_scenario)
    simulator = cast(AidedSimulator, calm.simulator(FOLLOWERS * len(taught)))
    simulator.reset([np.random.default_rng(lesson.seed) for lesson in taught for _ in range(FOLLOWERS)])
    trackers = len(job.scenario.trackers)
    spreads = np.tile(np.linspace(0, LOUDEST_NOISE, FOLLOWERS), len(taught))[:, None]
    steps: list[tuple[np.ndarray, ...]] = []
    while (running := is_running(simulator.plain)).any():
        states = np.split(simulator.states, len(taught))
        wanted = np.concatenate(
            [lesson.correction(len(steps), own) for lesson, own in zip(taught, states, strict=True)]
        )
        wanted = simulator.translator.actions_for(simulator.reading, wanted)
        observations = simulator.observe()
        rows = simulator.size * trackers
        steps.append((observations.reshape(rows, -1), wanted.reshape(rows, -1), running.repeat(trackers)))

        is_pupils = rng.random((simulator.size, 1)) < pupil_share
        actions = np.where(is_pupils, pupil.for_teams(observations), wanted)
        if job.settings.control != "orders":
            actions = actions + spreads * rng.normal(size=actions.shape)
        simulator.step(actions)
    return Demonstration(*map(np.array, zip(*steps, strict=True)))
