"""When each drone launches and leaves, from a search of the sorties ahead."""

import math
from collections.abc import Sequence

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.fleet.drones import drones_of
from baselines.control.fleet.guidance import AimPoints
from baselines.control.mpc.fleet.outlook import Gains, Outlook
from baselines.control.mpc.fleet.roster import Prospect, Roster
from baselines.control.rules.sharing import Sharing
from baselines.control.solver.interrupts import Deadline
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.site.detours import Detours
from irt_gym.vehicles import BATTERY
from irt_gym.vehicles.multirotor import DOCKED_S

STEPS_A_BATTERY, BATTERIES_AHEAD = 100, 2.0  # the grid, at each step of which it searches; the horizon


class Orders:
    """Each drone's next launch and leaving, in the mission's time."""

    def __init__(self, drones: int) -> None:
        self.launch_s, self.leave_s = [math.inf] * drones, [math.inf] * drones
        self.sent: list[int] = []  # on their way to the targets or with them, in order of launch

    def out(self, view: View) -> list[int]:
        """Carry out those that are due."""
        for index, launch_s in enumerate(self.launch_s):
            if launch_s <= view.time_s and view.states[index, DOCKED_S] and index not in self.sent:
                self.sent.append(index)
        self.sent = [index for index in self.sent if view.time_s < self.leave_s[index]]
        return self.sent

    def call_off(self, index: int) -> None:
        """It is on its way home, ordered or not."""
        if index in self.sent:
            self.sent.remove(index)
            self.launch_s[index] = math.inf


class Dispatcher:
    def __init__(self, scenario: Scenario, forecast: Forecast, detours: Detours) -> None:
        self._scenario, self._forecast, self._sharing = scenario, forecast, Sharing(scenario)
        drones = drones_of(scenario)
        self._outlooks = [Outlook(scenario, drone, detours) for drone in drones]
        self._gains = Gains(scenario, self._sharing.radius_m)
        flight_s = min(drone.capacity_j / drone.level_power_w()[1].min() for drone in drones)
        self.step_s = math.ceil(min(flight_s, scenario.duration_s) / STEPS_A_BATTERY)
        self.orders, self._roster = Orders(len(drones)), Roster(len(drones))

    def replan(self, view: View, energy_factors: Sequence[float], deadline: Deadline) -> bool:
        """From estimated states and wind. False if the deadline passes: the last orders then stand."""
        span_s = min(self._scenario.duration_s - view.time_s, BATTERIES_AHEAD * STEPS_A_BATTERY * self.step_s)
        ahead_s = np.append(np.arange(0, span_s, self.step_s), span_s)
        known_s = ahead_s[ahead_s <= self._forecast.useful_s]
        targets_m, sent = self._forecast.ahead_m(known_s), self.orders.sent
        gains = self._gains.ahead(ahead_s, targets_m, self._forecast.presence(known_s))[:, :-1]
        groups = self._sharing.groups(view, sent, [i for i in range(len(view.states)) if i not in sent])
        prospects = []
        for index, (outlook, factor) in enumerate(zip(self._outlooks, energy_factors, strict=True)):
            outlook.wind_mps, outlook.energy_factor = view.wind_mps, factor
            aims = AimPoints.along(
                known_s, groups[index].path_m(targets_m), self._scenario.airspace, outlook.radius_m
            )
            prospects.append(_prospect(outlook, view.states[index], ahead_s, aims, index in sent))
        stations = self._roster.replan(view.time_s + ahead_s, [each.search for each in prospects], gains)
        if deadline.passed:
            return False
        is_covered = gains[stations.sum(axis=0), np.arange(stations.shape[1])] <= 0
        for index, prospect in enumerate(prospects):
            launch_s, leave_s = prospect.orders(stations[index], is_covered)
            if index in sent and not prospect.is_outbound:  # nearly spent: the failsafe knows best when
                launch_s, leave_s = np.inf, 0.0 if is_covered[0] else np.inf
            self.orders.launch_s[index] = view.time_s + launch_s
            self.orders.leave_s[index] = view.time_s + leave_s
        return True


def _prospect(
    outlook: Outlook, state: np.ndarray, ahead_s: np.ndarray, aims: AimPoints, is_sent: bool
) -> Prospect:
    table = outlook.timetable(ahead_s, aims)
    if is_sent:
        after_s = outlook.arrival_s(state, ahead_s, aims)
        if prospect := Prospect.outbound(table, after_s, state[BATTERY] - outlook.travel_pct(after_s)):
            return prospect
    home_s, turnaround_s = outlook.home_s(state), max(table.drone.turnaround_s - state[DOCKED_S], 0)
    return Prospect.docked(table, home_s + turnaround_s, state[BATTERY] - outlook.travel_pct(home_s))
