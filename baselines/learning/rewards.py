"""The reward as learners see it."""

from dataclasses import replace

import numpy as np

from baselines.learning.job import Job
from baselines.learning.recipe import Recipe
from irt_gym.options import Settings
from irt_gym.simulation import Simulator, Status

SHAPED_SHARE = 0.5  # of the run: shaping helps to find the target, but then keeps a policy too close to it


def faded_shaping(recipe: Recipe, progress: float) -> float:
    return recipe["shaping"] * max(1 - progress / SHAPED_SHARE, 0)


def training_settings(job: Job, shaping: float) -> Settings:
    per_pct = job.scenario.vehicle.joules_per_pct() or 1.0
    energy_weight = job.settings.energy_weight + job.recipe["energy_cost"] / per_pct
    return replace(job.settings, shaping=shaping, energy_weight=energy_weight)


def learner_rewards(simulator: Simulator, rewards: np.ndarray, recipe: Recipe, steps: int = 1) -> np.ndarray:
    """For the environment's rewards over its last few steps.

    Over a fixed duration, time lost ranks policies as time won does, and is easier to predict.
    A failure must not stop that count, or crashing would pay. The rest of its mission is charged
    at once: as time lost, and for energy at the rate so far.
    """
    scenario, settings, span_s = simulator.scenario, simulator.settings, steps * simulator.period_s
    scale = recipe["reward_scale"] / (span_s * (settings.beta - settings.alpha))
    if scenario.until_reserve:
        return rewards * scale
    episodes, rewards = simulator.episodes, rewards + settings.alpha * span_s
    failed = np.flatnonzero(episodes["status"] > Status.SUCCESS.value)
    if len(failed):
        flown_s, used_pct = np.maximum(episodes["time_s"][failed], 1.0), episodes["energy_used_pct"][failed]
        cost_per_pct = settings.energy_weight * (scenario.vehicle.joules_per_pct() or 1.0)
        cost_per_s = settings.beta - settings.alpha + cost_per_pct * np.maximum(used_pct, 0) / flown_s
        rewards[failed] -= cost_per_s * (scenario.duration_s - flown_s)
    return rewards * scale
