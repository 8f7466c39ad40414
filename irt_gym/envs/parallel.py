"""The PettingZoo parallel environment."""

from copy import deepcopy
from typing import Any

import numpy as np

from irt_gym.envs.common import tracker_spaces
from irt_gym.envs.single import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.options import Task
from irt_gym.simulation.simulator import checked_actions

try:
    from pettingzoo import ParallelEnv
except ImportError as error:
    raise ImportError(
        'The parallel environment needs the multiagent extra: run pip install ".[multiagent]" '
        "in irt-gym's source folder."
    ) from error


class TrackingParallelEnv(ParallelEnv):
    """One agent a tracker, with one shared reward. The arguments are those of TrackingEnv.

    Each agent has its own features, or else the whole raw observation with its own tracker's block first.
    `state()` is the single environment's observation.
    """

    metadata = TrackingEnv.metadata | {"name": "irt_gym_v0"}

    def __init__(self, scenario: Task | None = None, render_mode: str | None = None, **options: Any) -> None:
        self.team = TrackingEnv(scenario, render_mode, **options)
        self.render_mode = render_mode
        self.state_space = self.team.observation_space
        self.feature_names = self.team.feature_names
        self.possible_agents = [f"tracker_{index + 1}" for index in range(len(self.team.scenario.trackers))]
        self.agents: list[str] = []
        observations, actions = tracker_spaces(self.team.simulator)
        self._action_shape = actions.shape or ()
        self.observation_spaces = self._for_each(observations)
        self.action_spaces = self._for_each(actions)

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[dict, dict]:
        observation, info = self.team.reset(seed=seed, options=options)
        self.agents = self.possible_agents.copy()
        return self._views(observation), self._for_each(info)

    def step(self, actions: dict) -> tuple[dict, dict, dict, dict, dict]:
        if not self.agents:
            raise InputError("No mission is under way: call reset() before step().")
        if not isinstance(actions, dict) or set(actions) != set(self.agents):
            raise InputError(f"Give a dict with one action for each of: {', '.join(self.agents)}.")
        joint = np.hstack([checked_actions(actions[agent], self._action_shape) for agent in self.agents])
        observation, reward, terminated, truncated, info = self.team.step(joint)
        if terminated or truncated:
            self.agents = []
        rewards, terminations, truncations, infos = map(self._for_each, (reward, terminated, truncated, info))
        return self._views(observation), rewards, terminations, truncations, infos

    def state(self) -> np.ndarray:
        return self.team.simulator.observe()[0]

    def render(self) -> Any:
        return self.team.render()

    def close(self) -> None:
        self.team.close()

    def _views(self, observation: np.ndarray) -> dict[str, np.ndarray]:
        if self.feature_names:
            return dict(
                zip(self.possible_agents, observation.reshape(len(self.possible_agents), -1), strict=True)
            )
        block_size = self.team.simulator.layout.block_size
        return {
            agent: np.concatenate([observation[:1], np.roll(observation[1:], -index * block_size)])
            for index, agent in enumerate(self.possible_agents)
        }

    def _for_each(self, value: Any) -> dict[str, Any]:
        return {agent: deepcopy(value) for agent in self.possible_agents}
