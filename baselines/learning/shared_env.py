"""The environment in which a shared perceptron trains."""

import math
from dataclasses import asdict, replace

import numpy as np

from baselines.learning.job import TrainingJob
from baselines.learning.rewards import battery_worth, faded_shaping, learner_rewards, training_settings
from baselines.learning.vec_env import BatchVecEnv


class FeatureTrainingEnv(BatchVecEnv):
    """With the learner's reward. First episodes are cut short, so that rollouts cover the whole mission."""

    def __init__(self, job: TrainingJob, num_envs: int, progress: float = 0.0) -> None:
        self._recipe = job.recipe
        settings = training_settings(job, job.settings.shaping or faded_shaping(job.recipe, progress))
        potential = job.settings.potential or faded_shaping(job.recipe, progress, "potential")
        settings = replace(settings, potential=potential, potential_discount=job.recipe["gamma"])
        super().__init__(job.scenario, num_envs, **asdict(settings))

    def reset(self) -> np.ndarray:
        steps = math.ceil(self.simulator.scenario.duration_s / self.simulator.period_s)
        self._cut_at = np.linspace(1, steps, self.num_envs).round()
        self._steps = 0
        return super().reset()

    def step_async(self, actions: np.ndarray) -> None:
        self._worth_before = battery_worth(self.simulator, self._recipe)
        self._steps += 1
        super().step_async(actions)

    def _for_learner(self, rewards: np.ndarray) -> np.ndarray:
        gained = self._recipe["gamma"] * battery_worth(self.simulator, self._recipe) - self._worth_before
        return learner_rewards(self.simulator, rewards + gained, self._recipe)

    def _is_cut_short(self) -> np.ndarray:
        return self._cut_at == self._steps
