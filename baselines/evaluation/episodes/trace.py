"""As much of a flight as figures and files need."""

from dataclasses import dataclass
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
        return self.mission.targets_m(self.times_s)

    @cached_property
    def is_present(self) -> np.ndarray:
        """(time, target)"""
        return self.mission.presence(self.times_s)

    @cached_property
    def clearances_m(self) -> np.ndarray:
        """How far each target is inside each range: (time, tracker, target). An absent one is outside."""
        inside_m = self.mission.clearances_m(self.times_s, self.states)
        return np.where(
            self.is_present[:, None], inside_m, np.minimum(inside_m, -self.mission.range.radius_m)
        )

    def clearance_m(self) -> np.ndarray:
        """How far inside its range each tracker has its nearest target: (time, tracker)."""
        return self.clearances_m.max(axis=-1)

    @cached_property
    def sees(self) -> np.ndarray:
        """Whether each tracker has some target in range: (time, tracker)."""
        return self.clearance_m() >= -EDGE_M

    @cached_property
    def is_missed(self) -> np.ndarray:
        """Whether each target is present, and in no tracker's range: (time, target)."""
        return self.is_present & (self.clearances_m.max(axis=1) < -EDGE_M)

    @property
    def is_lost(self) -> np.ndarray:
        """At each time, whether some target is missed."""
        return np.asarray(self.is_missed.any(axis=1))

    def running_in_range_s(self, trackers: int = 1) -> np.ndarray:
        """Time so far with this many trackers in range. Interpolated, so never used as a score."""
        return running_inside_s(self.times_s, np.sort(self.clearances_m, axis=1)[:, -trackers])


def running_inside_s(times_s: np.ndarray, clearances_m: np.ndarray) -> np.ndarray:
    """Time so far with a positive clearance, as the mean over targets, for clearances (time, target)."""
    before = clearances_m[:-1]
    after = clearances_m[1:]
    inside_m = np.maximum(before, 0) + np.maximum(after, 0)
    share = inside_m / np.maximum(np.abs(before) + np.abs(after), 1e-12)
    return np.append(0, np.cumsum(share.mean(axis=1) * np.diff(times_s)))
