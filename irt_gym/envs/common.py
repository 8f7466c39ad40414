"""The spaces and `info` that every face shows."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import Box

from irt_gym.errors import InputError, unknown
from irt_gym.options import Task, configure
from irt_gym.simulation import Simulator, Status
from irt_gym.simulation.observing import BOUND, View
from irt_gym.simulation.records import EPISODE
from irt_gym.vehicles import BATTERY

if TYPE_CHECKING:
    from irt_gym.rendering import Renderer

RENDER_FPS = 20

#: Keys of `info`, and the episode record's field behind each.
INFO_FIELDS = {
    "time": "time_s",
    "in_range_time": "in_range_s",
    "failsafe_active": "failsafe_active",
    "failsafe_time": "failsafe_s",
    "takeover_time": "takeover_s",
}
_PLACES = {field: place for place, field in enumerate(EPISODE.names or ())}


class PhysicalUnits:
    """Turns an environment's observations into SI units, and physical inputs into its actions."""

    simulator: Simulator

    def decode(self, observation: np.ndarray) -> View:
        """One episode's observation, in SI units."""
        return self.simulator.decode(observation)

    def direct_actions(self, inputs: np.ndarray) -> np.ndarray:
        """The direct-mode actions for physical inputs of shape (..., tracker, input)."""
        return self.simulator.direct_actions(np.asarray(inputs, dtype=float))

    @property
    def preview_times_s(self) -> np.ndarray:
        """How far ahead each previewed position of the target is."""
        return self.simulator.layout.preview_times_s.copy()

    @property
    def period_s(self) -> int:
        """How long one step lasts."""
        return self.simulator.period_s


def make_simulator(scenario: Task | None, size: int, options: dict[str, Any]) -> Simulator:
    if scenario is None:
        raise InputError('Name the mission: gym.make("irt_gym/Scenario-v0", scenario="mission.toml").')
    return Simulator(*configure(scenario, **options), size)


def checked_render_mode(mode: str | None, known: list[str]) -> str | None:
    if mode is not None and mode not in known:
        raise unknown("render mode", mode, known)
    return mode


def spaces(simulator: Simulator) -> tuple[Box, Box]:
    """One episode's observation and action spaces."""
    observations = Box(-BOUND, BOUND, (simulator.layout.size,), np.float32)
    return observations, Box(-1, 1, (simulator.action_size,), np.float32)


def episode_info(simulator: Simulator, index: int) -> dict[str, Any]:
    episode = simulator.episodes.item(index)
    info = {key: episode[_PLACES[field]] for key, field in INFO_FIELDS.items()}
    info["battery"] = simulator.states[index, :, BATTERY].copy()
    if status := episode[_PLACES["status"]]:
        info["is_success"] = status == Status.SUCCESS
        info["outcome"] = Status(status).name.lower()
    return info


def draw_episode(renderer: "Renderer", simulator: Simulator, index: int) -> np.ndarray:
    episode, mission = simulator.episodes[index], simulator.missions[index]
    return renderer.draw(mission, episode["time_s"], simulator.states[index], episode["in_range_s"])
