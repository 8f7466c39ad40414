"""The observation: a kernel that writes it, and a layout that reads it back.

It is the share of the mission left, then one block a tracker: the vehicle's own senses; then, in the
vehicle's frame, the target's offset and velocity, the wind, and the target's offset at each preview time.
With several targets, everything after the senses is repeated for each.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from irt_gym.ops import equation
from irt_gym.scenario import Scenario
from irt_gym.simulation.compiling import compile_kernel
from irt_gym.simulation.noise import GUST_CHANNELS, gaussian
from irt_gym.simulation.stepping import wind_now
from irt_gym.simulation.target_table import target_at, target_of, targets_of
from irt_gym.simulation.tuples import loader, unrolled
from irt_gym.vehicles import Vehicle

BOUND = 5.0
PREVIEW_POINTS = 8
WIND_SCALE_MPS = 5.0


@dataclass(frozen=True)
class View:
    """An observation in SI units. Where vehicles do not sense their position, the first is the origin."""

    time_s: float
    states: np.ndarray  # (tracker, state)
    target_m: np.ndarray  # (now and each preview time, dimension), for the first target
    target_mps: np.ndarray
    wind_mps: np.ndarray
    other_targets_m: tuple[np.ndarray, ...] = ()  # each like target_m


class ObservationLayout:
    def __init__(self, scenario: Scenario, preview_s: float) -> None:
        self._scenario = scenario
        # Denser near the present, where precision matters most.
        self.preview_times_s = (
            preview_s * np.linspace(0, 1, PREVIEW_POINTS + 1 if preview_s else 1)[1:] ** 1.5
        )
        times_s = np.append(0, self.preview_times_s)
        self._scales_m = scenario.range.radius_m + scenario.vehicle.preview_growth_mps * times_s[:, None]
        self._sensed = len(scenario.vehicle.sense(scenario.vehicle.start_state()))
        self.block_size = self._sensed + len(scenario.targets) * scenario.dimensions * (
            3 + len(self.preview_times_s)
        )
        self.size = 1 + len(scenario.trackers) * self.block_size

    def decode(self, observation: np.ndarray) -> View:
        scenario, dimensions = self._scenario, self._scenario.dimensions
        squashed = np.asarray(observation[1:], dtype=float).reshape(len(scenario.trackers), -1)
        blocks = BOUND * squashed / np.maximum(BOUND - np.abs(squashed), 1e-7)
        states, vectors = [], []
        for tracker, block in zip(scenario.trackers, blocks, strict=True):
            states.append(tracker.state_from(block[: self._sensed]))
            east, north = tracker.facing(states[-1])
            to_world = np.array([[east, north], [-north, east]])[:dimensions, :dimensions]
            vectors.append(block[self._sensed :].reshape(len(scenario.targets), -1, dimensions) @ to_world)
        state, vector = np.array(states), np.array(vectors)  # vector: (tracker, target, entry, dimension)
        offsets_m = np.delete(vector, [1, 2], axis=2) * self._scales_m
        if dimensions == 2 and not scenario.vehicle.has_dock:
            state[:, :2] = state[0, :2] + offsets_m[0, 0, 0] - offsets_m[:, 0, 0]
        targets_m = (state[:, None, None, :dimensions] + offsets_m).mean(axis=0)
        return View(
            time_s=float(round((1 - float(observation[0])) * scenario.duration_s)),
            states=state,
            target_m=targets_m[0],
            target_mps=vector[:, 0, 1].mean(axis=0) * scenario.vehicle.speed_scale_mps,
            wind_mps=vector[:, 0, 2].mean(axis=0) * WIND_SCALE_MPS,
            other_targets_m=tuple(targets_m[1:]),
        )


@equation
def _previewed(point: int, target: tuple, time_s: float, preview_times_s: np.ndarray) -> tuple:
    return target_at(target, time_s + preview_times_s[point])


@equation
def _per_previewed_m(point: int, rules: Any, growth_mps: float, preview_times_s: np.ndarray) -> float:
    return 1 / (rules.length_scale_m + growth_mps * preview_times_s[point])


@cache
def observe_kernel(kind: type[Vehicle]) -> Callable:
    sense, facing_of, dimensions = kind.sense, kind.facing, min(kind.axes, 2)
    load_state, preview = loader(len(kind.state_names)), unrolled(_previewed, range(PREVIEW_POINTS))
    nowhere, unscaled = ((0.0,) * 4,) * PREVIEW_POINTS, (1.0,) * PREVIEW_POINTS
    growth_mps, preview_scales = kind.preview_growth_mps, unrolled(_per_previewed_m, range(PREVIEW_POINTS))

    @equation
    def put_vector(out: Any, at: int, facing: tuple, scale: float, east: float, north: float) -> int:
        """Write a vector in the vehicle's frame, and return where the next one goes."""
        if dimensions == 1:
            out[np.uint64(at)] = scale * facing[0] * east
        else:
            out[np.uint64(at)] = scale * (facing[0] * east + facing[1] * north)
            out[np.uint64(at + 1)] = scale * (facing[0] * north - facing[1] * east)
        return at + dimensions

    def observe(
        all_rules: Any,
        episodes: Any,
        plants: Any,
        states: np.ndarray,
        pieces: np.ndarray,
        piece_at_second: np.ndarray,
        preview_times_s: np.ndarray,
        observations: np.ndarray,
    ) -> None:
        rules, has_preview = all_rules[0], len(preview_times_s) > 0
        per_m, per_mps, per_wind = 1 / rules.length_scale_m, 1 / rules.speed_scale_mps, 1 / WIND_SCALE_MPS
        per_previewed_m = preview_scales(rules, growth_mps, preview_times_s) if has_preview else unscaled
        block_size = (observations.shape[1] - 1) // states.shape[1]
        target_size = dimensions * (3 + len(preview_times_s))
        sensed_size = block_size - rules.targets * target_size
        for env in range(len(episodes)):
            episode, out = episodes[env], observations[env]
            targets, wind = targets_of(pieces, piece_at_second, env, rules.targets), wind_now(rules, episode)
            out[0] = 0
            for number in range(rules.targets):
                target = target_of(targets, number)
                now = target_at(target, episode.time_s)
                ahead = preview(target, episode.time_s, preview_times_s) if has_preview else nowhere
                for tracker in range(states.shape[1]):
                    state, at = load_state(states[env, tracker]), 1 + tracker * block_size
                    x, y, facing = state[0], state[1], facing_of(plants[env, tracker], state)
                    if number == 0:
                        for index, value in enumerate(sense(plants[env, tracker], state)):
                            out[np.uint64(at + index)] = value
                    at += sensed_size + number * target_size
                    at = put_vector(out, at, facing, per_m, now[0] - x, now[1] - y)
                    at = put_vector(out, at, facing, per_mps, now[2], now[3])
                    at = put_vector(out, at, facing, per_wind, wind.east_mps, wind.north_mps)
                    for point in range(PREVIEW_POINTS if has_preview else 0):
                        later, scale = ahead[point], per_previewed_m[point]
                        at = put_vector(out, at, facing, scale, later[0] - x, later[1] - y)
            if rules.sensor_noise:
                for index in range(1, len(out)):
                    noise = gaussian(episode.noise_key, int(episode.time_s), GUST_CHANNELS + index)
                    out[index] += rules.sensor_noise * noise
        # Squashing bounds the observation and, unlike clipping, loses nothing.
        bound, flat = np.float32(BOUND), observations.flat
        for index in range(observations.size):
            flat[index] = bound * (flat[index] / (bound + abs(flat[index])))
        for env in range(len(episodes)):
            observations[env, 0] = (rules.duration_s - episodes[env].time_s) / rules.duration_s

    return compile_kernel(observe, kind)
