"""The natively batched environment behind `gym.make_vec`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import logger
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from irt_gym.envs.common import (
    RENDER_FPS,
    PhysicalUnits,
    batch_info,
    checked_render_mode,
    draw_episode,
    make_simulator,
    spaces,
    warn_of_reset_options,
)
from irt_gym.envs.specs import HasPortableSpec
from irt_gym.errors import InputError, check_whole, unknown
from irt_gym.options import Task
from irt_gym.threads import default_threads


class TrackingVectorEnv(PhysicalUnits, HasPortableSpec, VectorEnv):
    """Episode i is that of a single environment reset with seed + i.

    Ended ones reset on the next step, unless `autoreset_mode` names another of Gymnasium's ways.
    A large batch is stepped on up to `threads` threads, with the same episodes.
    """

    metadata = {  # noqa: RUF012
        "render_modes": ["rgb_array"],
        "render_fps": RENDER_FPS,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Task | None = None,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        uniform_info: bool = False,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        try:
            self.autoreset_mode = AutoresetMode(autoreset_mode)
        except ValueError:
            raise unknown("autoreset mode", autoreset_mode, [mode.value for mode in AutoresetMode]) from None
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        self._uniform_info = uniform_info
        self.render_mode = checked_render_mode(render_mode, self.metadata["render_modes"])
        threads = default_threads() if threads is None else threads
        self.simulator = make_simulator(scenario, num_envs, options, threads)
        self.num_envs = self.simulator.size
        self.single_observation_space, self.single_action_space = spaces(self.simulator)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._time_limit_s: int | None = None
        if max_episode_steps not in (None, -1):  # Gymnasium's two spellings of no limit
            steps = check_whole("max_episode_steps", max_episode_steps, at_least=1)
            self._time_limit_s = steps * self.simulator.period_s
        self._rngs: list[np.random.Generator] = []
        self._nobody = np.zeros(self.num_envs, bool)
        self._everybody = np.ones(self.num_envs, bool)
        self._ended = self._nobody.copy()
        self._has_begun = False
        self._renderers: list[Any] = []

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        if seed is None:
            seeds: list[int | None] = [None] * self.num_envs
        elif not isinstance(seed, Sequence | np.ndarray):
            first = check_whole("seed", seed)
            super().reset(seed=first)
            seeds = list(range(first, first + self.num_envs))
        else:
            seeds = [None if each is None else check_whole("seed", each) for each in seed]
        if len(seeds) != self.num_envs:
            raise InputError(f"Give one seed, or {self.num_envs}: one for each environment.")
        warn_of_reset_options(options)
        mask = np.asarray((options or {}).get("reset_mask", self._everybody))
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise InputError(f"reset_mask must be an array of {self.num_envs} booleans.")
        chosen = np.flatnonzero(mask if self._has_begun else self._everybody)
        self._has_begun = True
        if self.simulator.is_stochastic:
            self._rngs = self._rngs or [np.random.default_rng(each) for each in seeds]
            for index in chosen:
                if seeds[index] is not None:
                    self._rngs[index] = np.random.default_rng(seeds[index])
        self.simulator.reset(self._rngs, chosen)
        self._ended[chosen] = False
        return self.simulator.observe(), self._info()

    def step(
        self, actions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        if self.autoreset_mode is AutoresetMode.DISABLED and self._ended.any():
            raise InputError('A mission has ended: call reset(options={"reset_mask": ended}) before step().')
        rewards = self.simulator.step(actions)
        (restarting,) = self._ended.nonzero()
        if len(restarting):
            self.simulator.reset(self._rngs, restarting)
            rewards[restarting] = 0
        info = self._info()
        terminated = self.simulator.episodes["status"].astype(bool)
        truncated = self._nobody.copy() if self._time_limit_s is None else info["time"] >= self._time_limit_s
        self._ended = terminated | truncated
        if self.autoreset_mode is AutoresetMode.SAME_STEP and self._ended.any():
            info = self._restart_now()
        return self.simulator.observe(), rewards, terminated, truncated, info

    def render(self) -> Any:
        from irt_gym.rendering import Renderer  # Matplotlib is slow to load

        if self.render_mode is None:
            logger.warn('Nothing to render: pass render_mode="rgb_array" to gym.make_vec.')
            return None
        self._renderers = self._renderers or [Renderer() for _ in range(self.num_envs)]
        return tuple(draw_episode(each, self.simulator, index) for index, each in enumerate(self._renderers))

    def _info(self) -> dict[str, Any]:
        return batch_info(self.simulator, self._everybody, self._uniform_info)

    def _restart_now(self) -> dict[str, Any]:
        """Reset the ended episodes. Their last observations and infos go in the `info` returned."""
        ended = self._ended
        self._ended = self._nobody.copy()
        indices = np.flatnonzero(ended)
        observations = self.simulator.observe()
        final_observations = np.full(self.num_envs, None)
        for index in indices:
            final_observations[index] = observations[index]
        final_info = batch_info(self.simulator, ended, self._uniform_info)
        self.simulator.reset(self._rngs, indices)
        finals = {"final_obs": final_observations, "final_info": final_info}
        return self._info() | finals | {f"_{key}": ended.copy() for key in finals}
