"""Where a mission points the camera: straight down for a cone, and at a target for a range on a gimbal."""

from dataclasses import replace

import numpy as np

from baselines.export.items import WaypointMission
from baselines.flight import Flight
from irt_gym.scenario import Scenario


def looks_down(scenario: Scenario, tracker: int) -> bool:
    return scenario.ranges[tracker].at_height_m is not None


def items_a_leg(scenario: Scenario, tracker: int) -> int:
    """A speed and a waypoint, and for a gimbal a region of interest."""
    return 2 if looks_down(scenario, tracker) else 3


def aimed(mission: WaypointMission, flight: Flight) -> WaypointMission:
    """On each leg, a gimbal looks at where the nearest target is due halfway through it."""
    scenario = flight.mission
    if looks_down(scenario, mission.tracker):
        return mission
    dues_s = np.array([mission.launch_s, *(waypoint.due_s for waypoint in mission.waypoints)])
    times_s = (dues_s[:-1] + dues_s[1:]) / 2
    targets_m = scenario.targets_m(times_s)
    ends_m = np.array([waypoint.place_m[:2] for waypoint in mission.waypoints])
    distances_m = np.linalg.norm(targets_m - ends_m[:, None], axis=-1)
    nearest = np.lexsort((distances_m, ~scenario.presence(times_s)))[:, 0]
    sights_m = targets_m[np.arange(len(times_s)), nearest]
    sights_m = np.column_stack([sights_m, scenario.ground.height_m(sights_m)])
    waypoints = [
        replace(waypoint, look_at_m=tuple(sight_m))
        for waypoint, sight_m in zip(mission.waypoints, sights_m.tolist(), strict=True)
    ]
    return replace(mission, waypoints=waypoints)
