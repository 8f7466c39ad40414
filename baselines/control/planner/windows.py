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
JUMP_STEPS = 5
MOST_K1_JUMP = 1.2
BEND_SAFETY = 1.5  # the path is looked at only midway between samples
LEAST_MARGIN_M = 1e-3
# In place of a target's owner:
NOBODY = -1
ABSENT = -2


@dataclass(frozen=True, kw_only=True)
class WindowWeights(Weights):
    """`held` and `k1` have a column for each target and, within it, each tracker."""

    held: PerStep = 0.0  # 1 where the tracker must have the target `margin_m` inside its range
    miss_cost: PerStep = 0.0  # for each metre of the worst such miss, in each step
    reward: PerStep = 0.0  # for each target: the worth of a second in range by the smooth indicator
    k1: PerStep = 1.0  # per metre: the sharpness of that indicator
    effort: float = 0.0  # a small weight on the inputs, which keeps the solver from dithering for tiny gains


@dataclass(frozen=True)
class HeldWindows:
    """The smoothed not-always-in-range objective, with some steps pinned in range. See WindowWeights."""

    first_miss_radii: float = 0.0  # the solver's guess at each step's miss

    def apply(self, step: Step) -> None:
        targets = len(step.views)
        trackers = len(step.states)
        miss_m = step.variable(guess=self.first_miss_radii * step.mission.range.radius_m)
        weights = step.symbols(WindowWeights, held=targets * trackers, k1=targets * trackers, reward=targets)
        step.cost += weights.miss_cost * miss_m + weights.effort * step.length_s * step.effort()
        for target, view in enumerate(step.views):
            for sightings in view:
                flags = []
                for column, sighting in enumerate(sightings, start=target * trackers):
                    is_held = weights.held[column] * step.present[target]
                    for clearance_m in sighting.clearances_m():
                        step.require_if(is_held, clearance_m + miss_m - weights.margin_m)
                    flags.append(in_range_flag(sighting.error_m, sighting.radius_m, weights.k1[column]))
                step.add_target_rate(target, -weights.reward[target] * any_flag(flags))


@dataclass(frozen=True)
class Windows:
    """Who has each target in each step of a trajectory."""

    middles_s: np.ndarray
    clearances_m: np.ndarray  # (step, sample, tracker, target), from the start of each step to its end
    owners: np.ndarray  # (step, target): the tracker that best covers the whole step, NOBODY or ABSENT

    @classmethod
    def of(
        cls, mission: Scenario, trajectory: Trajectory, samples: int, nearly: float = NEARLY_IN
    ) -> "Windows":
        times_s = np.column_stack([trajectory.times_s[:-1], sample_times_s(trajectory.times_s, samples)])
        clearances_m = mission.clearances_m(times_s.ravel(), trajectory.states_at(times_s.ravel()))
        clearances_m = clearances_m.reshape(*times_s.shape, *clearances_m.shape[1:])
        least_m = clearances_m.min(axis=1)
        is_seen = least_m.max(axis=1) > -nearly * mission.range.radius_m
        owners = np.where(is_seen, least_m.argmax(axis=1), NOBODY)
        owners[~mission.presence(trajectory.middles_s)] = ABSENT
        return cls(trajectory.middles_s, clearances_m, owners)

    def loosened(
        self, weights: WindowWeights, group: list[int], free_s: float, most_k1: float
    ) -> WindowWeights:
        """These weights, with a group's windows held but for `free_s` around each gap.

        Handovers within the group are free to move too.
        """
        ours = np.isin(self.owners, group)
        is_missed = self.owners == NOBODY
        loose = is_missed.copy()
        loose[1:] |= ours[1:] & ours[:-1] & (np.diff(self.owners, axis=0) != 0)
        free = np.column_stack([self._near(each, free_s) for each in loose.T])
        held = (self.owners[..., None] == group) & ~free[..., None]
        jump_m = np.abs(np.diff(self.clearances_m[:, :, group], axis=1)).max(axis=1).swapaxes(1, 2)
        jump_m = np.maximum(maximum_filter1d(jump_m, JUMP_STEPS, axis=0), 1e-9)
        return replace(
            weights,
            held=held.reshape(len(held), -1),
            reward=free & (ours | is_missed),
            k1=np.minimum(most_k1, MOST_K1_JUMP / jump_m).reshape(len(held), -1),
        )

    def _near(self, is_marked: np.ndarray, within_s: float) -> np.ndarray:
        """Which steps are that near to a marked one."""
        marks_s = self.middles_s[is_marked]
        marks_before = np.searchsorted(marks_s, self.middles_s - within_s)
        return np.searchsorted(marks_s, self.middles_s + within_s, "right") > marks_before


def bend_margin_m(mission: Scenario, times_s: np.ndarray, samples: int) -> np.ndarray:
    """For each step, enough to stay in range between its samples while the targets' paths bend."""
    spacing_s = np.diff(times_s)[:, None] / samples
    middles_s = sample_times_s(times_s, samples) - spacing_s / 2
    before_m, at_m, after_m = (mission.targets_m(middles_s + side * spacing_s / 2) for side in (-1, 0, 1))
    bend_m = np.linalg.norm(at_m - (before_m + after_m) / 2, axis=-1).max(axis=(1, 2))[:, None]
    return LEAST_MARGIN_M + BEND_SAFETY * maximum_filter1d(bend_m, 3, axis=0)
