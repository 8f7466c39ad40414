"""What every kind of vehicle's senses share. Vectors are complex numbers, and the batch comes first."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import BOUND, WIND_SCALE_MPS, ObservationLayout

#: Named float32 arrays for the network. "own" is (episode, tracker, feature).
Inputs = dict[str, np.ndarray]


@dataclass(frozen=True)
class Reading:
    """A batch of observations with the squashing undone. Vectors are in each tracker's own frame."""

    left_s: np.ndarray  # (episode, 1)
    sensed: np.ndarray  # (sense, episode, tracker), scaled as the vehicle senses them
    offsets_m: np.ndarray  # (episode, tracker, target, now and each preview time)
    targets_mps: np.ndarray  # (episode, tracker, target)
    wind_mps: np.ndarray  # (episode, tracker)
    present: np.ndarray  # (episode, target), 1 or 0


@dataclass(frozen=True)
class Choice:
    """What each tracker does until the next decision. Without docks it is out, after the one target."""

    out: np.ndarray  # (episode, tracker): 1 to fly, 0 to land or stay docked
    pointer: np.ndarray  # (episode, tracker, target): 1 for the target that it goes after
    moves: np.ndarray  # (episode, tracker, action), in the network's frame


class Senses(ABC):
    """Turns observations into the network's inputs, and its choices into actions. It decides nothing."""

    #: What an untrained network does, for each of a tracker's actions.
    first_move: tuple[float, ...]

    def __init__(self, scenario: Scenario, preview_s: float, hold: int) -> None:
        self.scenario, self.layout = scenario, ObservationLayout(scenario, preview_s)
        self.hold, self.hold_s = hold, hold * scenario.vehicle.decision_period_s
        self.radius_m = float(scenario.range.radius_m)
        self.ahead_s = np.append(0, self.layout.preview_times_s).astype(np.float32)
        self._scales_m = self.radius_m + scenario.vehicle.preview_growth_mps * self.ahead_s
        count = len(scenario.trackers)
        self.rank = np.linspace(-1, 1, count)  # the one thing that tells twins apart
        self.is_other = 1 - np.eye(count, dtype=np.float32)

    @abstractmethod
    def inputs(self, reading: Reading, last: Choice) -> Inputs: ...

    def actions(self, reading: Reading, choice: Choice) -> np.ndarray:
        """(episode, tracker, action), for the environment."""
        return choice.moves

    def held_actions(self, reading: Reading, choice: Choice) -> np.ndarray:
        """The actions for each step up to the next decision."""
        return np.repeat(self.actions(reading, choice)[None], self.hold, axis=0)

    def choice_for(self, reading: Reading, actions: np.ndarray) -> Choice:
        """The choice that gives these actions."""
        return Choice(np.ones(actions.shape[:2]), np.ones((*actions.shape[:2], 1)), actions)

    def most_of_mates(self, values: np.ndarray) -> np.ndarray:
        """For each tracker, the greatest of the others' values (episode, tracker), and at least 0."""
        return (self.is_other * values[:, None]).max(axis=-1)

    def read(self, observations: np.ndarray) -> Reading:
        scenario, vehicle = self.scenario, self.scenario.vehicle
        _, own, seen = self.layout.split(
            BOUND * observations / np.maximum(BOUND - np.abs(observations), 1e-6)
        )
        is_present = np.ones((len(seen), 1), bool)
        if self.layout.has_presence:
            is_present, seen = seen[..., -1].sum(axis=1) > 0, seen[..., :-1]
        vectors = np.ascontiguousarray(seen)
        if scenario.dimensions == 2:
            vectors = vectors.view(np.complex64)
        return Reading(
            left_s=observations[:, :1] * scenario.duration_s,
            sensed=own.transpose(2, 0, 1),
            offsets_m=np.concatenate([vectors[..., :1], vectors[..., 3:]], axis=-1) * self._scales_m,
            targets_mps=vectors[..., 1] * vehicle.speed_scale_mps,
            wind_mps=vectors[:, :, 0, 2] * WIND_SCALE_MPS,
            present=is_present.astype(np.float32),
        )


def features(shape: tuple[int, ...], *parts: np.ndarray) -> np.ndarray:
    """Parts side by side on a new last axis. One with an axis more than `shape` is several features."""
    columns = []
    for part in parts:
        column = part if part.ndim > len(shape) else part[..., None]
        columns += [column.real, column.imag] if np.iscomplexobj(column) else [column]
    joined, start = np.empty((*shape, sum(column.shape[-1] for column in columns)), np.float32), 0
    for column in columns:
        joined[..., start : start + column.shape[-1]] = column
        start += column.shape[-1]
    return joined


def softened(values: np.ndarray, limit: float = 1.0) -> np.ndarray:
    """Small numbers or vectors as they are, and large ones shortened to below the limit."""
    return values / np.sqrt(1 + np.abs(values / limit) ** 2)
