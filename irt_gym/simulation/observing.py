"""The observation: a kernel that writes it, and a layout that reads it back.

It is the share of the mission left, then one block a tracker: the vehicle's own senses, with its height
above the ground; then, in the vehicle's frame, the target's offset and velocity, the wind, and the
target's offset at each preview time.
With several targets, everything after the senses is repeated for each, and ends with 1 while that
target is present and -1 while it is not.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from irt_gym.ops import equation
from irt_gym.scenario import Scenario
from irt_gym.simulation.compiling import compile_kernel
from irt_gym.simulation.heights import as_sensed
from irt_gym.simulation.noise import GUST_CHANNELS, gaussian
from irt_gym.simulation.stepping import wind_now
from irt_gym.simulation.target_table import present_within, target_at, target_of, targets_of
from irt_gym.simulation.tuples import loader, unrolled
from irt_gym.vehicles import EAST, HEIGHT, NORTH, Vehicle

BOUND = 5.0
PREVIEW_POINTS = 8
WIND_SCALE_MPS = 5.0


def _unset() -> np.ndarray:
    return np.empty(0)


@dataclass(frozen=True)
class View:
    """An observation in SI units. Where vehicles do not sense their position, the first is the origin."""

    time_s: float
    states: np.ndarray  # (tracker, state)
    target_m: np.ndarray  # (now and each preview time, dimension), for the first target
    target_mps: np.ndarray
    wind_mps: np.ndarray
    # Every target. Left out, they are the first alone.
    targets_m: np.ndarray = field(default_factory=_unset)  # (target, now and each preview time, dimension)
    targets_mps: np.ndarray = field(default_factory=_unset)  # (target, dimension)
    present: np.ndarray = field(default_factory=_unset)  # (target,)

    def __post_init__(self) -> None:
        if not len(self.targets_m):
            object.__setattr__(self, "targets_m", self.target_m[None])
        if not len(self.targets_mps):
            object.__setattr__(self, "targets_mps", self.target_mps[None])
        if not len(self.present):
            object.__setattr__(self, "present", np.ones(len(self.targets_m), bool))


class ObservationLayout:
    """size = 1 + trackers * block_size, and block_size = own_size + targets * target_size."""

    def __init__(self, scenario: Scenario, preview_s: float) -> None:
        self._scenario = scenario
        # Denser near the present, where precision matters most.
        self.preview_times_s = (
            preview_s * np.linspace(0, 1, PREVIEW_POINTS + 1 if preview_s else 1)[1:] ** 1.5
        )
        times_s = np.append(0, self.preview_times_s)
        self._scales_m = scenario.range.radius_m + scenario.vehicle.preview_growth_mps * times_s[:, None]
        self.trackers = len(scenario.trackers)
        self.targets = len(scenario.targets)
        self.has_presence = self.targets > 1  # as the last of each target's features
        self.own_size = len(scenario.vehicle.sense(scenario.vehicle.start_state()))
        self.target_size = scenario.dimensions * (3 + len(self.preview_times_s)) + self.has_presence
        self.block_size = self.own_size + self.targets * self.target_size
        self.size = 1 + self.trackers * self.block_size

    def split(self, observations: Any) -> tuple[Any, Any, Any]:
        """An array or a tensor (..., size), as the time left (..., 1), each tracker's own senses
        (..., tracker, own_size) and what it sees of each target (..., tracker, target, target_size)."""
        batch = observations.shape[:-1]
        blocks = observations[..., 1:].reshape(*batch, self.trackers, self.block_size)
        seen = blocks[..., self.own_size :].reshape(*batch, self.trackers, self.targets, self.target_size)
        return observations[..., :1], blocks[..., : self.own_size], seen

    def decode(self, observation: np.ndarray) -> View:
        scenario = self._scenario
        dimensions = self._scenario.dimensions
        squashed = np.asarray(observation, dtype=float)
        _, own, seen = self.split(BOUND * squashed / np.maximum(BOUND - np.abs(squashed), 1e-7))
        present = np.ones(1, bool)
        if self.has_presence:
            present = seen[..., -1].sum(axis=0) > 0
            seen = seen[..., :-1]
        states = []
        vectors = []
        for tracker, sensed, features in zip(scenario.trackers, own, seen, strict=True):
            states.append(tracker.state_from(sensed))
            east, north = tracker.facing(states[-1])
            to_world = np.array([[east, north], [-north, east]])[:dimensions, :dimensions]
            vectors.append(features.reshape(self.targets, -1, dimensions) @ to_world)
        state, vector = np.array(states), np.array(vectors)  # vector: (tracker, target, entry, dimension)
        if not scenario.ground.is_flat:
            state[:, HEIGHT] += scenario.ground.height_m(state)
        offsets_m = np.delete(vector, [1, 2], axis=2) * self._scales_m
        if dimensions == 2 and not scenario.vehicle.has_dock:
            state[:, :2] = state[0, :2] + offsets_m[0, 0, 0] - offsets_m[:, 0, 0]
        targets_m = (state[:, None, None, :dimensions] + offsets_m).mean(axis=0)
        targets_mps = vector[:, :, 1].mean(axis=0) * scenario.vehicle.speed_scale_mps
        return View(
            time_s=float(round((1 - float(observation[0])) * scenario.duration_s)),
            states=state,
            target_m=targets_m[0],
            target_mps=targets_mps[0],
            wind_mps=vector[:, 0, 2].mean(axis=0) * WIND_SCALE_MPS,
            targets_m=targets_m,
            targets_mps=targets_mps,
            present=present,
        )


@equation
def _previewed(point: int, target: tuple, time_s: float, preview_times_s: np.ndarray) -> tuple:
    return target_at(target, time_s + preview_times_s[point])


@equation
def _per_previewed_m(point: int, rules: Any, growth_mps: float, preview_times_s: np.ndarray) -> float:
    return 1 / (rules.length_scale_m + growth_mps * preview_times_s[point])


@cache
def observe_kernel(kind: type[Vehicle]) -> Callable:
    sense = kind.sense
    facing_of = kind.facing
    dimensions = min(kind.axes, 2)
    load_state = loader(len(kind.state_names))
    preview = unrolled(_previewed, range(PREVIEW_POINTS))
    nowhere = ((0.0,) * 4,) * PREVIEW_POINTS
    unscaled = (1.0,) * PREVIEW_POINTS
    growth_mps = kind.preview_growth_mps
    preview_scales = unrolled(_per_previewed_m, range(PREVIEW_POINTS))

    @equation
    def put_vector(out: Any, at: int, facing: tuple, scale: float, east: float, north: float) -> int:
        """Write a vector in the vehicle's frame, and return where the next one goes."""
        if dimensions == 1:
            out[np.uint64(at)] = scale * facing[0] * east
        else:
            out[np.uint64(at)] = scale * (facing[0] * east + facing[1] * north)
            out[np.uint64(at + 1)] = scale * (facing[0] * north - facing[1] * east)
        return at + dimensions

    @equation
    def put_previewed(
        point: int, out: Any, at: int, facing: tuple, scales: tuple, ahead: tuple, x: float, y: float
    ) -> int:
        east, north, _, _ = ahead[point]
        return put_vector(out, at + point * dimensions, facing, scales[point], east - x, north - y)

    put_preview = unrolled(put_previewed, range(PREVIEW_POINTS))

    def observe(
        first: int,
        last: int,
        all_rules: Any,
        episodes: Any,
        plants: Any,
        states: np.ndarray,
        pieces: np.ndarray,
        piece_at_second: np.ndarray,
        present_s: np.ndarray,
        ground: Any,
        preview_times_s: np.ndarray,
        observations: np.ndarray,
    ) -> None:
        rules = all_rules[0]
        has_preview = len(preview_times_s) > 0
        per_m = 1 / rules.length_scale_m
        per_mps = 1 / rules.speed_scale_mps
        per_wind = 1 / WIND_SCALE_MPS
        per_previewed_m = preview_scales(rules, growth_mps, preview_times_s) if has_preview else unscaled
        block_size = (observations.shape[1] - 1) // states.shape[1]
        target_size = dimensions * (3 + len(preview_times_s)) + (rules.targets > 1)
        sensed_size = block_size - rules.targets * target_size
        for env in range(np.uint64(first), np.uint64(last)):
            episode = episodes[env]
            out = observations[env]
            targets = targets_of((pieces, piece_at_second, present_s), np.int64(env), rules.targets)
            wind = wind_now(rules, episode)
            out[0] = 0
            for number in range(rules.targets):
                target = target_of(targets, number)
                now = target_at(target, episode.time_s)
                ahead = preview(target, episode.time_s, preview_times_s) if has_preview else nowhere
                for tracker in range(states.shape[1]):
                    state = load_state(states[env, tracker])
                    at = 1 + tracker * block_size
                    x = state[EAST]
                    y = state[NORTH]
                    facing = facing_of(plants[env, tracker], state)
                    if number == 0:
                        for index, value in enumerate(sense(plants[env, tracker], as_sensed(ground, state))):
                            out[np.uint64(at + index)] = value
                    at += sensed_size + number * target_size
                    at = put_vector(out, at, facing, per_m, now[0] - x, now[1] - y)
                    at = put_vector(out, at, facing, per_mps, now[2], now[3])
                    at = put_vector(out, at, facing, per_wind, wind.east_mps, wind.north_mps)
                    if has_preview:
                        at = put_preview(out, at, facing, per_previewed_m, ahead, x, y)[-1]
                    if rules.targets > 1:
                        is_present = present_within(targets, number, episode.time_s, 0.0)[1] >= 0
                        out[np.uint64(at)] = 1.0 if is_present else -1.0
            if rules.sensor_noise:
                for index in range(1, len(out)):
                    noise = gaussian(episode.noise_key, int(episode.time_s), GUST_CHANNELS + index)
                    out[index] += rules.sensor_noise * noise
        # Squashing bounds the observation and, unlike clipping, loses nothing.
        part = observations[first:last]
        bound = np.float32(BOUND)
        flat = part.flat
        for index in range(part.size):
            flat[index] = bound * (flat[index] / (bound + abs(flat[index])))
        for env in range(np.uint64(first), np.uint64(last)):
            observations[env, 0] = (rules.duration_s - episodes[env].time_s) / rules.duration_s

    return compile_kernel(observe, kind)
