"""Where the follower comes too near to a limit that the plan kept, waypoints are moved away from it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from baselines.export.corridor import HEIGHT_MARGIN_M, Corridor
from baselines.export.route import WaypointRoute
from baselines.flight import Flight
from baselines.sorties import true_runs
from irt_gym.scenario import Scenario

SAMPLES_A_SECOND = 4
ZONE_MARGIN_M = 5.0  # for the autopilot's own error, since a fence sends it home
TIMING_MARGIN_S = 3  # Trackers stay apart even if one is this much later than the other.
PUSH_MARGIN_M = 1.5  # beyond what is needed, since a turn shifts when its waypoint does
PUSH_SPREAD_S = 3.0  # A waypoint steers the follower from a little before its leg.
MOST_DELAY_S = 30
UP = np.array([0.0, 0.0, 1.0])


class Push(NamedTuple):
    """How a tracker should have been moved, at the worst moment of a fault."""

    tracker: int
    time_s: float
    move_m: np.ndarray


class FinePaths(NamedTuple):
    """A flight within each second too."""

    times_s: np.ndarray
    places_m: np.ndarray  # (time, tracker, 3)
    is_airborne: np.ndarray  # (time, tracker)
    is_in_column: np.ndarray

    @classmethod
    def of(cls, flight: Flight) -> "FinePaths":
        from scipy.interpolate import make_interp_spline

        times_s = np.arange(0, flight.duration_s, 1 / SAMPLES_A_SECOND)
        places_m = make_interp_spline(flight.times_s, flight.states[..., :3], k=1)(times_s)
        is_airborne = ~flight.mission.is_docked(flight.states)[times_s.astype(int) + 1]
        is_in_column = np.zeros_like(is_airborne)
        for tracker, dock in enumerate(flight.mission.docks):
            is_in_column[:, tracker] = dock.is_in_column(places_m[:, tracker])
        return cls(times_s, places_m, is_airborne, is_in_column)


def limit_pushes(scenario: Scenario, paths: FinePaths) -> list[Push]:
    """For the limits that would fail a mission."""
    return [
        *_zone_pushes(scenario, paths),
        *_height_pushes(scenario, paths),
        *separation_pushes(scenario, paths),
    ]


def moved_aside(
    scenario: Scenario, routes: Sequence[WaypointRoute], flight: Flight, pushes: Sequence[Push]
) -> list[WaypointRoute]:
    """Better routes, given the flight that these gave."""
    moves_m: dict[int, list[np.ndarray]] = {}
    for push in pushes:
        number = _route_in_flight(routes, push)
        place_m = flight.states[round(push.time_s), push.tracker, :3]
        is_moved = _waypoints_near(routes[number], push.time_s, place_m)
        moves_m.setdefault(number, []).append(is_moved[:, None] * push.move_m)
    moved = list(routes)
    for number, each_m in moves_m.items():
        moved[number] = _moved(scenario, routes[number], np.array(each_m))
    return moved


def separation_pushes(scenario: Scenario, paths: FinePaths) -> Iterator[Push]:
    """For each near miss. The trackers part in height if they can, which holds whatever the timing."""
    if not scenario.separation_m:
        return
    for one, other in itertools.combinations(range(len(scenario.trackers)), 2):
        rows, gaps_m = _closest_within_margin(paths, one, other)
        apart_m = np.linalg.norm(gaps_m, axis=1)
        for worst in _deepest(scenario.separation_m - apart_m):
            moments = [(one, worst), (other, rows[worst])]
            free = [each for each in moments if not paths.is_in_column[each[1], each[0]]]
            if len(free) == 2:
                yield from _parted_in_height(scenario, paths, moments)
            for tracker, row in free if len(free) == 1 else []:
                away_m = gaps_m[worst] * [1, 1, 0] * (1 if tracker == one else -1)
                beside_m = max(float(np.linalg.norm(away_m)), 1e-9)
                needed_m = scenario.separation_m - beside_m + PUSH_MARGIN_M
                yield Push(tracker, paths.times_s[row], away_m / beside_m * needed_m)


def _closest_within_margin(paths: FinePaths, one: int, other: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of one's rows: the other's closest row within the timing margin, and the gap from there."""
    own_rows = np.arange(len(paths.times_s))
    rows = own_rows.copy()
    gaps_m = np.full((len(rows), 3), np.inf)
    most_shift = TIMING_MARGIN_S * SAMPLES_A_SECOND
    for shift in range(-most_shift, most_shift + 1):
        shifted = (own_rows + shift).clip(0, len(rows) - 1)
        shifted_m = paths.places_m[:, one] - paths.places_m[shifted, other]
        is_closer = (shifted_m**2).sum(axis=1) < (gaps_m**2).sum(axis=1)
        is_closer &= paths.is_airborne[:, one] & paths.is_airborne[shifted, other]
        rows[is_closer] = shifted[is_closer]
        gaps_m[is_closer] = shifted_m[is_closer]
    return rows, gaps_m


def _parted_in_height(scenario: Scenario, paths: FinePaths, moments: list[tuple[int, int]]) -> Iterator[Push]:
    """The upper tracker climbs as far as it may, and the lower one sinks by the rest."""
    (lower, lower_row), (upper, upper_row) = sorted(
        moments, key=lambda each: paths.places_m[each[1], each[0], 2]
    )
    lower_m = paths.places_m[lower_row, lower]
    upper_m = paths.places_m[upper_row, upper]
    needed_m = scenario.separation_m + PUSH_MARGIN_M - (upper_m[2] - lower_m[2])
    headroom_m = Corridor.of(scenario, upper).highest_m + scenario.ground.height_m(upper_m) - upper_m[2]
    climb_m = np.clip(headroom_m, 0, needed_m)
    yield Push(upper, paths.times_s[upper_row], climb_m * UP)
    yield Push(lower, paths.times_s[lower_row], (climb_m - needed_m) * UP)


def _zone_pushes(scenario: Scenario, paths: FinePaths) -> Iterator[Push]:
    for tracker in range(len(scenario.trackers) if scenario.airspace.keep_out else 0):
        outside_m, away = scenario.airspace.nearest_zone(paths.places_m[:, tracker, :2])
        depths_m = np.where(paths.is_in_column[:, tracker], 0, ZONE_MARGIN_M - outside_m)
        for worst in _deepest(depths_m):
            yield Push(
                tracker, paths.times_s[worst], np.append(away[worst], 0) * (depths_m[worst] + PUSH_MARGIN_M)
            )


def _height_pushes(scenario: Scenario, paths: FinePaths) -> Iterator[Push]:
    """The straight legs keep their heights, but a rounded corner may cross other ground."""
    for tracker in range(len(scenario.docks)):
        corridor = Corridor.of(scenario, tracker)
        places_m = paths.places_m[:, tracker]
        heights_m = places_m[:, 2] - scenario.ground.height_m(places_m)
        for sign, beyond_m in [(1, corridor.lowest_m - heights_m), (-1, heights_m - corridor.highest_m)]:
            beyond_m[paths.is_in_column[:, tracker]] = 0
            for worst in _deepest(beyond_m - HEIGHT_MARGIN_M):
                yield Push(tracker, paths.times_s[worst], sign * (beyond_m[worst] + PUSH_MARGIN_M) * UP)


def time_too_near_s(scenario: Scenario, paths: FinePaths) -> float:
    """For how long some tracker is inside the stand-off."""
    depths_m = [depths_m for _, depths_m, _ in _stand_off_depths(scenario, paths)]
    return np.count_nonzero(np.max(depths_m, axis=0, initial=0)) / SAMPLES_A_SECOND


def stand_off_pushes(scenario: Scenario, paths: FinePaths) -> Iterator[Push]:
    """None where a target is beside the dock as the tracker leaves or returns: no waypoint helps there."""
    for tracker, depths_m, away in _stand_off_depths(scenario, paths):
        for first, last in true_runs(depths_m > 0):
            if not paths.is_in_column[first - 1 : last + 1, tracker].any():
                worst = first + depths_m[first:last].argmax()
                move_m = np.append(away[worst], 0) * (depths_m[worst] + 2 * PUSH_MARGIN_M)
                yield Push(tracker, paths.times_s[worst], move_m)


def _stand_off_depths(scenario: Scenario, paths: FinePaths) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """For each tracker and target: how far inside the stand-off it is at each moment, and the way out."""
    if not scenario.stand_off_m:
        return
    for tracker, path in itertools.product(range(len(scenario.trackers)), scenario.paths):
        away_m = paths.places_m[:, tracker, :2] - path.position(paths.times_s)
        distances_m = np.maximum(np.linalg.norm(away_m, axis=1), 1e-9)
        counts = path.is_present(paths.times_s) & ~paths.is_in_column[:, tracker]
        yield tracker, np.where(counts, scenario.stand_off_m - distances_m, 0), away_m / distances_m[:, None]


def _deepest(depths_m: np.ndarray) -> list[int]:
    """The worst row of each stretch in which the depth is positive."""
    return [first + int(depths_m[first:last].argmax()) for first, last in true_runs(depths_m > 0)]


def _route_in_flight(routes: Sequence[WaypointRoute], push: Push) -> int:
    return max(
        number
        for number, route in enumerate(routes)
        if route.sortie.tracker == push.tracker and route.sortie.launch_s <= push.time_s
    )


def _waypoints_near(route: WaypointRoute, time_s: float, place_m: np.ndarray) -> np.ndarray:
    """Which of them end the legs around the follower's place at that time. It may be running late."""
    times_s = time_s - np.arange(MOST_DELAY_S)
    due_s = times_s[np.linalg.norm(route.at(times_s) - place_m, axis=1).argmin()]
    first = np.searchsorted(route.times_s, due_s - PUSH_SPREAD_S) - 1
    last = np.searchsorted(route.times_s, due_s + PUSH_SPREAD_S)
    indices = np.arange(len(route.times_s))
    return (first <= indices) & (indices <= last)


def _moved(scenario: Scenario, route: WaypointRoute, moves_m: np.ndarray) -> WaypointRoute:
    """By moves (push, waypoint, 3). Of those that go the same way, the largest serves for all."""
    corridor = Corridor.of(scenario, route.sortie.tracker)
    move_m = moves_m.max(axis=0, initial=0) + moves_m.min(axis=0, initial=0)
    if corridor.dock:  # The ends stay above it.
        move_m[[0, -1], :2] = 0
    else:
        move_m[0] = 0
    return replace(route, places_m=corridor.fitted(route.places_m + move_m))
