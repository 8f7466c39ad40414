"""A sortie's flight, second by second, reduced to the few hundred places that an autopilot can store."""

import heapq
from dataclasses import dataclass

import numpy as np

from baselines.export.items import MAX_ITEMS
from baselines.sorties import Sortie
from irt_gym.scenario import Scenario
from irt_gym.vehicles import HEIGHT

# Each leg takes two items. Home, take-off and landing take three. Turning home early never adds a leg.
MAX_LEGS = (MAX_ITEMS - 3) // 2
CLOSE_ENOUGH_M = 1.5  # No waypoint is added for a smaller error than a receiver's own.
SHORTEST_LEG_S = 2
EDGE_MARGIN_M = 10.0  # A plan rides the edge of the range, which a route of straight legs cannot.
FLOOR_MARGIN_M = 1.0
CROWDED_M = 15.0  # With less room than this beside a zone or another tracker, an error counts for more.


@dataclass(frozen=True)
class Route:
    """Where a tracker should be, and when. With a dock, the first and last places are straight above it."""

    sortie: Sortie
    times_s: np.ndarray
    places_m: np.ndarray  # (n, 3)

    def at(self, times_s: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(times_s, self.times_s, axis) for axis in self.places_m.T])


def leaves_column(mission: Scenario, sortie: Sortie, states: np.ndarray) -> bool:
    """False for a hop that stays low over the dock, which makes no mission."""
    floor_m = mission.trackers[sortie.tracker].floor_m  # type: ignore[attr-defined]
    is_high = states[sortie.rows, sortie.tracker, HEIGHT] >= floor_m - FLOOR_MARGIN_M
    return not mission.vehicle.has_dock or bool(is_high.sum() > 1)


def route_of(mission: Scenario, sortie: Sortie, times_s: np.ndarray, states: np.ndarray) -> Route:
    vehicle = mission.trackers[sortie.tracker]
    times_s, states = times_s[sortie.rows], states[sortie.rows]
    places_m = states[:, sortie.tracker, :3].copy()
    pull_m = _pull_into_range(mission, times_s, places_m)
    room_m = _room_m(mission, states, sortie.tracker)
    places_m[:, :2] += pull_m * np.clip(room_m / CROWDED_M - 1, 0, 1)[:, None]
    floor_m, ceiling_m = vehicle.floor_m + FLOOR_MARGIN_M, vehicle.ceiling_m  # type: ignore[attr-defined]
    first, last = 0, len(times_s) - 1
    if mission.vehicle.has_dock:  # Take-off and landing fly the column above the dock.
        first, last = np.flatnonzero(places_m[:, 2] >= floor_m - 2 * FLOOR_MARGIN_M)[[0, -1]]
        places_m[[first, last], :2] = mission.starts_m[sortie.tracker, :2]
    places_m[:, 2] = places_m[:, 2].clip(floor_m, ceiling_m)
    flown = slice(first, last + 1)
    weights = CROWDED_M / np.clip(room_m, CROWDED_M / 4, CROWDED_M)
    kept = first + _simplified(times_s[flown], places_m[flown], weights[flown])
    return Route(sortie, times_s[kept], places_m[kept])


def _pull_into_range(mission: Scenario, times_s: np.ndarray, places_m: np.ndarray) -> np.ndarray:
    """The move towards the targets that are barely in range, at each moment."""
    offsets_m = np.array([path.position(times_s) for path in mission.paths]) - places_m[:, :2]
    distances_m = np.linalg.norm(offsets_m, axis=-1)
    inside_m = mission.range.radius_at(places_m[:, 2]) - distances_m
    # It fades out beyond the edge, so that the route stays smooth where a target comes into range.
    pulls_m = np.minimum(np.clip(EDGE_MARGIN_M - np.abs(inside_m), 0, None), distances_m / 2)
    shares = pulls_m / np.maximum(distances_m, 1e-9)
    return (offsets_m * shares[..., None]).sum(axis=0)


def _room_m(mission: Scenario, states: np.ndarray, tracker: int) -> np.ndarray:
    """At each moment, how far the tracker is from breaking the separation or entering a zone."""
    places_m = states[..., :3]
    room_m = mission.airspace.nearest_zone(places_m[:, tracker, :2])[0]
    if mission.separation_m:
        apart_m = np.linalg.norm(places_m - places_m[:, tracker, None], axis=-1)
        is_traffic = ~mission.is_docked(states) & (np.arange(len(mission.trackers)) != tracker)
        room_m = np.minimum(room_m, np.where(is_traffic, apart_m, np.inf).min(axis=1) - mission.separation_m)
    return room_m


def _simplified(times_s: np.ndarray, places_m: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The indices to keep: Douglas and Peucker's method, with errors measured at equal times."""

    def worst(start: int, end: int) -> tuple[float, int, int, int]:
        inner = np.arange(start + SHORTEST_LEG_S, end - SHORTEST_LEG_S + 1)
        if not len(inner):
            return 0.0, start, start, end
        shares = (times_s[inner] - times_s[start]) / (times_s[end] - times_s[start])
        on_leg_m = places_m[start] + shares[:, None] * (places_m[end] - places_m[start])
        errors_m = weights[inner] * np.linalg.norm(places_m[inner] - on_leg_m, axis=1)
        return -errors_m.max(), start, inner[errors_m.argmax()], end

    legs = [worst(0, len(times_s) - 1)]
    while len(legs) < MAX_LEGS and -legs[0][0] > CLOSE_ENOUGH_M:
        _, start, middle, end = heapq.heappop(legs)
        heapq.heappush(legs, worst(start, middle))
        heapq.heappush(legs, worst(middle, end))
    return np.array(sorted([0, *(end for _, _, _, end in legs)]))
