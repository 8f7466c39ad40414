"""Polishing: hold the in-range windows as constraints, and widen them while the battery allows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from baselines.control.solver.smoothing import any_flag, in_range_flag
from baselines.control.solver.step import Step
from baselines.control.solver.trajectory import Trajectory, sample_times_s
from baselines.control.solver.weights import PerStep, Weights
from irt_gym.scenario import Scenario

NEARLY_IN = 0.015  # of the radius: a step that misses by less is worth holding
# Sharper than the samples can resolve, an edge would give the solver no slope to follow. So k1 times the
# largest change in clearance between samples, over this many steps, is kept below this.
JUMP_STEPS, MOST_K1_JUMP = 5, 1.2
BEND_SAFETY, LEAST_MARGIN_M = 1.5, 1e-3  # the path is looked at only midway between samples


@dataclass(frozen=True, kw_only=True)
class WindowWeights(Weights):
    held: PerStep = 0.0  # 1 for each tracker that must have the target `margin_m` inside its range
    miss_cost: PerStep = 0.0  # for each metre by which a held tracker misses, in each step
    reward: PerStep = 0.0  # the worth of a second in range by the smooth indicator
    k1: PerStep = 1.0  # per metre, for each tracker: the sharpness of that indicator
    effort: float = 0.0  # a small weight on the inputs, which keeps the solver from dithering for tiny gains


@dataclass(frozen=True)
class HeldWindows:
    """The smoothed not-always-in-range objective, with some steps pinned in range. See WindowWeights."""

    def apply(self, step: Step) -> None:
        count, miss_m = len(step.states), step.variable()
        weights = step.symbols(WindowWeights, held=count, k1=count)
        step.cost += weights.miss_cost * miss_m + weights.effort * step.length_s * step.effort()
        for sightings in step.sightings:
            flags = []
            for index, sighting in enumerate(sightings):
                for clearance_m in sighting.clearances_m():
                    step.require_if(weights.held[index], clearance_m + miss_m - weights.margin_m)
                flags.append(in_range_flag(sighting.error_m, sighting.radius_m, weights.k1[index]))
            step.add_rate(-weights.reward * any_flag(flags))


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

    def loosened(
        self, weights: WindowWeights, group: list[int], free_s: float, most_k1: float
    ) -> WindowWeights:
        """These weights, with a group's windows held but for `free_s` around each gap.

        Handovers within the group are free to move too.
        """
        ours = np.isin(self.owner, group)
        loose = self.owner < 0
        loose[1:] |= ours[1:] & ours[:-1] & (np.diff(self.owner) != 0)
        middles_s = (self.times_s[1:] + self.times_s[:-1]) / 2
        loose_before = np.searchsorted(middles_s[loose], middles_s - free_s)
        free = np.searchsorted(middles_s[loose], middles_s + free_s, "right") > loose_before
        jump_m = np.abs(np.diff(self.clearance_m[..., group], axis=1)).max(axis=1)
        jump_m = np.maximum(maximum_filter1d(jump_m, JUMP_STEPS, axis=0), 1e-9)
        return replace(
            weights,
            held=(self.owner[:, None] == group) & ~free[:, None],
            reward=(free & (ours | (self.owner < 0)))[:, None],
            k1=np.minimum(most_k1, MOST_K1_JUMP / jump_m),
        )


def bend_margin_m(mission: Scenario, times_s: np.ndarray, samples: int) -> np.ndarray:
    """For each step, enough to stay in range between its samples while the target's path bends."""
    spacing_s = np.diff(times_s)[:, None] / samples
    middles_s = sample_times_s(times_s, samples) - spacing_s / 2
    before_m, at_m, after_m = (mission.path.position(middles_s + side * spacing_s / 2) for side in (-1, 0, 1))
    bend_m = np.linalg.norm(at_m - (before_m + after_m) / 2, axis=2).max(axis=1, keepdims=True)
    return LEAST_MARGIN_M + BEND_SAFETY * maximum_filter1d(bend_m, 3, axis=0)
