"""The environment as the learner sees it: normalised, with a scaled reward and staggered episodes."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from baselines.control.rules import HeuristicAgent
from baselines.learning.job import TrainingJob
from baselines.learning.network import Normalisation
from baselines.learning.rewards import faded_shaping, learner_rewards, training_settings
from baselines.learning.scoring import episode_count, is_running, start_episodes
from baselines.learning.vec_env import BatchVecEnv
from irt_gym.envs import TrackingEnv
from irt_gym.simulation import Simulator

SMALLEST_SPREAD = 0.25  # observations are already of order one; a greater gain would mostly amplify noise
SAMPLED_EPISODES = 8


class TrainingEnv(BatchVecEnv):
    #: Flies the episodes to their staggered starts.
    pilot: Callable[[np.ndarray], np.ndarray]

    def __init__(
        self, job: TrainingJob, num_envs: int, normalisation: Normalisation, progress: float = 0.0
    ) -> None:
        shaping = job.settings.shaping or faded_shaping(job.recipe, progress)
        super().__init__(job.scenario, num_envs, **asdict(training_settings(job, shaping)))
        self.normalisation = normalisation
        self._recipe = job.recipe

    def reset(self) -> np.ndarray:
        """Spread the episodes over the mission, or each rollout would see one part of it alone."""
        super().reset()
        steps = math.ceil(self.simulator.scenario.duration_s / self.simulator.period_s)
        restart_at = np.arange(self.num_envs) * steps // self.num_envs
        for step in range(1, restart_at[-1] + 1):
            self.simulator.step(self.pilot(self.simulator.observe()))
            self._restart(np.flatnonzero((restart_at == step) | ~is_running(self.simulator)))
        return self.normalisation(self.simulator.observe())

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, infos = super().step_wait()
        for index in np.flatnonzero(dones):
            infos[index]["terminal_observation"] = self.normalisation(infos[index]["terminal_observation"])
        return self.normalisation(np.asarray(observations)), rewards, dones, infos

    def _for_learner(self, rewards: np.ndarray) -> np.ndarray:
        return learner_rewards(self.simulator, rewards, self._recipe)


def measure_normalisation(job: TrainingJob) -> Normalisation:
    """Centre and scale on the heuristic's flights, which resemble good ones. It then stays fixed."""
    scenario = replace(job.scenario, disturbance=replace(job.scenario.disturbance, sensor_noise=0.0))
    env = TrackingEnv(scenario, preview=job.settings.preview)
    agent = HeuristicAgent()
    seen = []
    for episode in range(episode_count(job, SAMPLED_EPISODES)):
        observation, _ = env.reset(seed=job.training_seed() + episode)
        agent.reset(env)
        ended = False
        while not ended:
            seen.append(observation)
            observation, _, ended, _, _ = env.step(agent.act(observation))
    varies = np.ptp(seen + _under_random_actions(job, env), axis=0) > 0
    gain = varies / np.maximum(np.std(seen, axis=0), SMALLEST_SPREAD)
    return Normalisation(np.mean(seen, axis=0).astype(np.float32), gain.astype(np.float32))


def _under_random_actions(job: TrainingJob, env: TrackingEnv) -> list[np.ndarray]:
    simulator = Simulator(env.scenario, env.settings, SAMPLED_EPISODES)
    rng = np.random.default_rng(0)
    seen = []
    start_episodes(simulator, job.training_seed())
    while is_running(simulator).any():
        simulator.step(rng.uniform(-1, 1, (simulator.size, simulator.action_size)))
        seen += list(simulator.observe())
    return seen
