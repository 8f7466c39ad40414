"""The natively batched environment behind `gym.make_vec`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from irt_gym.envs.common import INFO_FIELDS, RENDER_FPS, checked_render_mode, make_simulator, spaces
from irt_gym.errors import InputError, check_whole
from irt_gym.options import Task
from irt_gym.simulation import Status


class TrackingVectorEnv(VectorEnv):
    """Episode i is that of a single environment reset with seed + i. Ended ones reset on the next step."""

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
        **options: Any,
    ) -> None:
        self.render_mode = checked_render_mode(render_mode, self.metadata["render_modes"])
        self.simulator = make_simulator(scenario, num_envs, options)
        self.num_envs = self.simulator.size
        self.single_observation_space, self.single_action_space = spaces(self.simulator)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._time_limit_s = np.inf
        if max_episode_steps is not None:
            steps = check_whole("max_episode_steps", max_episode_steps, at_least=1)
            self._time_limit_s = steps * self.simulator.period_s
        self._rngs: list[np.random.Generator] = []
        self._ended = np.zeros(self.num_envs, bool)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        if seed is None or isinstance(seed, int | np.integer):
            super().reset(seed=None if seed is None else int(seed))
            seed = [None if seed is None else seed + index for index in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"Give one seed, or {self.num_envs}: one for each environment.")
        chosen = np.flatnonzero((options or {}).get("reset_mask", np.ones(self.num_envs, bool)))
        if self.simulator.is_stochastic:
            self._rngs = self._rngs or [np.random.default_rng(each) for each in seed]
            for index in chosen:
                if seed[index] is not None:
                    self._rngs[index] = np.random.default_rng(seed[index])
        self.simulator.reset(self._rngs, chosen)
        self._ended[chosen] = False
        return self.simulator.observe(), self._info()

    def step(
        self, actions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        rewards = self.simulator.step(actions)
        restarting = np.flatnonzero(self._ended)
        if len(restarting):
            self.simulator.reset(self._rngs, restarting)
            rewards[restarting] = 0
        terminated = self.simulator.episodes["status"] != Status.RUNNING.value
        truncated = self.simulator.episodes["time_s"] >= self._time_limit_s
        self._ended = terminated | truncated
        return self.simulator.observe(), rewards, terminated, truncated, self._info()

    def render(self) -> Any:
        from irt_gym.rendering import Renderer  # Matplotlib is slow to load

        renderer, batch = Renderer(), self.simulator
        return tuple(
            renderer.draw(mission, episode["time_s"], states, episode["in_range_s"])
            for mission, episode, states in zip(batch.missions, batch.episodes, batch.states, strict=True)
        )

    def _info(self) -> dict[str, Any]:
        episodes = self.simulator.episodes
        info = {key: episodes[field].copy() for key, field in INFO_FIELDS.items()}
        info["battery"] = self.simulator.states[:, :, -1].copy()
        info |= {f"_{key}": np.ones(self.num_envs, bool) for key in info}
        status = episodes["status"]
        if status.any():
            info |= {
                "is_success": status == Status.SUCCESS.value,
                "_is_success": status != Status.RUNNING.value,
            }
        return info
