"""As much of a flight as figures and files need."""

from dataclasses import dataclass

import numpy as np

from irt_gym.scenario import Scenario


@dataclass(frozen=True)
class Trace:
    mission: Scenario
    times_s: np.ndarray
    states: np.ndarray  # (time, tracker, state)
    inputs: np.ndarray  # (time, tracker, input), one fewer than the states

    def clearance_m(self) -> np.ndarray:
        """How far inside its range each tracker has the target: (time, tracker)."""
        return self.mission.clearance_m(self.times_s, self.states)

    def running_in_range_s(self, trackers: int = 1) -> np.ndarray:
        """Time so far with this many trackers in range. Interpolated, so never used as a score."""
        clearance_m = np.sort(self.clearance_m(), axis=1)[:, -trackers]
        before, after = clearance_m[:-1], clearance_m[1:]
        inside_m = np.maximum(before, 0) + np.maximum(after, 0)
        share = inside_m / np.maximum(np.abs(before) + np.abs(after), 1e-12)
        return np.append(0, np.cumsum(share * np.diff(self.times_s)))
