"""Which group of the targets each tracker follows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from baselines.control.groups import best_groups, enclosing
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

RADIUS_SHARE = 0.97  # a group must fit in this much of the range
LEAST_ROOM_SHARE = 0.03  # of the radius, for a group that has outgrown it
LEAD_PERIODS = 2  # groups are chosen for so many decisions ahead, as it takes time to get there
NEAR_RADII = 3.0  # from the nearest target: a tracker this near is as good as there
PATIENCE_S = 120.0  # a target this far away at top speed is worth half of one in range


class Group(NamedTuple):
    """The least circle round some targets. One target is its own group, with no spread."""

    members: np.ndarray  # (target,), bool
    centre_m: np.ndarray
    velocity_mps: np.ndarray
    spread_m: float
    is_own: bool = True  # or else the tracker had nothing to add, and doubles another

    def room_m(self, radius_m: float) -> float:
        """How far from the centre a tracker with that radius may stray."""
        return max(radius_m - self.spread_m, LEAST_ROOM_SHARE * radius_m)

    def path_m(self, targets_m: np.ndarray) -> np.ndarray:
        """Where its centre goes, for a forecast (time, target, dimension) that starts now."""
        mean_m = self.members @ targets_m / self.members.sum()
        return self.centre_m + mean_m - mean_m[0]


class Sharing:
    def __init__(self, scenario: Scenario) -> None:
        vehicle = self._vehicle = scenario.vehicle
        self._radii_m = [RADIUS_SHARE * each.radius_at(vehicle.top_height_m()) for each in scenario.ranges]
        self.radius_m = min(self._radii_m)
        self._lead_s = LEAD_PERIODS * vehicle.decision_period_s
        self._far_m = PATIENCE_S * vehicle.top_speed_mps()

    def groups(self, view: View, *tiers: Sequence[int]) -> dict[int, Group]:
        """A group for each tracker named. Each list of trackers shares out what those before it leave."""
        trackers = [index for tier in tiers for index in tier]
        wanted = view.present.copy()
        own: dict[int, Group] = {}
        for tier in tiers:
            if tier and wanted.any():
                for index, group in self._shared_out(view, tier, wanted).items():
                    own[index] = group
                    wanted &= ~group.members
        held = [own[index] for index in trackers if index in own] or [self._last_seen(view)]
        spares = [index for index in trackers if index not in own]
        return own | {index: held[n % len(held)]._replace(is_own=False) for n, index in enumerate(spares)}

    def near_and_far(self, view: View, trackers: Sequence[int]) -> tuple[list[int], list[int]]:
        """Two tiers, so that no group is left to a tracker that is still on its way."""
        if len(trackers) < 2 or len(view.present) < 2:
            return list(trackers), []
        offsets_m = view.targets_m[view.present, 0] - self._vehicle.position_of(view.states[:, None])
        is_near = (np.linalg.norm(offsets_m, axis=-1) < NEAR_RADII * self.radius_m).any(axis=1)
        return [i for i in trackers if is_near[i]], [i for i in trackers if not is_near[i]]

    def _shared_out(self, view: View, tier: Sequence[int], wanted: np.ndarray) -> dict[int, Group]:
        """The groups that hold most, near targets counting most, and the least flying to reach them."""
        now_m = view.targets_m[:, 0]
        if len(now_m) == 1:
            return {tier[0]: Group(wanted.copy(), now_m[0], view.targets_mps[0], 0.0)}
        places_m = self._vehicle.position_of(view.states[list(tier), None])
        radius_m = min(self._radii_m[index] for index in tier)
        soon_m = now_m + self._lead_s * view.targets_mps
        beyond_m = np.maximum(np.linalg.norm(soon_m - places_m, axis=-1).min(axis=0) - radius_m, 0)
        best = best_groups(soon_m, wanted / (1 + beyond_m / self._far_m), radius_m, len(tier))
        centres_m, spreads_m = enclosing(now_m, best.members)
        velocities_mps = (best.centres_m - centres_m) / self._lead_s
        found = np.flatnonzero(best.worth)
        rows, columns = linear_sum_assignment(((centres_m[found] - places_m) ** 2).sum(axis=-1))
        return {
            tier[row]: Group(best.members[at], centres_m[at], velocities_mps[at], spreads_m[at])
            for row, at in zip(rows, found[columns], strict=True)
        }

    def _last_seen(self, view: View) -> Group:
        """With no target present, a tracker waits where the first is shown."""
        first = np.arange(len(view.present)) == 0
        return Group(first, view.targets_m[0, 0], np.zeros_like(view.wind_mps), 0.0)
