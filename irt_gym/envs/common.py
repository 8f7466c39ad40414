"""The spaces and `info` that every face shows."""

import math
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import Box, Discrete, MultiDiscrete

from irt_gym.aids import AidedSimulator, with_aids
from irt_gym.envs.specs import from_plain
from irt_gym.errors import InputError, unknown
from irt_gym.layers import layers_of, separation_gap
from irt_gym.options import Task, configure
from irt_gym.scenario import Scenario
from irt_gym.simulation import Simulator, Status
from irt_gym.simulation.observing import BOUND, View
from irt_gym.simulation.records import EPISODE
from irt_gym.vehicles import BATTERY, Aircraft, Wind
from irt_gym.vehicles.multirotor.slopes import STEEPEST_SAFE_SLOPE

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
_INFO_PLACES = [(key, _PLACES[field]) for key, field in INFO_FIELDS.items()]

#: Keys that libraries put in a reset's options: Gymnasium's batches, Minari, and PettingZoo's API test.
LIBRARY_RESET_OPTIONS = ("reset_mask", "minari_autoseed", "options")


class UnexpectedKeywordError(InputError, TypeError):
    """TorchRL offers every environment a `frameskip`, and withdraws it only on Python's own TypeError."""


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
    def feature_names(self) -> list[str]:
        """With observation="features", the names of one tracker's entries. Each tracker's follow in turn."""
        return feature_names(self.simulator)

    @property
    def period_s(self) -> int:
        """How long one step lasts."""
        return self.simulator.period_s


def make_simulator(scenario: Task | None, size: int, options: dict[str, Any], threads: int = 1) -> Simulator:
    if scenario is None:
        raise InputError('Name the mission: gym.make("irt_gym/Scenario-v0", scenario="mission.toml").')
    if "frameskip" in options:
        raise UnexpectedKeywordError("Unknown option: got an unexpected keyword argument 'frameskip'.")
    options = {name: from_plain(value) for name, value in options.items()}
    configured, settings = configure(from_plain(scenario), **options)
    simulator = with_aids(lambda plain: Simulator(configured, plain, size, threads), settings)
    if simulator.settings.failsafe and (gap := failsafe_gap(simulator.scenario)):
        warnings.warn(f"The failsafe cannot promise to complete this mission: {gap}.", stacklevel=2)
    return simulator


def failsafe_gap(scenario: Scenario) -> str | None:
    """Why a policy may fail in spite of the failsafe, on the lowest battery and the worst model error."""
    if scenario.airspace.keep_out and isinstance(scenario.vehicle, Aircraft):
        return f"a {scenario.vehicle.kind}'s does not keep it from zones"
    if (slope := scenario.ground.steepest_slope) > STEEPEST_SAFE_SLOPE:
        return (
            f"the ground rises by up to {slope:.1f} m for each metre, and above {STEEPEST_SAFE_SLOPE:g} "
            "a drone stays clear of it but may come home too late"
        )
    if gap := separation_gap(scenario):
        return gap
    layers = layers_of(scenario)
    disturbance = scenario.disturbance
    duration_s = math.inf if scenario.until_reserve else scenario.duration_s
    gust_mps = disturbance.gust_mps
    wind = Wind(
        rms_mps=math.hypot(disturbance.wind_mps, gust_mps), gust_east_mps=gust_mps, gust_north_mps=gust_mps
    )
    for number, tracker in enumerate(scenario.trackers, start=1):
        # In the air, power grows with up to the square of the mass.
        factor = (1 + disturbance.model_error) ** (3 if isinstance(tracker, Aircraft) else 1)
        battery_pct = scenario.battery_span_pct[0] if scenario.battery_span_pct else tracker.battery_pct
        worst = replace(tracker, battery_pct=battery_pct, energy_factor=factor * tracker.energy_factor)
        if layers and isinstance(worst, Aircraft):
            worst = replace(worst, end_height_m=max(worst.end_height_m, layers.floors_m[number - 1]))
        if gap := worst.failsafe_gap(duration_s, wind):
            return f"for tracker {number}, {gap}"
    return None


def warn_of_reset_options(options: dict[str, Any] | None) -> None:
    if unused := [str(name) for name in options or () if name not in LIBRARY_RESET_OPTIONS]:
        message = f"reset() ignores {', '.join(unused)}. Give options to gym.make: a reset takes only a seed."
        warnings.warn(message, stacklevel=3)


def checked_render_mode(mode: str | None, known: list[str]) -> str | None:
    if mode is not None and mode not in known:
        raise unknown("render mode", mode, known)
    return mode


def feature_names(simulator: Simulator) -> list[str]:
    return list(simulator.feature_names) if isinstance(simulator, AidedSimulator) else []


def spaces(simulator: Simulator) -> tuple[Box, Box | MultiDiscrete]:
    """One episode's observation and action spaces."""
    scenario = simulator.scenario
    size = len(scenario.trackers) * len(feature_names(simulator)) or simulator.layout.size
    observations = Box(-BOUND, BOUND, (size,), np.float32)
    if simulator.settings.control == "orders":
        return observations, MultiDiscrete([1 + len(scenario.targets)] * len(scenario.trackers))
    return observations, Box(-1, 1, (simulator.action_size,), np.float32)


def tracker_spaces(simulator: Simulator) -> tuple[Box, Box | Discrete]:
    """One tracker's: its own features or the whole raw observation, and its own action."""
    scenario = simulator.scenario
    observations = Box(-BOUND, BOUND, (len(feature_names(simulator)) or simulator.layout.size,), np.float32)
    if simulator.settings.control == "orders":
        return observations, Discrete(1 + len(scenario.targets))
    return observations, Box(-1, 1, (simulator.action_size // len(scenario.trackers),), np.float32)


def episode_info(simulator: Simulator, index: int, uniform: bool = False) -> dict[str, Any]:
    """With `uniform`, every step has the same keys, and only numbers."""
    episode = simulator.episodes.item(index)
    info = {key: episode[place] for key, place in _INFO_PLACES}
    info["battery"] = simulator.states[index, :, BATTERY].copy()
    if simulator.has_separation:
        info["closest_m"] = episode[_PLACES["closest_m"]]
    if simulator.has_several_targets:
        info["in_range_by_target_s"] = simulator.in_range_by_target_s[index].copy()
    status = episode[_PLACES["status"]]
    if uniform:
        info["is_success"] = status == Status.SUCCESS
        info["outcome_code"] = status
    elif status:
        info["is_success"] = status == Status.SUCCESS
        info["outcome"] = Status(status).name.lower()
    return info


def batch_info(simulator: Simulator, present: np.ndarray, uniform: bool = False) -> dict[str, Any]:
    """Gymnasium's batched form: an array for each key, and under `_key` the episodes that have it."""
    episodes = simulator.episodes
    states = simulator.states
    info = {key: episodes[field].copy() for key, field in INFO_FIELDS.items()}
    # One long column is copied several times quicker than many short rows.
    info["battery"] = states.reshape(-1, states.shape[-1])[:, BATTERY].copy().reshape(simulator.size, -1)
    if simulator.has_separation:
        info["closest_m"] = episodes["closest_m"].copy()
    if simulator.has_several_targets:
        info["in_range_by_target_s"] = simulator.in_range_by_target_s.copy()
    status = episodes["status"].copy()
    if uniform:
        info["is_success"] = status == Status.SUCCESS.value
        info["outcome_code"] = status
    info |= {f"_{key}": present.copy() for key in info}
    if not uniform and np.count_nonzero(status):
        info["is_success"] = status == Status.SUCCESS.value
        info["_is_success"] = status.astype(bool)
    return info


def draw_episode(renderer: "Renderer", simulator: Simulator, index: int) -> np.ndarray:
    episode = simulator.episodes[index]
    mission = simulator.missions[index]
    return renderer.draw(mission, episode["time_s"], simulator.states[index], episode["in_range_s"])
