"""A sortie's flight, second by second, reduced to the few hundred places that an autopilot can store."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from baselines.export.corridor import HEIGHT_MARGIN_M, LONGEST_LEG_M, Corridor
from baselines.sorties import Sortie
from irt_gym.scenario import Scenario

CLOSE_ENOUGH_M = 1.5  # No waypoint is added for a smaller error than a receiver's own.
EDGE_MARGIN_M = 15.0  # A plan rides the edges of the range, which straight legs flown without a clock cannot.
CROWDED_M = 15.0  # With less room than this beside a zone or another tracker, an error counts for more.

#: The least time that an autopilot needs for a leg, at each of some speeds.
ShortestLeg = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class WaypointRoute:
    """Where a tracker should be, and when. With a dock, the first and last places are straight above it."""

    sortie: Sortie
    times_s: np.ndarray
    places_m: np.ndarray  # (n, 3)

    def at(self, times_s: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(times_s, self.times_s, axis) for axis in self.places_m.T])


def leaves_column(mission: Scenario, sortie: Sortie, states: np.ndarray) -> bool:
    """False for a hop that stays low over the dock, which makes no mission."""
    return not mission.docks or len(_rows_aloft(mission, sortie, states)) > 1


def route_of(
    mission: Scenario,
    sortie: Sortie,
    times_s: np.ndarray,
    states: np.ndarray,
    most_legs: int,
    shortest_leg_s: ShortestLeg,
) -> WaypointRoute:
    corridor = Corridor.of(mission, sortie.tracker)
    rows = sortie.rows
    if corridor.dock:  # Take-off and landing fly the column above the dock.
        first, last = _rows_aloft(mission, sortie, states)[[0, -1]]
        rows = slice(first, last + 1)
    times_s = times_s[rows]
    places_m = states[rows, sortie.tracker, :3].copy()

    room_m = _room_m(mission, states[rows], sortie.tracker)
    freedom = np.clip(room_m / CROWDED_M - 1, 0, 1)
    places_m[:, :2] += freedom[:, None] * _move_off_edges_m(mission, sortie.tracker, times_s, places_m)
    if corridor.dock:
        places_m[[0, -1], :2] = corridor.dock.place_m[:2]
    else:
        places_m[0] = states[0, sortie.tracker, :3]
    places_m = corridor.clipped(places_m)

    weights = CROWDED_M / np.clip(room_m, CROWDED_M / 4, CROWDED_M)
    kept = simplified(times_s, places_m, weights, most_legs, shortest_leg_s)
    return WaypointRoute(sortie, times_s[kept], corridor.fitted(places_m[kept]))


def simplified(
    times_s: np.ndarray,
    places_m: np.ndarray,
    weights: np.ndarray,
    most_legs: int,
    shortest_leg_s: ShortestLeg,
) -> np.ndarray:
    """The indices to keep: Douglas and Peucker's method, with errors measured at equal times."""

    def can_fly(end: int, inner: np.ndarray) -> np.ndarray:
        durations_s = np.abs(times_s[inner] - times_s[end])
        lengths_m = np.linalg.norm(places_m[inner, :2] - places_m[end, :2], axis=1)
        return durations_s >= shortest_leg_s(lengths_m / durations_s)

    def best_split(start: int, end: int) -> tuple[float, int, int, int]:
        """The error comes first and negated, for the heap."""
        inner = np.arange(start + 1, end)
        inner = inner[can_fly(start, inner) & can_fly(end, inner)]
        if not len(inner):
            return 0.0, start, start, end
        shares = (times_s[inner] - times_s[start]) / (times_s[end] - times_s[start])
        on_leg_m = places_m[start] + shares[:, None] * (places_m[end] - places_m[start])
        errors_m = weights[inner] * np.linalg.norm(places_m[inner] - on_leg_m, axis=1)
        if math.dist(places_m[start], places_m[end]) > LONGEST_LEG_M:
            is_straight = errors_m.max() <= CLOSE_ENOUGH_M
            return -math.inf, start, inner[len(inner) // 2 if is_straight else errors_m.argmax()], end
        return -errors_m.max(), start, inner[errors_m.argmax()], end

    legs = [best_split(0, len(times_s) - 1)]
    while len(legs) < most_legs and -legs[0][0] > CLOSE_ENOUGH_M:
        _, start, middle, end = heapq.heappop(legs)
        heapq.heappush(legs, best_split(start, middle))
        heapq.heappush(legs, best_split(middle, end))
    return np.array(sorted([0, *(end for _, _, _, end in legs)]))


def _rows_aloft(mission: Scenario, sortie: Sortie, states: np.ndarray) -> np.ndarray:
    """The flight's rows in which the sortie is at its floor or above."""
    heights_m = mission.heights_m(states[sortie.rows])[:, sortie.tracker]
    floor_m = Corridor.of(mission, sortie.tracker).lowest_m - HEIGHT_MARGIN_M
    return sortie.rows.start + np.flatnonzero(heights_m >= floor_m - HEIGHT_MARGIN_M)


def _move_off_edges_m(
    mission: Scenario, tracker: int, times_s: np.ndarray, places_m: np.ndarray
) -> np.ndarray:
    """At each moment: towards the targets that are barely in range, and away from those at the stand-off."""
    offsets_m = mission.targets_m(times_s) - places_m[:, None, :2]
    distances_m = np.linalg.norm(offsets_m, axis=-1)
    radii_m = mission.ranges[tracker].radius_at(places_m[:, 2:] - mission.targets_ground_m(times_s))
    # Each fades out beyond its edge, so that the route stays smooth where a target comes into range.
    inward_m = np.maximum(EDGE_MARGIN_M - np.abs(radii_m - distances_m), 0)
    inward_m = np.minimum(inward_m, np.maximum(distances_m - mission.stand_off_m, 0) / 2)
    if mission.stand_off_m:
        inward_m -= np.maximum(EDGE_MARGIN_M - np.abs(distances_m - mission.stand_off_m), 0)
    shares = mission.presence(times_s) * inward_m / np.maximum(distances_m, 1e-9)
    return (offsets_m * shares[..., None]).sum(axis=1)


def _room_m(mission: Scenario, states: np.ndarray, tracker: int) -> np.ndarray:
    """At each moment, how far the tracker is from breaking the separation or entering a zone."""
    places_m = states[..., :3]
    room_m = mission.airspace.nearest_zone(places_m[:, tracker, :2])[0]
    if mission.separation_m:
        apart_m = np.linalg.norm(places_m - places_m[:, tracker, None], axis=-1)
        is_traffic = ~mission.is_docked(states) & (np.arange(len(mission.trackers)) != tracker)
        room_m = np.minimum(room_m, np.where(is_traffic, apart_m, np.inf).min(axis=1) - mission.separation_m)
    return room_m
