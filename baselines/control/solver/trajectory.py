"""States and inputs on a mesh of times."""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Trajectory:
    times_s: np.ndarray
    states: np.ndarray  # (time, tracker, state)
    inputs: np.ndarray  # (time - 1, tracker, input)

    @classmethod
    def side_by_side(cls, parts: list[Self]) -> Self:
        """Of all the parts' trackers. The parts share a mesh."""
        states = [part.states for part in parts]
        inputs = [part.inputs for part in parts]
        return cls(parts[0].times_s, np.hstack(states), np.hstack(inputs))

    @property
    def middles_s(self) -> np.ndarray:
        return (self.times_s[:-1] + self.times_s[1:]) / 2

    def states_at(self, times_s: np.ndarray) -> np.ndarray:
        place = np.interp(times_s, self.times_s, np.arange(len(self.times_s)))
        before = np.minimum(place.astype(int), len(self.times_s) - 2)
        return self.states[before] + (place - before)[:, None, None] * (
            self.states[before + 1] - self.states[before]
        )

    def on(self, times_s: np.ndarray) -> Self:
        """Resampled on another mesh; past the end, everything holds."""
        held = np.searchsorted(self.times_s, (times_s[:-1] + times_s[1:]) / 2, side="right") - 1
        return type(self)(times_s, self.states_at(times_s), self.inputs[held.clip(0, len(self.inputs) - 1)])

    def between(self, first: int, last: int) -> Self:
        """From one of the mesh's times to another, by their indices."""
        nodes = slice(first, last + 1)
        return type(self)(self.times_s[nodes], self.states[nodes], self.inputs[first:last])

    def of(self, trackers: list[int]) -> Self:
        return type(self)(self.times_s, self.states[:, trackers], self.inputs[:, trackers])


def sample_times_s(times_s: np.ndarray, samples: int) -> np.ndarray:
    """(step, sample): when a Step's sightings are taken."""
    return times_s[:-1, None] + np.diff(times_s)[:, None] * np.arange(1, samples + 1) / samples
