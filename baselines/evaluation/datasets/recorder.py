"""Recording what an episode's agent saw, did and was given."""

from collections import defaultdict
from typing import Any

import gymnasium as gym
import numpy as np

from irt_gym.simulation.simulator import checked_actions

INFO_PREFIX = "infos/"


class Recorder(gym.Wrapper):
    """Keeps the last episode. There is one more observation and `info` than there are steps."""

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict]:
        observation, info = self.env.reset(seed=seed, options=options)
        self._columns: dict[str, list] = defaultdict(list)
        self._keep(info, observations=observation)
        return observation, info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        # What is flown is what is stored, a member of the action space, so that an episode replays exactly.
        action = checked_actions(action, self.action_space.shape or ()).clip(-1, 1).astype(np.float32)
        observation, reward, terminated, truncated, info = self.env.step(action)
        ends = {"terminations": terminated, "truncations": truncated}
        self._keep(info, observations=observation, actions=action, rewards=reward, **ends)
        return observation, reward, terminated, truncated, info

    def arrays(self) -> dict[str, np.ndarray]:
        """Under Minari's names, with each key of `info` after INFO_PREFIX."""
        return {name: np.array(column) for name, column in self._columns.items()}

    def _keep(self, info: dict[str, Any], **values: Any) -> None:
        for name, value in (values | {INFO_PREFIX + key: each for key, each in info.items()}).items():
            self._columns[name].append(np.copy(value))  # an agent may write on its observation
