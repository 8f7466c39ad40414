"""Where the follower passes a limit that the plan kept: turn home earlier, or move waypoints aside."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from baselines.export.route import FLOOR_MARGIN_M, Route
from baselines.export.steering import steering_for
from baselines.flight import Flight
from baselines.sorties import Sortie, find_sorties, has_docks, spells
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY

SAMPLES_A_SECOND = 4
PUSH_MARGIN_M = 1.5  # beyond what is needed, since a turn shifts when its waypoint does
PUSH_SPREAD_S = 4.0  # A waypoint steers the follower from a little before its leg.
EARLY_MARGIN_S = 2.0
REJOIN_FACTOR = 3  # A tracker that leaves early joins its planned way home this many times later.


def repaired(scenario: Scenario, routes: Sequence[Route], flight: Flight) -> list[Route] | None:
    """Better routes, given the flight that these gave. None if there is nothing to mend."""
    changed = list(routes)
    for tracker, time_s, push_m in itertools.chain(
        _zone_faults(scenario, flight), _conflicts(scenario, flight)
    ):
        launched = [
            n
            for n, route in enumerate(routes)
            if route.sortie.tracker == tracker and route.sortie.launch_s <= time_s
        ]
        changed[launched[-1]] = _pushed(scenario, changed[launched[-1]], time_s, push_m)
    if has_docks(scenario):
        for number, saving_s in _savings_s(scenario, routes, flight):
            changed[number] = _home_earlier(scenario, changed[number], saving_s + EARLY_MARGIN_S)
    return None if all(new is old for new, old in zip(changed, routes, strict=True)) else changed


def _finely(flight: Flight) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times within each second too, with every tracker's place and whether it is airborne."""
    from scipy.interpolate import make_interp_spline

    times_s = np.arange(0, flight.duration_s, 1 / SAMPLES_A_SECOND)
    places_m = make_interp_spline(flight.times_s, flight.states[..., :3], k=1)(times_s)
    return times_s, places_m, ~flight.mission.is_docked(flight.states)[times_s.astype(int) + 1]


def _zone_faults(scenario: Scenario, flight: Flight) -> Iterator[tuple[int, float, np.ndarray]]:
    """For each visit to a zone: the tracker, the deepest moment, and the way out."""
    if not scenario.airspace.keep_out:
        return
    times_s, places_m, _ = _finely(flight)
    for tracker in range(len(scenario.trackers)):
        outside_m, away = scenario.airspace.nearest_zone(places_m[:, tracker, :2])
        for first, last in spells(outside_m < 0):
            worst = first + outside_m[first:last].argmin()
            yield tracker, times_s[worst], np.append(away[worst], 0) * (PUSH_MARGIN_M - outside_m[worst])


def _conflicts(scenario: Scenario, flight: Flight) -> Iterator[tuple[int, float, np.ndarray]]:
    """For both trackers in each near miss: the tracker, the closest moment, and the way apart."""
    if not scenario.separation_m:
        return
    times_s, places_m, is_airborne = _finely(flight)
    for one, other in itertools.combinations(range(len(scenario.trackers)), 2):
        gaps_m = places_m[:, one] - places_m[:, other]
        apart_m = np.linalg.norm(gaps_m, axis=1)
        for first, last in spells(
            is_airborne[:, one] & is_airborne[:, other] & (apart_m < scenario.separation_m)
        ):
            worst = first + apart_m[first:last].argmin()
            needed_m = (scenario.separation_m - apart_m[worst]) / 2 + PUSH_MARGIN_M
            push_m = gaps_m[worst] / max(apart_m[worst], 1e-9) * needed_m
            yield from ((one, times_s[worst], push_m), (other, times_s[worst], -push_m))


def _pushed(scenario: Scenario, route: Route, time_s: float, push_m: np.ndarray) -> Route:
    """Move the legs that are flown around that time, but not the places above the dock."""
    first = np.searchsorted(route.times_s, time_s - PUSH_SPREAD_S) - 1
    last = np.searchsorted(route.times_s, time_s + PUSH_SPREAD_S)
    fixed = int(has_docks(scenario))
    places_m = route.places_m.copy()
    places_m[max(first, 1) : min(last + 1, len(places_m) - fixed)] += push_m
    vehicle = steering_for(scenario.trackers[route.sortie.tracker], scenario.forecast_wind_mps).vehicle
    places_m[:, 2] = places_m[:, 2].clip(vehicle.floor_m + FLOOR_MARGIN_M, vehicle.ceiling_m)
    return replace(route, places_m=places_m)


def _savings_s(scenario: Scenario, routes: Sequence[Route], flight: Flight) -> Iterator[tuple[int, float]]:
    """The routes that land too late or too low, each with the seconds that it must save."""
    flown = find_sorties(flight.mission, flight.times_s, flight.states)
    for tracker, vehicle in enumerate(scenario.trackers):
        numbers = [number for number, route in enumerate(routes) if route.sortie.tracker == tracker]
        turnaround_s = vehicle.turnaround_s  # type: ignore[attr-defined]
        deadlines_s = [routes[number].sortie.launch_s - turnaround_s for number in numbers[1:]]
        own: list[Sortie] = [sortie for sortie in flown if sortie.tracker == tracker]
        regained_pct = 0.0  # What an earlier sortie is about to save, the next one starts with.
        for number, sortie, deadline_s in zip(
            numbers, own, [*deadlines_s, scenario.duration_s], strict=False
        ):
            battery_pct = flight.states[sortie.rows, tracker, BATTERY]
            drain_pct_per_s = (battery_pct[0] - battery_pct[-1]) / (sortie.landing_s - sortie.launch_s)
            lacking_pct = vehicle.reserve_pct - battery_pct[-1] - regained_pct * (battery_pct[0] < 100)
            saving_s = max(lacking_pct / drain_pct_per_s, sortie.landing_s - deadline_s)
            if saving_s > 0:
                regained_pct += saving_s * drain_pct_per_s
                yield number, saving_s


def _home_earlier(scenario: Scenario, route: Route, saving_s: float) -> Route:
    """Leave the target as late as saves that time, and fly straight to a later place on the way home."""
    steering = steering_for(scenario.trackers[route.sortie.tracker], scenario.forecast_wind_mps)
    for early_s in range(1, math.floor(route.last_sight_s - route.times_s[0])):
        leave_s = route.last_sight_s - early_s
        join_s = min(route.last_sight_s + REJOIN_FACTOR * early_s, route.times_s[-1])
        leave_m, join_m = route.at(np.array([leave_s, join_s]))
        way_m = join_m - leave_m
        distance_m = max(math.hypot(*way_m[:2]), 1e-9)
        level_s = distance_m / steering.speed_setting_mps(math.inf, way_m[:2] / distance_m)
        direct_s = max(level_s, way_m[2] / steering.max_climb_mps, -way_m[2] / steering.max_descent_mps, 1.0)
        saved_s = join_s - leave_s - direct_s
        if saved_s >= saving_s and _is_clear(scenario, leave_m, join_m):
            before, after = route.times_s < leave_s - 0.5, route.times_s > join_s + 0.5
            times_s = np.r_[route.times_s[before], leave_s, join_s - saved_s, route.times_s[after] - saved_s]
            places_m = [
                route.places_m[before],
                leave_m,
                join_m if after.any() else route.places_m[-1],
                route.places_m[after],
            ]
            return Route(route.sortie, times_s, np.vstack(places_m), leave_s)
    return route


def _is_clear(scenario: Scenario, start_m: np.ndarray, end_m: np.ndarray) -> bool:
    along_m = np.linspace(start_m[:2], end_m[:2], math.ceil(math.dist(start_m, end_m)) + 2)
    return bool(scenario.airspace.nearest_zone(along_m)[0].min() > 0)
