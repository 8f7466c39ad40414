"""The Gymnasium environment."""

from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np

from irt_gym.envs.common import (
    RENDER_FPS,
    PhysicalUnits,
    checked_render_mode,
    draw_episode,
    episode_info,
    make_simulator,
    spaces,
    warn_of_reset_options,
)
from irt_gym.envs.specs import HasPortableSpec
from irt_gym.errors import InputError, check_whole
from irt_gym.options import Task
from irt_gym.scenario import Scenario
from irt_gym.simulation.simulator import checked_actions
from irt_gym.targets import Target

if TYPE_CHECKING:
    from irt_gym.rendering import Renderer


class TrackingEnv(PhysicalUnits, HasPortableSpec, gym.Env[np.ndarray, np.ndarray]):
    """Keep a target in range of at least one tracker. docs/tasks.md has the tables.

    `scenario` is a task's name, a scenario file or a Scenario. The options are those of
    `irt_gym.options.load_scenario` and the fields of `irt_gym.options.Settings`. With `uniform_info`,
    every `info` has the same keys and only numbers, as libraries that stack them need.
    """

    metadata = {"render_modes": ["rgb_array", "human"], "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        scenario: Task | None = None,
        render_mode: str | None = None,
        *,
        uniform_info: bool = False,
        **options: Any,
    ) -> None:
        self.render_mode = checked_render_mode(render_mode, self.metadata["render_modes"])
        self.simulator = make_simulator(scenario, 1, options)
        self.scenario = self.simulator.scenario
        self.settings = self.simulator.settings
        self.observation_space, self.action_space = spaces(self.simulator)
        self._uniform_info = uniform_info
        self._renderer: Renderer | None = None
        self._ended = False

    @property
    def mission(self) -> Scenario:
        """This episode's scenario, with its target's whole future."""
        return self.simulator.missions[0]

    @property
    def courses(self) -> tuple[Target, ...]:
        """The earlier runs from which this episode's preview is forecast, if it is. They are no secret."""
        return self.simulator.missions[0].courses if self.preview_times_s.any() else ()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=None if seed is None else check_whole("seed", seed))
        warn_of_reset_options(options)
        self.simulator.reset([self.np_random])
        self._ended = False
        if self.render_mode == "human":
            self.render()
        return self.simulator.observe()[0], episode_info(self.simulator, 0, self._uniform_info)

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if self._ended:
            raise InputError("The mission has ended: call reset() before step().")
        rewards = self.simulator.step_checked(checked_actions(action, (self.simulator.action_size,)))
        info = episode_info(self.simulator, 0, self._uniform_info)
        self._ended = "outcome" in info or bool(info.get("outcome_code"))
        if self.render_mode == "human":
            self.render()
        return self.simulator.observe()[0], rewards.item(), self._ended, False, info

    def render(self) -> Any:
        if self.render_mode is None:
            gym.logger.warn('Nothing to render: pass render_mode="rgb_array" or "human" to gym.make.')
            return None
        if self._renderer is None:
            from irt_gym.rendering import Renderer  # Matplotlib is slow to load

            self._renderer = Renderer(window=self.render_mode == "human")
        frame = draw_episode(self._renderer, self.simulator, 0)
        return frame if self.render_mode == "rgb_array" else None

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
            self._renderer = None
