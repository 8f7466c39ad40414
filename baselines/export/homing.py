"""Sorties that the follower ends too late or too low, and how much earlier they must turn for home."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from baselines.control.fleet.drones import drones_of
from baselines.control.fleet.trips import TripModel
from baselines.export.corridor import Corridor
from baselines.export.route import ShortestLeg, WaypointRoute, simplified
from baselines.flight import Flight
from baselines.sorties import find_sorties
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY

TURN_S = 3.0  # lost in leaving the route and joining it again
SPARE_SHARE = 0.1  # saved beyond the shortfall, since the saving is only an estimate
SPARE_LEGS = 8  # kept free in a mission, for a shortcut that must follow the ground


class Shortfall(NamedTuple):
    """At least one is positive."""

    late_s: float
    lacking_j: float


def shortfalls(
    scenario: Scenario, routes: Sequence[WaypointRoute], flight: Flight
) -> Iterator[tuple[int, Shortfall]]:
    """By the index of the route. A sortie must leave time for the turnaround before the next one."""
    flown = find_sorties(flight.mission, flight.times_s, flight.states)
    for tracker, dock in enumerate(scenario.docks):
        drone = drones_of(scenario)[tracker]
        indices = [index for index, route in enumerate(routes) if route.sortie.tracker == tracker]
        deadlines_s = [routes[index].sortie.launch_s - dock.turnaround_s for index in indices[1:]]
        own = [sortie for sortie in flown if sortie.tracker == tracker]
        regained_pct = 0.0  # What one sortie is about to save, the next starts with, unless it starts full.
        for index, sortie, deadline_s in zip(indices, own, [*deadlines_s, scenario.duration_s], strict=False):
            start_pct, end_pct = flight.states[sortie.rows, tracker, BATTERY][[0, -1]]
            regained_pct = min(regained_pct, 100 - start_pct)
            lacking_pct = drone.reserve_pct - end_pct - regained_pct
            # It also charges for the time that it no longer flies.
            power_w = (start_pct - end_pct) * drone.joules_per_pct() / (sortie.landing_s - sortie.launch_s)
            regained_pct += max(lacking_pct, 0) * (1 + dock.charge_w / power_w)
            shortfall = Shortfall(sortie.landing_s - deadline_s, lacking_pct * drone.joules_per_pct())
            if max(shortfall) > 0:
                yield index, shortfall


def home_earlier(
    scenario: Scenario,
    route: WaypointRoute,
    shortfall: Shortfall,
    most_legs: int,
    shortest_leg_s: ShortestLeg,
) -> WaypointRoute:
    """Leave the route as late as will do, and fly straight to the first later waypoint that saves enough."""
    corridor = Corridor.of(scenario, route.sortie.tracker)
    trips = TripModel.of(scenario, drones_of(scenario)[route.sortie.tracker], detours=None)
    times_s = route.times_s
    places_m = route.places_m
    # As if level: every way home loses the same height.
    used_j = np.append(0, trips.level_j(np.diff(places_m[:, :2], axis=0), np.diff(times_s)).cumsum())
    late_s, lacking_j = ((1 + SPARE_SHARE) * max(amount, 0) for amount in shortfall)

    def saves_enough(leave_s: float, joins: Any, direct_s: np.ndarray) -> np.ndarray:
        offsets_m = places_m[joins, :2] - route.at(np.array([leave_s]))[:, :2]
        direct_j = trips.level_j(offsets_m, direct_s) * (1 + TURN_S / direct_s)
        saved_j = used_j[joins] - np.interp(leave_s, times_s, used_j) - direct_j
        return (times_s[joins] - leave_s - direct_s - TURN_S >= late_s) & (saved_j >= lacking_j)

    for leave_s in np.arange(times_s[-1] - 1, times_s[0], -1):
        leave_m = route.at(np.array([leave_s]))[0]
        before = np.flatnonzero(times_s < leave_s - 0.5)
        joins = np.flatnonzero(times_s > leave_s)[1:]
        for join in joins[saves_enough(leave_s, joins, _quickest_s(trips, places_m[joins] - leave_m))]:
            if not corridor.avoids_zones(leave_m, places_m[join]):
                continue
            free_legs = most_legs - len(before) - (len(times_s) - 1 - join)
            shortcut_m = _shortcut_m(corridor, trips, leave_m, places_m[join], free_legs, shortest_leg_s)
            shortcut_s = np.append(0, _quickest_s(trips, np.diff(shortcut_m, axis=0)).cumsum())
            if not saves_enough(leave_s, [join], shortcut_s[-1:]).all():
                break  # Hills make it slower, so it must leave earlier still.
            if not corridor.can_fit(shortcut_m):
                break  # Too few waypoints are free to follow the ground, and leaving earlier frees more.
            onward_s = times_s[join + 1 :] - times_s[join] + shortcut_s[-1]
            return WaypointRoute(
                route.sortie,
                np.r_[times_s[before], leave_s + shortcut_s, leave_s + onward_s],
                corridor.fitted(np.vstack([places_m[before], shortcut_m, places_m[join + 1 :]])),
            )
    return route


def _quickest_s(trips: TripModel, offsets_m: np.ndarray) -> np.ndarray:
    """For straight legs (n, 3). A steep one is held back by its climb or descent."""
    rises_m = offsets_m[:, 2]
    vertical_s = np.maximum(rises_m / trips.drone.max_climb_mps, -rises_m / trips.drone.max_descent_mps)
    return np.maximum(np.maximum(trips.leg_s(offsets_m[:, :2]), vertical_s), 1.0)


def _shortcut_m(
    corridor: Corridor,
    trips: TripModel,
    start_m: np.ndarray,
    end_m: np.ndarray,
    most_legs: int,
    shortest_leg_s: ShortestLeg,
) -> np.ndarray:
    """Waypoints on the straight line, which leaves it only where the ground demands."""
    duration_s = _quickest_s(trips, (end_m - start_m)[None])[0]
    times_s = np.linspace(0, duration_s, math.ceil(duration_s) + 1)
    line_m = corridor.clipped(np.linspace(start_m, end_m, len(times_s)))
    return line_m[simplified(times_s, line_m, np.ones(len(times_s)), most_legs, shortest_leg_s)]
