"""Each second, filter and fly. Every half minute, search the sorties again on the forecast."""

import math
from dataclasses import replace

import numpy as np

from baselines.control.mpc.fleet.filters import DroneFilter, WindFilter
from baselines.control.mpc.fleet.guidance import circling_mps, meeting_mps, settling_inputs
from baselines.control.mpc.fleet.outlook import Aims, Outlook
from baselines.control.mpc.fleet.roster import Prospect, Roster
from baselines.control.mpc.forecast import Forecast
from baselines.control.planner.sorties.aloft import Aloft, drones_of
from baselines.control.solver.interrupts import Deadline
from irt_gym.airspace.detours import Detours
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.simulation.pilot import TeamPilot
from irt_gym.vehicles import BATTERY, HEIGHT, Multirotor, Wind
from irt_gym.vehicles.multirotor import DOCKED_S
from irt_gym.vehicles.multirotor.physics import is_on_pad
from irt_gym.vehicles.multirotor.steering import steady_wind_mps

STEPS_A_BATTERY, BATTERIES_AHEAD = 100, 2.0  # the search's grid, and its horizon
LEAST_FORECAST_S = 60.0  # without a preview, the target is trusted to go straight on for this long
MEETING_S = 5  # between choices of where to meet the target
NEAR_RADII = 1.3  # nearer than this, a drone stops making for a meeting and follows
# Kept inside the limits, for the filter's errors; and from the end of the mission, for a slow landing.
MARGIN_M, MARGIN_MPS, MARGIN_S = 0.5, 0.05, 6.0


class FleetControl:
    """It follows the first target. The fleet's own failsafe, on the estimates, has the last word."""

    def __init__(self, scenario: Scenario, preview_times_s: np.ndarray) -> None:
        cautious = _cautious(scenario)
        self._scenario, self._drones, self._pilot = scenario, drones_of(cautious), TeamPilot(cautious)
        self._detours, count = Detours(scenario.airspace), len(self._drones)
        self._outlooks = [Outlook(scenario, drone, self._detours) for drone in self._drones]
        self._models = [Aloft.of(drone, scenario) for drone in self._drones]
        curves = [drone.level_power_w() for drone in self._drones]
        self._thrifty_mps = [speeds_mps[powers_w.argmin()] for speeds_mps, powers_w in curves]
        flight_s = min(
            drone.capacity_j / curve[1].min() for drone, curve in zip(self._drones, curves, strict=True)
        )
        self._step_s = MEETING_S * math.ceil(min(flight_s, scenario.duration_s) / STEPS_A_BATTERY / MEETING_S)
        self._known_s = max([LEAST_FORECAST_S, *preview_times_s])
        self._forecast, self._roster = Forecast(preview_times_s, 2, self._known_s), Roster(count)
        self._filters: list[DroneFilter] = []
        self._wind_filter, self._wind = WindFilter(min(each.max_speed_mps for each in self._drones)), Wind()
        self._inputs, self._commands = np.zeros((count, 3)), np.zeros((count, 3))
        self._is_out = np.zeros(count, bool)  # on its way to the target, or with it
        self._launch_s, self._leave_s = np.full((2, count), np.inf)
        self.solves = self.fallbacks = 0

    def inputs(self, view: View, deadline: Deadline) -> np.ndarray:
        states = self._estimate(view)
        self._forecast.see(view.targets_m, view.targets_mps, view.present)
        if view.time_s % self._step_s == 0:
            self._replan(view.time_s, states, deadline)
        is_docked = states[:, DOCKED_S] > 0
        self._is_out |= is_docked & (self._launch_s <= view.time_s)
        self._is_out &= view.time_s < self._leave_s
        for index, drone in enumerate(self._drones):
            if self._is_out[index]:
                self._steer(index, view, states[index])
            else:
                self._commands[index] = drone.command((0.0, 0.0, -1.0))  # return and land

        states[:, BATTERY] = [each.cautious_battery_pct for each in self._filters]
        time_left_s = self._scenario.duration_s - view.time_s - MARGIN_S
        self._inputs = self._pilot.inputs(states, self._commands, time_left_s, self._wind)
        self._is_out &= ~self._pilot.is_homing
        for index in np.flatnonzero(~is_docked & ~self._is_out).tolist():
            self._launch_s[index] = np.inf
            if is_on_pad(self._drones[index], states[index]):
                self._inputs[index] = settling_inputs(self._drones[index], states[index], self._wind)
        return self._inputs

    def _estimate(self, view: View) -> np.ndarray:
        for each, inputs, measured in zip(self._filters, self._inputs, view.states, strict=False):
            each.advance(inputs, self._wind, measured)
        if not self._filters:
            self._filters = [DroneFilter(*each) for each in zip(self._drones, view.states, strict=True)]
        self._wind = self._wind_filter.update(view, self._inputs)
        return np.array([each.state for each in self._filters])

    def _replan(self, time_s: float, states: np.ndarray, deadline: Deadline) -> None:
        span_s = min(self._scenario.duration_s - time_s, BATTERIES_AHEAD * STEPS_A_BATTERY * self._step_s)
        ahead_s = np.append(np.arange(0, span_s, self._step_s), span_s)
        prospects = [self._prospect(index, state, ahead_s) for index, state in enumerate(states)]
        stations = self._roster.replan(time_s + ahead_s, [prospect.search for prospect in prospects])
        self.solves += 1
        if deadline.passed:  # the last orders stand
            self.fallbacks += 1
            return
        for index, prospect in enumerate(prospects):
            launch_s, leave_s = prospect.orders(stations[index], stations.sum(axis=0) > 0)
            if self._is_out[index] and not prospect.is_outbound:  # nearly spent: the failsafe knows best when
                launch_s, leave_s = np.inf, 0.0 if stations[:, 0].any() else np.inf
            self._launch_s[index], self._leave_s[index] = time_s + launch_s, time_s + leave_s

    def _prospect(self, index: int, state: np.ndarray, ahead_s: np.ndarray) -> Prospect:
        east_mps, north_mps, _ = steady_wind_mps(self._wind)
        factor = self._drones[index].energy_factor * self._filters[index].energy_factor
        model = replace(
            self._models[index], wind_east_mps=east_mps, wind_north_mps=north_mps, energy_factor=factor
        )
        self._models[index], outlook = model, self._outlooks[index]
        aims = self._aims(index, ahead_s[ahead_s <= self._known_s])
        table = outlook.timetable(model, ahead_s, aims)
        if self._is_out[index]:
            after_s = outlook.arrival_s(model, state, ahead_s, aims)
            if prospect := Prospect.outbound(
                table, after_s, state[BATTERY] - outlook.travel_pct(model, after_s)
            ):
                return prospect
        home_s, turnaround_s = (
            outlook.home_s(model, state),
            max(table.drone.turnaround_s - state[DOCKED_S], 0),
        )
        return Prospect.docked(
            table, home_s + turnaround_s, state[BATTERY] - outlook.travel_pct(model, home_s)
        )

    def _aims(self, index: int, ahead_s: np.ndarray) -> Aims:
        return Aims.at(self._scenario, self._forecast.near(ahead_s)[:, 0], self._outlooks[index].radius_m)

    def _steer(self, index: int, view: View, state: np.ndarray) -> None:
        model, command, radius_m = self._models[index], self._commands[index], self._outlooks[index].radius_m
        place_m = model.position_of(state)
        offset_m = view.target_m[0] - place_m
        is_clear = self._scenario.airspace.nearest_zone(view.target_m[0])[0] > radius_m
        if is_clear and math.hypot(*offset_m) < NEAR_RADII * radius_m:
            seeing_m = self._scenario.range.radius_at(state[HEIGHT])
            command[:2] = circling_mps(model, offset_m, view.target_mps, seeing_m, self._thrifty_mps[index])
        elif view.time_s % MEETING_S == 0:
            ahead_s = np.arange(MEETING_S, self._known_s + 1, MEETING_S)
            command[:2] = meeting_mps(model, self._detours, place_m, ahead_s, self._aims(index, ahead_s))
        command[2] = model.max_climb_mps  # the failsafe levels it off at the ceiling


def _cautious(scenario: Scenario) -> Scenario:
    """With limits a little tighter, where the mission leaves room for that."""

    def tightened(drone: Multirotor) -> Multirotor:
        margin_m = min(MARGIN_M, (drone.ceiling_m - drone.floor_m - 2) / 3)
        margin_mps = min(MARGIN_MPS, (drone.max_speed_mps - wind_mps) / 2)
        heights = {"floor_m": drone.floor_m + margin_m, "ceiling_m": drone.ceiling_m - margin_m}
        return replace(drone, max_speed_mps=drone.max_speed_mps - margin_mps, **heights)

    wind_mps = math.hypot(*scenario.forecast_wind_mps) + scenario.disturbance.wind_mps
    return replace(scenario, trackers=tuple(map(tightened, drones_of(scenario))))
