"""As much of a flight as figures and files need."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from irt_gym.scenario import Scenario

EDGE_M = 1e-6  # a plan may ride the very edge of the range


@dataclass(frozen=True)
class Trace:
    mission: Scenario
    times_s: np.ndarray
    states: np.ndarray  # (time, tracker, state)
    inputs: np.ndarray  # (time, tracker, input), one fewer than the states

    @cached_property
    def targets_m(self) -> np.ndarray:
        """(time, target, dimension)"""
        return np.stack([path.position(self.times_s) for path in self.mission.paths], axis=1)

    @cached_property
    def clearances_m(self) -> np.ndarray:
        """How far inside its range each tracker has each target: (time, tracker, target)."""
        each_alone = [replace(self.mission, target=path) for path in self.mission.paths]
        return np.stack([alone.clearance_m(self.times_s, self.states) for alone in each_alone], axis=-1)

    def clearance_m(self) -> np.ndarray:
        """How far inside its range each tracker has its nearest target: (time, tracker)."""
        return self.clearances_m.max(axis=-1)

    @cached_property
    def sees(self) -> np.ndarray:
        """Whether each tracker has some target in range: (time, tracker)."""
        return self.clearance_m() >= -EDGE_M

    @cached_property
    def is_seen(self) -> np.ndarray:
        """Whether some tracker has each target in range: (time, target)."""
        return self.clearances_m.max(axis=1) >= -EDGE_M

    @property
    def is_lost(self) -> np.ndarray:
        """At each time, whether some target is out of range."""
        return self.is_seen.min(axis=1) == 0

    def running_in_range_s(self, trackers: int = 1) -> np.ndarray:
        """Time so far with this many trackers in range. Interpolated, so never used as a score."""
        return running_inside_s(self.times_s, np.sort(self.clearances_m, axis=1)[:, -trackers])


def running_inside_s(times_s: np.ndarray, clearances_m: np.ndarray) -> np.ndarray:
    """Time so far with a positive clearance, as the mean over targets, for clearances (time, target)."""
    before, after = clearances_m[:-1], clearances_m[1:]
    inside_m = np.maximum(before, 0) + np.maximum(after, 0)
    share = inside_m / np.maximum(np.abs(before) + np.abs(after), 1e-12)
    return np.append(0, np.cumsum(share.mean(axis=1) * np.diff(times_s)))
