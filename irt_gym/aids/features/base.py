"""What every vehicle's features share."""

from abc import ABC, abstractmethod

import numpy as np

from irt_gym.aids.reading import Reading
from irt_gym.scenario import Scenario

#: Arrays (episode, tracker) or (episode, tracker, entry), real or complex, of order one.
Named = dict[str, np.ndarray]


class Features(ABC):
    """One vehicle's features, from the observation and the trackers' nominal parameters."""

    def __init__(self, scenario: Scenario, ahead_s: np.ndarray) -> None:
        self.scenario = scenario
        self.ahead_s = ahead_s
        self.is_mate = ~np.eye(len(scenario.trackers), dtype=bool)  # (tracker, other tracker)

    @abstractmethod
    def named(self, reading: Reading, orders: np.ndarray | None) -> Named:
        """`orders` are the last ones given, where the control is by orders."""

    def guided_actions(self, reading: Reading, actions: np.ndarray) -> np.ndarray:
        """Bring actions (episode, tracker, action) from the features' frame to the vehicle's."""
        return actions

    def most_of_mates(self, values: np.ndarray, alone: float = 0.0) -> np.ndarray:
        """For each tracker, the greatest of the others' values (episode, tracker), and at least `alone`."""
        return np.where(self.is_mate, values[:, None], np.float32(alone)).max(axis=-1)

    def mates_ahead(self, values: np.ndarray) -> np.ndarray:
        """How many others have a greater value. An exact tie goes to the first, so that twins can differ."""
        own = values[..., None]
        others = values[:, None]
        is_earlier = np.tri(len(self.is_mate), k=-1, dtype=bool)
        return ((others > own) | ((others == own) & is_earlier)).sum(axis=-1)


def soft_clip(values: np.ndarray, limit: float = 1.0) -> np.ndarray:
    """Small numbers or vectors as they are, and large ones shortened to below the limit."""
    return values / np.sqrt(1 + np.abs(values / limit) ** 2)


def side_by_side(shape: tuple[int, ...], *parts: np.ndarray) -> np.ndarray:
    """Join parts on a new last axis. One with an axis more than `shape` is several entries.

    A complex part gives its real entries, then its imaginary ones.
    """
    columns = []
    for part in parts:
        column = part if part.ndim > len(shape) else part[..., None]
        columns += [column.real, column.imag] if column.dtype.kind == "c" else [column]
    joined = np.empty((*shape, sum(column.shape[-1] for column in columns)), np.float32)
    start = 0
    for column in columns:
        joined[..., start : start + column.shape[-1]] = column
        start += column.shape[-1]
    return joined


def entry_names(named: Named) -> list[str]:
    """A name for each entry that `side_by_side` makes of these."""
    names = []
    for name, part in named.items():
        numbers = [f"_{number + 1}" for number in range(part.shape[-1])] if part.ndim > 2 else [""]
        axes = ["_x", "_y"] if part.dtype.kind == "c" else [""]
        names += [name + number + axis for axis in axes for number in numbers]
    return names
