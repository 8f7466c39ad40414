"""Commands for the drones that are out: each meets its group of the targets, and then circles it."""

import math

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.fleet.drones import drones_of
from baselines.control.fleet.guidance import AimPoints, Guidance
from baselines.control.rules.sharing import Group, Sharing
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.site.detours import Detours
from irt_gym.vehicles import HEIGHT

CHOICE_S = 5  # between choices of the groups, and of where to meet them
MEETING_POINTS = 60  # of the forecast, closer together near the present
NEAR_RADII = 1.3  # nearer than this, a drone stops making for a meeting and follows


class Steering:
    def __init__(self, scenario: Scenario, forecast: Forecast, detours: Detours) -> None:
        self._scenario, self._forecast, self._sharing = scenario, forecast, Sharing(scenario)
        self._drones = drones_of(scenario)
        self._guides = [Guidance(drone, detours, held_s=1) for drone in self._drones]
        self._ahead_s = forecast.useful_s * np.linspace(0, 1, MEETING_POINTS) ** 2
        self._groups: dict[int, Group] = {}
        self._meeting_mps: dict[int, np.ndarray] = {}  # for the drones that are not with their groups yet
        self._chosen_s = -math.inf

    def commands(self, view: View, out: list[int]) -> dict[int, tuple]:
        if view.time_s >= self._chosen_s + CHOICE_S or self._groups.keys() != set(out):
            self._choose(view, out)
        commands = {}
        for index, group in self._groups.items():
            drone, state = self._drones[index], view.states[index]
            velocity_mps = self._meeting_mps.get(index)
            if velocity_mps is None:
                centre_m = group.centre_m + (view.time_s - self._chosen_s) * group.velocity_mps
                room_m = group.room_m(self._scenario.range.radius_at(state[HEIGHT]))
                velocity_mps = self._guides[index].orbit_mps(
                    centre_m - drone.position_of(state), group.velocity_mps, view.wind_mps, room_m
                )
            commands[index] = (*velocity_mps, drone.max_climb_mps)  # the failsafe levels it off
        return commands

    def _choose(self, view: View, out: list[int]) -> None:
        self._groups = self._sharing.groups(view, *self._sharing.near_and_far(view, out))
        self._meeting_mps, self._chosen_s, airspace = {}, view.time_s, self._scenario.airspace
        for index, group in self._groups.items():
            drone = self._drones[index]
            place_m = drone.position_of(view.states[index])
            radius_m = self._scenario.range.radius_at(drone.ceiling_m)
            is_by_zone = airspace.keep_out and airspace.nearest_zone(group.centre_m)[0] < radius_m
            if is_by_zone or math.dist(group.centre_m, place_m) > NEAR_RADII * radius_m:
                path_m = group.path_m(self._forecast.ahead_m(self._ahead_s))
                aims = AimPoints.along(self._ahead_s, path_m, airspace, radius_m)
                self._meeting_mps[index] = self._guides[index].intercept_mps(place_m, aims, view.wind_mps)
