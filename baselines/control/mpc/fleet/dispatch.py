"""When each drone launches and leaves, and which targets it holds, from a search of the sorties ahead."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from baselines.control.estimation import Forecast
from baselines.control.estimation.long_range import extended_m
from baselines.control.fleet.drones import drones_of
from baselines.control.fleet.schedule import seen_by
from baselines.control.fleet.sortie_search import OFF_STATION
from baselines.control.fleet.trips import FAILSAFE_S, TripModel
from baselines.control.mpc.fleet.control import landing_deadline_s
from baselines.control.mpc.fleet.orders import Order, Orders
from baselines.control.mpc.fleet.rescheduling import Availability, Rescheduler
from baselines.control.planner.sorties.assignment import Style
from baselines.control.planner.sorties.stations import Stations
from baselines.control.solver.interrupts import Deadline
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.site.detours import Detours
from irt_gym.targets import Target

STEPS_A_BATTERY = 100  # of the grid
LEAST_PERIOD_S = 15  # it searches at each step, or at the first that is so long after the last search
STEPS_AHEAD = 300
EARLY_SHARE = 0.5  # of the forecast's lateness: a launch is brought forward by this, so a handover has no gap
NEVER_S = (1e8, 1e9)  # the presence of a target that is not expected


class Dispatcher:
    def __init__(self, scenario: Scenario, forecast: Forecast, detours: Detours) -> None:
        drones = drones_of(scenario)
        self._scenario = scenario
        self._forecast = forecast
        self._trips = [TripModel.of(scenario, drone, detours) for drone in drones]
        self._docks_m = [complex(drone.dock_x_m, drone.dock_y_m) for drone in drones]
        self._rescheduler = Rescheduler(len(drones), len(scenario.targets))
        self._end_s = landing_deadline_s(scenario) - FAILSAFE_S
        self._past_m = np.zeros((0, len(scenario.targets)), complex)  # at each step
        flight_s = min(drone.capacity_j / drone.level_power_w()[1].min() for drone in drones)
        self._step_s = math.ceil(min(flight_s, scenario.duration_s) / STEPS_A_BATTERY)
        self._period_s = self._step_s * math.ceil(LEAST_PERIOD_S / self._step_s)

    def see(self, view: View) -> None:
        if view.time_s % self._step_s == 0:
            self._past_m = np.vstack([self._past_m[-STEPS_AHEAD:], view.targets_m[:, 0] @ [1, 1j]])

    def is_due(self, time_s: float) -> bool:
        return time_s % self._period_s == 0 and time_s + self._step_s < self._end_s

    def replan(self, view: View, energy_factors: Sequence[float], orders: Orders, deadline: Deadline) -> bool:
        """Renew the orders, from estimated states and wind. False if the deadline passes first."""
        span_s = min(self._end_s - view.time_s, STEPS_AHEAD * self._step_s)
        times_s = np.append(np.arange(0, span_s, self._step_s), span_s)
        mission = self._expected_mission(len(times_s))
        trips = [_calibrated(*each, view.wind_mps) for each in zip(self._trips, energy_factors, strict=True)]
        by_radius = {
            radius_m: Stations.of(mission, times_s, radius_m, Style.IN_RANGE)
            for radius_m in {each.radius_m for each in trips}
        }
        drones = []
        for index, each in enumerate(trips):
            stations = by_radius[each.radius_m].within_radio(mission, each)
            drones.append(Availability.of(each, stations, view.states[index], index in orders.sent))
        searches = [each.search for each in drones]
        roster = self._rescheduler.roster(view.time_s + times_s, searches)
        if deadline.passed:
            return False
        is_covered = seen_by(searches, roster).max(axis=0) > 0
        for index, drone in enumerate(drones):
            order = orders.of[index]
            is_out = index in orders.sent
            if drone.has_sortie(roster[index]) and not (is_out and drone.ready_s is not None):
                orders.of[index] = self._first_sortie(view.time_s, drone, roster[index], is_covered)
            elif is_out:
                is_relieved = is_covered[0, order.group_at(view.time_s)].all()
                must_charge = drone.ready_s is None and (roster[index] != OFF_STATION).any()
                order.spent_s = view.time_s
                order.leave_s, order.waits_until_s = self._leaving_s(view.time_s, is_relieved, must_charge)
            else:
                order.launch_s = math.inf
        return True

    def _first_sortie(
        self, now_s: float, drone: Availability, stations: np.ndarray, is_covered: np.ndarray
    ) -> Order:
        """From a drone's row of the roster. `is_covered` is (interval, target), by the whole fleet."""
        times_s = now_s + drone.stations.times_s
        is_flying = stations != OFF_STATION
        first = int(is_flying.argmax())
        end = first + int(np.append(is_flying[first:], False).argmin())
        held = first + np.flatnonzero(stations[first:end] >= 0)
        groups = drone.stations.members[held, stations[held]]

        start = (first, stations[first])
        launch_s = now_s + drone.table.launch_s[start] - EARLY_SHARE * self._forecast.lateness_s
        is_soonest = drone.search.moves.launch[start] == drone.search.first
        if is_soonest and not is_covered[first - 1, groups[0]].all():  # only the grid holds it back
            launch_s = max(launch_s - self._step_s, now_s + (drone.ready_s or 0.0))
        is_relieved = end < len(stations) and is_covered[end, groups[-1]].all()
        leave_s, waits_until_s = self._leaving_s(times_s[end], is_relieved, is_flying[end:].any())
        # Stations are placed at the middles of their intervals, so that is when a drone moves on.
        from_s = np.append(now_s, times_s[held[:-1]] + self._step_s / 2)
        timed_groups = list(zip(from_s.tolist(), groups, strict=True))
        return Order(launch_s, leave_s, waits_until_s, times_s[end], timed_groups)

    def _leaving_s(self, planned_s: float, is_relieved: bool, must_charge: bool) -> tuple[float, float]:
        """An order's `leave_s` and `waits_until_s`. The grid may expect a relief half a step too soon."""
        if is_relieved:
            return planned_s, planned_s + self._step_s / 2
        # With no later sortie, nothing is gained by leaving before the failsafe says so.
        return planned_s if must_charge else math.inf, 0.0

    def _expected_mission(self, steps: int) -> Scenario:
        """The targets as forecast, in seconds from now."""
        times_s = self._step_s * np.arange(float(steps))
        known_m = self._forecast.ahead_m(times_s[times_s <= self._forecast.useful_s]) @ [1, 1j]
        beyond_m = extended_m(np.vstack([self._past_m[:-1], known_m]), steps - len(known_m), self._docks_m)
        paths_m = np.vstack([known_m, beyond_m]).T
        targets = []
        for path_m, is_present in zip(paths_m, self._forecast.presence(times_s).T, strict=True):
            counted_s = times_s[is_present]
            present_s = (
                (max(counted_s[0] - self._step_s, 0), counted_s[-1] + self._step_s)
                if len(counted_s)
                else NEVER_S
            )
            targets.append(Target(times_s, np.column_stack([path_m.real, path_m.imag]), present_s))
        return replace(self._scenario, target=tuple(targets), duration_s=steps * self._step_s, lead_time_s=0)


def _calibrated(trips: TripModel, energy_factor: float, wind_mps: np.ndarray) -> TripModel:
    """To the filter's estimates. The failsafe's margin joins the reserve, as it is kept and not spent."""
    drone = trips.drone
    margin_pct = FAILSAFE_S * drone.level_power_w()[1][0] / drone.joules_per_pct()
    drone = replace(
        drone,
        energy_factor=drone.energy_factor * energy_factor,
        reserve_pct=drone.reserve_pct + min(margin_pct, (100 - drone.reserve_pct) / 2),
        battery_pct=100,
    )
    return replace(trips, drone=drone, wind_mps=wind_mps)
