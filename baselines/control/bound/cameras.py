"""Geometry: so many cameras hold at most so many targets at a moment."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from baselines.control.bits import count_bits
from baselines.control.bound.reach import target_box_m
from baselines.control.feasibility.sight import top_radius_m
from baselines.control.groups import largest_groups_at
from irt_gym.compiling import cached_njit
from irt_gym.scenario import Scenario

SLICES = 10  # of a second, in following the targets' movement among themselves
MOST_CHOICES = 5000  # of groups, tried for one second and number of cameras; more than one camera ever has


@dataclass(frozen=True)
class Shares:
    """The most that 0, 1, 2... cameras hold, as a share of all the targets: (time, cameras).

    A price is paid to each camera that watches, as a fraction of the most that one camera holds.
    """

    held: np.ndarray

    @classmethod
    def of(cls, mission: Scenario, can_see: np.ndarray, sight_m: np.ndarray | float | None = None) -> Self:
        """For each second, in which no camera sees farther than `sight_m`: by default, over flat ground.

        `can_see` (second, target) marks the targets that may count in it.
        """
        if sight_m is None:
            sight_m = max(top_radius_m(mission, tracker) for tracker in mission.trackers)
        cameras = len(mission.trackers)
        targets = len(mission.paths)
        if targets == 1 or np.isinf(sight_m).any():
            return cls(np.outer(can_see.mean(axis=1), np.arange(cameras + 1) > 0))
        centres_m, spreads_m = _discs_in_pack_m(mission, can_see)
        radii_m = sight_m + (spreads_m * can_see).max(axis=1)
        groups = largest_groups_at(centres_m, can_see, radii_m)
        return cls(_most_held(groups, can_see.sum(axis=1), cameras) / targets)

    @property
    def of_one(self) -> np.ndarray:
        return self.held[:, 1]

    @property
    def of_all(self) -> np.ndarray:
        return self.held[:, -1]

    def in_slots(self, slot_s: int) -> Self:
        return type(self)(np.add.reduceat(self.held, np.arange(0, len(self.held), slot_s)) / slot_s)

    def unpaid(self, prices: np.ndarray) -> np.ndarray:
        """The most that can be held beyond what its cameras are paid."""
        return self._profits(prices).max(axis=1)

    def demand(self, prices: np.ndarray) -> np.ndarray:
        """How fast that falls as each price rises."""
        return self.of_one * (1 + self._profits(prices)[:, 1:].argmax(axis=1))

    def _profits(self, prices: np.ndarray) -> np.ndarray:
        return self.held - np.outer(prices * self.of_one, np.arange(self.held.shape[1]))


def _discs_in_pack_m(mission: Scenario, can_see: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(second, target): a disc that each stays in, less the movement that all share."""
    duration_s = mission.duration_s
    moves_m = np.diff(mission.targets_m(np.arange(duration_s + 1.0)), axis=0)
    shared_mps = (moves_m * can_see[..., None]).sum(axis=1) / np.maximum(can_see.sum(axis=1), 1)[:, None]
    shared_m = np.arange(SLICES)[:, None] / SLICES * shared_mps[:, None]
    times_s = np.arange(duration_s * SLICES + 1) / SLICES
    corners_m = np.empty((2, *moves_m.shape))
    for target, path in enumerate(mission.paths):
        low_m, high_m = (side_m.reshape(shared_m.shape) - shared_m for side_m in target_box_m(path, times_s))
        corners_m[:, :, target] = low_m.min(axis=1), high_m.max(axis=1)
    return corners_m.mean(axis=0), np.linalg.norm(corners_m[1] - corners_m[0], axis=2) / 2


@cached_njit
def _most_held(all_groups: np.ndarray, counts: np.ndarray, cameras: int) -> np.ndarray:
    """Exact while every choice of groups can be tried. Beyond: the least useful of k cameras adds 1 / k."""
    held = np.zeros((len(counts), cameras + 1), np.int64)
    for second, padded in enumerate(all_groups):
        groups = padded[padded > 0]
        present = counts[second]
        most = held[second]
        choices = 1
        for number in range(1, cameras + 1):
            if choices <= MOST_CHOICES:
                choices = choices * (len(groups) - number + 1) // number
            if most[number - 1] == present:
                most[number] = present
            elif choices <= MOST_CHOICES:
                most[number] = _largest_union(groups, number)
            else:
                most[number] = min(most[number - 1] * number // (number - 1), present)
    return held


@cached_njit
def _largest_union(groups: np.ndarray, number: int) -> int:
    """Of every choice of so many groups, in the order of their indices."""
    chosen = np.full(number, -1)
    unions = np.zeros(number + 1, np.int64)
    depth = most = 0
    while depth >= 0:
        chosen[depth] += 1
        if chosen[depth] > len(groups) - number + depth:
            depth -= 1
            continue
        unions[depth + 1] = unions[depth] | groups[chosen[depth]]
        if depth + 1 == number:
            most = max(most, count_bits(unions[number]))
        else:
            chosen[depth + 1] = chosen[depth]
            depth += 1
    return most
