"""Stations: in each interval of a grid, the places from which one camera holds a group of targets."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from baselines.control.fleet.drones import within_radio_m
from baselines.control.fleet.guidance import outside_zones_m
from baselines.control.fleet.transitions import StationMap
from baselines.control.fleet.trips import TripModel
from baselines.control.groups import enclosing, largest_groups_at
from baselines.control.planner.sorties.assignment import Style
from baselines.control.planner.sorties.on_station import MARGIN_RADII
from irt_gym.scenario import Scenario

STATIONS_A_TARGET = 1.5  # no more are kept, so that the search grows only linearly with the targets
FADING = 0.5  # in choosing them, a target counts this much less for each station that has it already


@dataclass(frozen=True)
class Stations:
    """(time, station): as they are in the middle of the interval that begins at that time."""

    times_s: np.ndarray
    anchors: np.ndarray  # (time, station, target): it is at the centre of these, or as near as zones allow
    members: np.ndarray  # likewise, those in range of it; none where there is no such station
    places_m: np.ndarray
    spreads_m: np.ndarray  # to its farthest member
    drifts_m: np.ndarray  # its members' mean movement over the interval

    @classmethod
    def of(cls, mission: Scenario, times_s: np.ndarray, radius_m: float, style: Style) -> Self:
        radius_m *= 1 - MARGIN_RADII
        ends_s = np.append(times_s[1:], times_s[-1])
        middles_s = (times_s + ends_s) / 2
        targets_m = mission.targets_m(middles_s)
        is_present = mission.presence(middles_s)
        if style is Style.IN_RANGE:
            anchors = _groups(targets_m, is_present, radius_m)
        else:
            anchors = np.eye(len(mission.paths), dtype=bool) & is_present[:, None]
        places_m = outside_zones_m(mission.airspace, enclosing(targets_m[:, None], anchors)[0])
        distances_m = np.linalg.norm(targets_m[:, None] - places_m[:, :, None], axis=-1)
        is_open = anchors.any(axis=2) & (mission.airspace.nearest_zone(places_m)[0] > 0)
        members = (distances_m <= radius_m) & is_present[:, None] & is_open[..., None]
        moves_m = mission.targets_m(ends_s) - mission.targets_m(times_s)
        drifts_m = members @ moves_m / np.maximum(members.sum(axis=2, keepdims=True), 1)
        return cls(times_s, anchors, members, places_m, (distances_m * members).max(axis=2), drifts_m)

    def within_radio(self, mission: Scenario, trips: TripModel) -> Self:
        """Each as near to its place as a drone's radio allows, with the members that it has from there."""
        if trips.drone.radio_m is None:
            return self
        places_m = within_radio_m(trips.drone, self.places_m)
        targets_m = mission.targets_m(self.times_s + self.times_s[1] / 2)
        distances_m = np.linalg.norm(targets_m[:, None] - places_m[:, :, None], axis=-1)
        members = self.members & (distances_m <= trips.radius_m)
        return replace(
            self, members=members, places_m=places_m, spreads_m=(distances_m * members).max(axis=2)
        )

    def map_for(self, trips: TripModel) -> StationMap:
        top_mps = trips.drone.max_speed_mps
        seconds_per_m = np.array([1, 1j]) / top_mps
        return StationMap(
            groups=self.members @ (1 << np.arange(self.members.shape[2])),
            places_s=(self.places_m - self.times_s[:, None, None] * trips.wind_mps) @ seconds_per_m,
            drifts_s=(self.drifts_m - self.times_s[1] * trips.wind_mps) @ seconds_per_m,
            slacks_s=(trips.radius_m - self.spreads_m) / top_mps,
        )


def _groups(targets_m: np.ndarray, is_present: np.ndarray, radius_m: float) -> np.ndarray:
    """A greedy, varied choice of the large groups that one camera holds: (time, station, target)."""
    targets = is_present.shape[1]
    bits = largest_groups_at(targets_m, is_present, radius_m)
    members = (bits[..., None] >> np.arange(targets) & 1).astype(bool)
    times = np.arange(len(bits))
    worth = np.ones(is_present.shape)
    chosen = []
    for _ in range(min(bits.shape[1], round(STATIONS_A_TARGET * targets))):
        best = np.einsum("tgk,tk->tg", members, worth).argmax(axis=1)
        chosen.append(members[times, best])
        worth[chosen[-1]] *= FADING
        members[times, best] = False
    return np.stack(chosen, axis=1)
