"""Sorties that the follower ends too late or too low, and how much earlier they must turn for home."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from baselines.export.route import Route
from baselines.export.steering import RotorSteering, steering_for
from baselines.flight import Flight
from baselines.sorties import find_sorties
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY

TURN_S = 3.0  # lost in leaving the route and joining it again
SPARE_SHARE = 0.1  # saved beyond the shortfall, since the saving is only an estimate


class Shortfall(NamedTuple):
    """At least one is positive."""

    late_s: float
    lacking_j: float


def shortfalls(
    scenario: Scenario, routes: Sequence[Route], flight: Flight
) -> Iterator[tuple[int, Shortfall]]:
    """By the index of the route. A sortie must leave time for the turnaround before the next one."""
    flown = find_sorties(flight.mission, flight.times_s, flight.states)
    drones: Sequence[Any] = scenario.trackers
    for tracker, drone in enumerate(drones):
        indices = [index for index, route in enumerate(routes) if route.sortie.tracker == tracker]
        deadlines_s = [routes[index].sortie.launch_s - drone.turnaround_s for index in indices[1:]]
        own = [sortie for sortie in flown if sortie.tracker == tracker]
        regained_pct = 0.0  # What one sortie is about to save, the next starts with, unless it starts full.
        for index, sortie, deadline_s in zip(indices, own, [*deadlines_s, scenario.duration_s], strict=False):
            start_pct, end_pct = flight.states[sortie.rows, tracker, BATTERY][[0, -1]]
            regained_pct = min(regained_pct, 100 - start_pct)
            lacking_pct = drone.reserve_pct - end_pct - regained_pct
            # It also charges for the time that it no longer flies.
            power_w = (start_pct - end_pct) * drone.joules_per_pct() / (sortie.landing_s - sortie.launch_s)
            regained_pct += max(lacking_pct, 0) * (1 + drone.charge_w / power_w)
            shortfall = Shortfall(sortie.landing_s - deadline_s, lacking_pct * drone.joules_per_pct())
            if max(shortfall) > 0:
                yield index, shortfall


def home_earlier(scenario: Scenario, route: Route, shortfall: Shortfall) -> Route:
    """Leave the route as late as will do, and fly straight to the first later waypoint that saves enough."""
    steering = steering_for(scenario.trackers[route.sortie.tracker], scenario.forecast_wind_mps)
    times_s, places_m = route.times_s, route.places_m
    legs_j = _energy_j(steering, np.diff(places_m, axis=0), np.diff(times_s))
    used_j = np.append(0, np.cumsum(legs_j))
    late_s, lacking_j = ((1 + SPARE_SHARE) * max(amount, 0) for amount in shortfall)
    for leave_s in np.arange(times_s[-1] - 1, times_s[0], -1):
        leave_m, joins = route.at(np.array([leave_s]))[0], np.flatnonzero(times_s > leave_s)[1:]
        if not len(joins):
            continue
        ways_m = places_m[joins] - leave_m
        direct_s = np.array([_quickest_s(steering, way_m) for way_m in ways_m])
        saved_s = times_s[joins] - leave_s - direct_s
        direct_j = _energy_j(steering, ways_m, direct_s) * (1 + TURN_S / direct_s)
        saved_j = used_j[joins] - np.interp(leave_s, times_s, used_j) - direct_j
        for at in np.flatnonzero((saved_s - TURN_S >= late_s) & (saved_j >= lacking_j)):
            if _is_clear(scenario, leave_m, places_m[joins[at]]):
                before, after = times_s < leave_s - 0.5, slice(joins[at], None)
                return Route(
                    route.sortie,
                    np.r_[times_s[before], leave_s, times_s[after] - saved_s[at]],
                    np.vstack([places_m[before], leave_m, places_m[after]]),
                )
    return route


def _quickest_s(steering: RotorSteering, way_m: np.ndarray) -> float:
    distance_m = max(math.hypot(*way_m[:2]), 1e-9)
    level_s = distance_m / steering.speed_setting_mps(math.inf, way_m[:2] / distance_m)
    return max(level_s, steering.climbing_s(way_m[2]), 1.0)


def _energy_j(steering: RotorSteering, ways_m: np.ndarray, durations_s: np.ndarray) -> np.ndarray:
    """As if level: every way home loses the same height."""
    airspeeds_mps = np.linalg.norm(ways_m[:, :2] / durations_s[:, None] - steering.wind[:2], axis=1)
    return durations_s * np.interp(airspeeds_mps, *steering.vehicle.level_power_w())


def _is_clear(scenario: Scenario, start_m: np.ndarray, end_m: np.ndarray) -> bool:
    along_m = np.linspace(start_m[:2], end_m[:2], math.ceil(math.dist(start_m, end_m)) + 2)
    return bool(scenario.airspace.nearest_zone(along_m)[0].min() > 0)
