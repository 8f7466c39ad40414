"""A flight as autopilot missions that are known to keep every limit when a follower flies them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from baselines.export.follower import fly_missions
from baselines.export.items import WaypointMission
from baselines.export.pacing import pace
from baselines.export.repair import repaired
from baselines.export.route import leaves_column, route_of
from baselines.export.steering import can_steer
from baselines.flight import Flight
from baselines.sorties import find_sorties
from irt_gym.disturbance import Disturbance
from irt_gym.errors import IrtGymError
from irt_gym.scenario import Scenario
from irt_gym.tracks import Projection

MAX_REPAIRS = 8


class NotExportedError(IrtGymError):
    """There are no missions to write. The message says why."""


def checked_missions(
    mission: Scenario,
    projection: Projection,
    times_s: np.ndarray,
    states: np.ndarray,
    progress: Callable[[str], None],
) -> tuple[list[WaypointMission], Flight]:
    """One for each sortie, in order of launch, and their flight in the forecast wind under all the rules."""
    if not can_steer(mission.vehicle):
        raise NotExportedError(f"there is no waypoint follower for a {mission.vehicle.kind}")
    if times_s[-1] < mission.duration_s and not mission.until_reserve:
        raise NotExportedError("the flight ended early")
    scenario = replace(mission, disturbance=Disturbance(), duration_s=math.ceil(times_s[-1]))
    sorties = [
        each for each in find_sorties(scenario, times_s, states) if leaves_column(scenario, each, states)
    ]
    routes = [route_of(scenario, sortie, times_s, states) for sortie in sorties]
    if not routes:
        raise NotExportedError("no tracker leaves its dock")
    progress("pacing the autopilot missions")
    missions, flight = pace(scenario, routes, projection)
    for attempt in range(1, MAX_REPAIRS + 1):
        if (better := repaired(scenario, routes, flight)) is None:
            break
        progress(f"mending the autopilot missions, round {attempt}")
        routes = better
        missions, flight = pace(scenario, routes, projection)
    progress("flying the autopilot missions")
    flight = fly_missions(scenario, missions)
    if not flight.success:
        fault = flight.outcome.replace("_", " ")
        raise NotExportedError(
            f"flown as waypoints, the plan fails after {flight.duration_s:.0f} s ({fault})"
        )
    return missions, flight
