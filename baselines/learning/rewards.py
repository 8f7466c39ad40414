"""The reward as learners see it."""

from dataclasses import replace

import numpy as np

from baselines.learning.job import TrainingJob
from baselines.learning.recipe import Recipe
from irt_gym.options import Settings
from irt_gym.simulation import Simulator, Status

SHAPED_SHARE = 0.5  # of the run: shaping helps to find the target, but then keeps a policy too close to it


def faded_shaping(recipe: Recipe, progress: float, kind: str = "shaping") -> float:
    return recipe[kind] * max(1 - progress / SHAPED_SHARE, 0)


def training_settings(job: TrainingJob, shaping: float) -> Settings:
    per_pct = job.scenario.vehicle.joules_per_pct() or 1.0
    energy_weight = job.settings.energy_weight + job.recipe["energy_cost"] / per_pct
    return replace(job.settings, shaping=shaping, energy_weight=energy_weight)


def battery_worth(simulator: Simulator, recipe: Recipe) -> np.ndarray:
    """A potential (Ng et al. 1999): it tells the learner at once what charge will buy later.

    It counts the charge that is ahead of an even spending, so that the critic has no steep slope to learn.
    It is nothing once a mission ends, so it changes no mission's return by more than a constant.
    """
    scenario = simulator.scenario
    settings = simulator.settings
    episodes = simulator.episodes
    usual_pct = np.mean(scenario.battery_span_pct or [tracker.battery_pct for tracker in scenario.trackers])
    due_pct = (
        usual_pct + (scenario.vehicle.reserve_pct - usual_pct) * episodes["time_s"] / scenario.duration_s
    )
    ahead_pct = (scenario.vehicle.battery_of(simulator.states) - due_pct[:, None]).sum(axis=1)
    is_running = episodes["status"] == Status.RUNNING.value
    return (settings.beta - settings.alpha) * recipe["battery_worth"] * ahead_pct * is_running


def learner_rewards(simulator: Simulator, rewards: np.ndarray, recipe: Recipe, steps: int = 1) -> np.ndarray:
    """For the environment's rewards over its last few steps.

    Over a fixed duration, time lost ranks policies as time won does, and is easier to predict.
    A failure must not stop that count, or crashing would pay. The rest of its mission is charged
    at once: as time lost, and for energy at the rate so far.
    """
    scenario = simulator.scenario
    settings = simulator.settings
    span_s = steps * simulator.period_s
    scale = recipe["reward_scale"] / (span_s * (settings.beta - settings.alpha))
    if scenario.until_reserve:
        return rewards * scale
    episodes = simulator.episodes
    rewards = rewards + settings.alpha * span_s
    failed = np.flatnonzero(episodes["status"] > Status.SUCCESS.value)
    if len(failed):
        flown_s = np.maximum(episodes["time_s"][failed], 1.0)
        used_pct = episodes["energy_used_pct"][failed]
        cost_per_pct = settings.energy_weight * (scenario.vehicle.joules_per_pct() or 1.0)
        cost_per_s = settings.beta - settings.alpha + cost_per_pct * np.maximum(used_pct, 0) / flown_s
        rewards[failed] -= cost_per_s * (scenario.duration_s - flown_s)
    return rewards * scale
