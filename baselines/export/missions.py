"""A flight as autopilot missions that are known to keep every limit when a follower flies them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from baselines.export.autopilots import AutopilotModel, autopilot_models, fly_missions
from baselines.export.camera import aimed, items_a_leg
from baselines.export.homing import SPARE_LEGS, home_earlier, shortfalls
from baselines.export.items import FIXED_ITEMS, MAX_ITEMS, WaypointMission
from baselines.export.repair import FinePaths, limit_pushes, moved_aside, stand_off_pushes, time_too_near_s
from baselines.export.route import WaypointRoute, leaves_column, route_of
from baselines.flight import Flight
from baselines.sorties import find_sorties
from irt_gym.disturbance import Disturbance
from irt_gym.errors import IrtGymError
from irt_gym.limits import MAX_DURATION_S
from irt_gym.scenario import Scenario
from irt_gym.site import Airspace
from irt_gym.tracks import Projection

MAX_REPAIRS = 10
OVERTIME_S = 300  # shows how late a landing is


class NotExportedError(IrtGymError):
    """There are no missions to write. The message says why."""


class CheckedMissions(NamedTuple):
    missions: list[WaypointMission]  # one for each sortie, in order of launch
    flight: Flight  # of them all, in the forecast wind and under every rule
    models: list[AutopilotModel]  # one for each tracker


def checked_missions(
    mission: Scenario,
    projection: Projection,
    times_s: np.ndarray,
    states: np.ndarray,
    progress: Callable[[str], None],
) -> CheckedMissions:
    if times_s[-1] < mission.duration_s and not mission.until_reserve:
        raise NotExportedError("the flight ended early")
    scenario = replace(mission, disturbance=Disturbance(), duration_s=math.ceil(times_s[-1]))
    models = autopilot_models(scenario)
    if not models:
        raise NotExportedError(f"there is no waypoint follower for a {mission.vehicle.kind}")
    routes = _first_routes(scenario, models, times_s, states)
    missions = _mended(scenario, models, routes, projection, progress)

    progress("flying the autopilot missions")
    flight = fly_missions(scenario, missions, models)
    if not flight.success:
        fault = flight.outcome.replace("_", " ")
        raise NotExportedError(
            f"flown as waypoints, the plan fails after {flight.duration_s:.0f} s ({fault})"
        )
    if not scenario.ground.covers(flight.states).all():
        raise NotExportedError("they would leave the elevation model. Give one that covers more ground")
    return CheckedMissions([aimed(each, flight) for each in missions], flight, models)


def most_legs(scenario: Scenario, tracker: int) -> int:
    return (MAX_ITEMS - FIXED_ITEMS) // items_a_leg(scenario, tracker)


def _first_routes(
    scenario: Scenario, models: Sequence[AutopilotModel], times_s: np.ndarray, states: np.ndarray
) -> list[WaypointRoute]:
    routes = []
    for sortie in find_sorties(scenario, times_s, states):
        if leaves_column(scenario, sortie, states):
            legs = most_legs(scenario, sortie.tracker) - SPARE_LEGS
            routes.append(
                route_of(scenario, sortie, times_s, states, legs, models[sortie.tracker].shortest_leg_s)
            )
    if not routes:
        raise NotExportedError("no tracker leaves its dock")
    return routes


def _lenient(scenario: Scenario, models: Sequence[AutopilotModel]) -> Scenario:
    """A flight in this goes on past the mission's end and its limits, to show every fault."""
    overtime_s = OVERTIME_S if scenario.docks else 0
    return replace(
        scenario,
        trackers=tuple(model.lenient_vehicle() for model in models),
        duration_s=min(scenario.duration_s + overtime_s, MAX_DURATION_S),
        airspace=Airspace(separation_m=0.0),
    )


def _mended(
    scenario: Scenario,
    models: Sequence[AutopilotModel],
    routes: list[WaypointRoute],
    projection: Projection,
    progress: Callable[[str], None],
) -> list[WaypointMission]:
    """Pace, fly and repair, until nothing is wrong.

    Keeping clear of a target in one place can bring it nearer in another. So of the rounds that keep every
    limit, the one that is least inside the stand-off is taken.
    """
    lenient = _lenient(scenario, models)
    within_limits = []
    for attempt in range(MAX_REPAIRS + 1):
        progress(
            f"mending the autopilot missions, round {attempt}" if attempt else "pacing the autopilot missions"
        )
        missions = [models[route.sortie.tracker].paced(route, projection) for route in routes]
        flight = fly_missions(lenient, missions, models)
        paths = FinePaths.of(flight)
        pushes = limit_pushes(scenario, paths)
        falling_short = list(shortfalls(scenario, routes, flight))
        if not pushes and not falling_short:
            within_limits.append((time_too_near_s(scenario, paths), missions))
        pushes += stand_off_pushes(scenario, paths)
        if not pushes and not falling_short:
            break
        routes = moved_aside(scenario, routes, flight, pushes)
        for number, shortfall in falling_short:
            tracker = routes[number].sortie.tracker
            legs = most_legs(scenario, tracker)
            routes[number] = home_earlier(
                scenario, routes[number], shortfall, legs, models[tracker].shortest_leg_s
            )
    return min(within_limits, key=lambda each: each[0])[1] if within_limits else missions
