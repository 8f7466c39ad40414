"""Stable-Baselines3's VecEnv on the batched simulator."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import (
    VecEnv,
    VecEnvIndices,
    VecEnvStepReturn,
    VecEnvWrapper,
)

from irt_gym.envs.common import episode_info, make_simulator, spaces, tracker_spaces
from irt_gym.errors import InputError
from irt_gym.options import Task
from irt_gym.simulation import Status


class BatchVecEnv(VecEnv):
    """Episode i is that of a single environment reset with seed + i. Ended ones reset in the same step.

    For speed, `info` is empty but on an episode's last step, where it also has Monitor's `episode`.
    """

    render_mode = None

    def __init__(self, task: Task, num_envs: int = 1, **options: Any) -> None:
        self.simulator = make_simulator(task, num_envs, options)
        self.scenario = self.simulator.scenario
        self.settings = self.simulator.settings
        super().__init__(self.simulator.size, *spaces(self.simulator))
        self._rngs = [np.random.default_rng() for _ in range(self.num_envs)]
        self._returns = np.zeros(self.num_envs)

    def reset(self) -> np.ndarray:
        for index, seed in enumerate(self._seeds):
            if seed is not None:
                self._rngs[index] = np.random.default_rng(seed)
        self._reset_seeds()
        self._restart(np.arange(self.num_envs))
        return self.simulator.observe()

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        rewards = self.simulator.step(self._actions)
        self._returns += rewards
        rewards = self._for_learner(rewards)
        observations = self.simulator.observe()
        terminated = self.simulator.episodes["status"] != Status.RUNNING.value
        dones = terminated | self._is_cut_short()
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        ended = np.flatnonzero(dones)
        for index in ended.tolist():
            info = episode_info(self.simulator, index)
            steps = int(np.ceil(info["time"] / self.simulator.period_s))
            infos[index] = info | {
                "terminal_observation": observations[index],
                "TimeLimit.truncated": not terminated[index],
                "episode": {"r": float(self._returns[index]), "l": steps},
            }
        if len(ended):
            self._restart(ended)
            observations = self.simulator.observe()
        return observations, rewards.astype(np.float32), dones, infos

    def _for_learner(self, rewards: np.ndarray) -> np.ndarray:
        """Called before the ended episodes restart."""
        return rewards

    def _is_cut_short(self) -> np.ndarray | bool:
        """Which episodes to truncate now."""
        return False

    def _restart(self, indices: np.ndarray) -> None:
        self.simulator.reset(self._rngs, indices)
        self._returns[indices] = 0

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise InputError(f"One simulator runs the whole batch: give {attr_name} to BatchVecEnv as an option.")

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list:
        raise InputError(
            f"One simulator runs the whole batch: no environment has a {method_name} of its own."
        )

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        # Monitor's work is done here, and SB3's evaluation warns unless it hears so.
        return [wrapper_class.__name__ == "Monitor" for _ in self._get_indices(indices)]

    def get_images(self) -> Sequence[np.ndarray | None]:
        raise InputError('BatchVecEnv does not render: use gym.make(..., render_mode="rgb_array").')


class PerTrackerVecEnv(VecEnvWrapper):
    """Each tracker of a batch with features as an environment of its own, with the team's reward.

    So one policy, with shared weights, learns from every tracker and flies them all.
    """

    def __init__(self, teams: BatchVecEnv) -> None:
        if teams.simulator.settings.observation != "features":
            raise InputError('PerTrackerVecEnv needs a BatchVecEnv with observation="features".')
        super().__init__(teams, *tracker_spaces(teams.simulator))
        self._trackers = len(teams.simulator.scenario.trackers)
        self.num_envs = teams.num_envs * self._trackers

    def reset(self) -> np.ndarray:
        return np.reshape(np.asarray(self.venv.reset()), (self.num_envs, -1))

    def step_async(self, actions: np.ndarray) -> None:
        self.venv.step_async(actions.reshape(self.venv.num_envs, -1))

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, team_infos = self.venv.step_wait()
        infos = [info for info in team_infos for _ in range(self._trackers)]
        dones = dones.repeat(self._trackers)
        for index in np.flatnonzero(dones).tolist():
            last = infos[index]["terminal_observation"].reshape(self._trackers, -1)
            infos[index] = infos[index] | {"terminal_observation": last[index % self._trackers]}
        observations = np.asarray(observations).reshape(self.num_envs, -1)
        return observations, rewards.repeat(self._trackers), dones, infos
