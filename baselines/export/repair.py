"""Where the follower passes a limit that the plan kept: turn home earlier, or move waypoints aside."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from baselines.export.homing import home_earlier, shortfalls
from baselines.export.route import FLOOR_MARGIN_M, Route
from baselines.flight import Flight
from baselines.sorties import spells
from irt_gym.scenario import Scenario

SAMPLES_A_SECOND = 4
PUSH_MARGIN_M = 1.5  # beyond what is needed, since a turn shifts when its waypoint does
MOST_DELAY_S = 30
PUSH_SPREAD_S = 4.0  # A waypoint steers the follower from a little before its leg.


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
        number = launched[-1]
        due_s = _due_s(routes[number], time_s, flight.states[round(time_s), tracker, :3])
        changed[number] = _pushed(scenario, changed[number], due_s, push_m)
    if scenario.vehicle.has_dock:
        for number, shortfall in shortfalls(scenario, routes, flight):
            changed[number] = home_earlier(scenario, changed[number], shortfall)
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


def _due_s(route: Route, time_s: float, place_m: np.ndarray) -> float:
    """When the route itself passes the place where the follower is, which may be running late."""
    times_s = time_s - np.arange(MOST_DELAY_S)
    return float(times_s[np.linalg.norm(route.at(times_s) - place_m, axis=1).argmin()])


def _pushed(scenario: Scenario, route: Route, time_s: float, push_m: np.ndarray) -> Route:
    """Move the legs that are due around that time, but not the places above the dock."""
    first = np.searchsorted(route.times_s, time_s - PUSH_SPREAD_S) - 1
    last = np.searchsorted(route.times_s, time_s + PUSH_SPREAD_S)
    fixed = int(scenario.vehicle.has_dock)
    places_m = route.places_m.copy()
    places_m[max(first, 1) : min(last + 1, len(places_m) - fixed)] += push_m
    vehicle: Any = scenario.trackers[route.sortie.tracker]
    places_m[:, 2] = places_m[:, 2].clip(vehicle.floor_m + FLOOR_MARGIN_M, vehicle.ceiling_m)
    return replace(route, places_m=places_m)
