"""Commands for the drones that are out: lead pursuit to their targets, and there the horizon problem."""

import math

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.fleet.drones import drones_of
from baselines.control.fleet.guidance import AimPoints, Guidance
from baselines.control.groups import enclosing
from baselines.control.mpc.fleet.horizons import TeamHorizons
from baselines.control.mpc.fleet.orders import Order
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.site.detours import Detours

CHOICE_S = 5  # between choices of the groups, and of where to meet them
MEETING_POINTS = 60  # of the forecast, closer together near the present
ARRIVING_S = 15.0  # so long a flight from its group's range, a drone is handed to the horizon problem


class Steering:
    def __init__(self, scenario: Scenario, forecast: Forecast, detours: Detours) -> None:
        self._scenario = scenario
        self._forecast = forecast
        self._detours = detours
        self._drones = drones_of(scenario)
        self._guidance = [Guidance(drone, detours, held_s=1) for drone in self._drones]
        self.horizons = TeamHorizons(scenario, forecast)
        self._ahead_s = forecast.useful_s * np.linspace(0, 1, MEETING_POINTS) ** 2
        self._groups: dict[int, np.ndarray] = {}
        self._transit_mps: dict[int, np.ndarray] = {}  # for the drones that are not with their groups yet
        self._chosen_s = -math.inf

    def commands(
        self, view: View, orders: dict[int, Order], wanted: np.ndarray | bool = True
    ) -> dict[int, tuple]:
        """For each drone that is out. Only the `wanted` targets count. Call it every second."""
        groups = {index: order.group_at(view.time_s) for index, order in orders.items()}
        is_changed = groups.keys() != self._groups.keys() or any(
            (groups[index] != self._groups[index]).any() for index in groups
        )
        is_choosing = is_changed or view.time_s >= self._chosen_s + CHOICE_S
        if is_choosing:
            self._choose(view, groups)
        on_station = {index: order for index, order in orders.items() if index not in self._transit_mps}
        velocities_mps = self.horizons.velocities_mps(view, on_station, groups if is_choosing else {}, wanted)
        for index, velocity_mps in self._transit_mps.items():
            velocities_mps[index] = self._guidance[index].standing_off_mps(
                view.states[index, :2], velocity_mps, view, self._scenario.stand_off_m
            )
        return {  # the failsafe levels them off at the ceiling
            index: (*velocity_mps, self._drones[index].max_climb_mps)
            for index, velocity_mps in velocities_mps.items()
        }

    def _choose(self, view: View, groups: dict[int, np.ndarray]) -> None:
        self._groups = groups
        self._transit_mps = {}
        self._chosen_s = view.time_s
        for index, group in groups.items():
            drone = self._drones[index]
            place_m = drone.position_of(view.states[index])
            radius_m = self._scenario.ranges[index].radius_at(drone.ceiling_m)
            centre_m = view.targets_m[group, 0].mean(axis=0)
            beyond_m = math.dist(centre_m, place_m) - radius_m
            if beyond_m > ARRIVING_S * drone.max_speed_mps or (
                beyond_m > 0 and self._is_walled(place_m, centre_m)
            ):
                path_m = enclosing(self._forecast.ahead_m(self._ahead_s), group)[0]
                aims = AimPoints.along(self._ahead_s, path_m, self._scenario.airspace, radius_m, drone)
                self._transit_mps[index] = self._guidance[index].intercept_mps(place_m, aims, view.wind_mps)

    def _is_walled(self, place_m: np.ndarray, goal_m: np.ndarray) -> bool:
        """Whether a zone is in the way. The horizon problem can slide along one, but not find a way round."""
        route_m = self._detours.routes_m(place_m[None], goal_m)[0]
        return route_m is None or len(route_m) > 2
