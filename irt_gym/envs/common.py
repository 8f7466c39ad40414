"""The spaces and `info` that every face shows."""

from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import Box

from irt_gym.errors import InputError, unknown
from irt_gym.options import Task, configure
from irt_gym.simulation import Simulator, Status
from irt_gym.simulation.observing import BOUND
from irt_gym.simulation.records import EPISODE

if TYPE_CHECKING:
    from irt_gym.rendering import Renderer

RENDER_FPS = 20

#: Keys of `info`, and the episode record's field behind each.
INFO_FIELDS = {
    "time": "time_s",
    "in_range_time": "in_range_s",
    "failsafe_active": "failsafe_active",
    "failsafe_time": "failsafe_s",
}
_PLACES = {field: place for place, field in enumerate(EPISODE.names or ())}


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
    info["battery"] = simulator.states[index, :, -1].copy()
    if status := episode[_PLACES["status"]]:
        info["is_success"] = status == Status.SUCCESS
        info["outcome"] = Status(status).name.lower()
    return info


def draw_episode(renderer: "Renderer", simulator: Simulator, index: int) -> np.ndarray:
    episode, mission = simulator.episodes[index], simulator.missions[index]
    return renderer.draw(mission, episode["time_s"], simulator.states[index], episode["in_range_s"])
