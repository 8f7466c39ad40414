"""Polishing: hold the in-range windows as constraints, and widen them while the battery allows."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from baselines.control.solver.smoothing import any_flag, in_range_flag
from baselines.control.solver.step import Step
from baselines.control.solver.trajectory import Trajectory, sample_times_s
from irt_gym.scenario import Scenario

NEARLY_IN = 0.015  # of the radius: a step that misses by less is worth holding


@dataclass(frozen=True)
class HeldWindows:
    """The smoothed not-always-in-range objective, with some steps pinned in range.

    Its parameters, for each step:
        held       1 for each tracker that must be `margin_m` inside the range, or pay `miss_cost` a metre
        reward     the worth of a second in range by the smooth indicator
        k1         the sharpness of that indicator, for each tracker
        effort     a small weight on the inputs, which keeps the solver from dithering for tiny gains
    """

    def apply(self, step: Step) -> None:
        count = len(step.states)
        held, k1, miss_m = step.parameter("held", count), step.parameter("k1", count), step.variable()
        step.cost += (
            step.parameter("miss_cost") * miss_m + step.parameter("effort") * step.length_s * step.effort()
        )
        for sightings in step.sightings:
            for index, sighting in enumerate(sightings):
                for clearance_m in sighting.clearances_m():
                    pinned_m = clearance_m + miss_m - step.parameter("margin_m")
                    step.require(held[index] * pinned_m + 1 - held[index])
            flags = [in_range_flag(each.error_m, each.radius_m, k1[i]) for i, each in enumerate(sightings)]
            step.add_rate(-step.parameter("reward") * any_flag(flags))


@dataclass(frozen=True)
class Windows:
    """Who has the target in each step of a trajectory."""

    times_s: np.ndarray
    clearance_m: np.ndarray  # (step, sample, tracker), from the start of each step to its end
    owner: np.ndarray  # (step,): the tracker that best covers the whole step, or -1

    @classmethod
    def of(
        cls, mission: Scenario, trajectory: Trajectory, samples: int, nearly: float = NEARLY_IN
    ) -> "Windows":
        times_s = np.column_stack([trajectory.times_s[:-1], sample_times_s(trajectory.times_s, samples)])
        flat_s = times_s.ravel()
        clearance_m = mission.clearance_m(flat_s, trajectory.states_at(flat_s)).reshape(*times_s.shape, -1)
        least_m = clearance_m.min(axis=1)
        owner = np.where(least_m.max(axis=1) > -nearly * mission.range.radius_m, least_m.argmax(axis=1), -1)
        return cls(trajectory.times_s, clearance_m, owner)

    def loosened(self, group: list[int], free_s: float, most_k1: float) -> dict[str, np.ndarray]:
        """HeldWindows' parameters for a group of trackers: held, but for `free_s` around each gap.

        Handovers within the group are free to move too.
        """
        ours = np.isin(self.owner, group)
        loose = self.owner < 0
        loose[1:] |= ours[1:] & ours[:-1] & (np.diff(self.owner) != 0)
        middles_s = (self.times_s[1:] + self.times_s[:-1]) / 2
        loose_s = middles_s[loose]
        free = np.searchsorted(loose_s, middles_s + free_s, "right") > np.searchsorted(
            loose_s, middles_s - free_s
        )
        # Sharper than the samples can resolve, an edge would give the solver no slope to follow.
        jump_m = maximum_filter1d(
            np.abs(np.diff(self.clearance_m[..., group], axis=1)).max(axis=1), 5, axis=0
        )
        return {
            "held": (self.owner[:, None] == group) & ~free[:, None],
            "reward": (free & (ours | (self.owner < 0)))[:, None],
            "k1": np.minimum(most_k1, 1.2 / np.maximum(jump_m, 1e-9)),
        }


def bend_margin_m(mission: Scenario, times_s: np.ndarray, samples: int) -> np.ndarray:
    """For each step, enough to stay in range between its samples while the target's path bends."""
    spacing_s = np.diff(times_s)[:, None] / samples
    middles_s = sample_times_s(times_s, samples) - spacing_s / 2
    before_m, at_m, after_m = (mission.path.position(middles_s + side * spacing_s / 2) for side in (-1, 0, 1))
    bend_m = np.linalg.norm(at_m - (before_m + after_m) / 2, axis=2).max(axis=1, keepdims=True)
    return 1e-3 + 1.5 * maximum_filter1d(bend_m, 3, axis=0)
