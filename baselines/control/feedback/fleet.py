"""A fleet flies its plan. Once a battery drifts off the plan, the sorties are searched again."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from baselines.control.feedback.margins import steady_wind_mps, with_margins
from baselines.control.mpc.fleet import FleetControl
from baselines.control.mpc.fleet.roster import Roster
from baselines.control.planner.search import Solution
from baselines.control.rules.forecasts import Forecast
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from baselines.sorties import find_sorties
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import BATTERY
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY

SPARE_SHARE = 0.02  # of the energy: the failsafe turns a drone home sooner than a plan would
DRIFT_PCT = 1.5  # a battery this far off the plan has drifted
CLOSING_S = 3.0  # an offset from a track is taken out over this long
NEAR_RADII = 2.0  # a drone this near to a track can join it
PARTING_S = 15  # for this long before its watch ends, a planned drone is already making for home


class KnownFuture(Forecast):
    """A forecast that is always right, to the nearest second."""

    def __init__(self, mission: Scenario) -> None:
        times_s, self.useful_s = np.arange(mission.duration_s + 1.0), mission.duration_s
        self._targets_m, self._presence = mission.targets_m(times_s), mission.presence(times_s)

    def ahead_m(self, times_s: np.ndarray) -> np.ndarray:
        return self._targets_m.take(self._seconds(times_s), axis=0, mode="clip")

    def presence(self, times_s: np.ndarray) -> np.ndarray:
        return self._presence.take(self._seconds(times_s), axis=0, mode="clip")

    def _seconds(self, times_s: np.ndarray) -> np.ndarray:
        return np.rint(self._view.time_s + times_s).astype(int)


def fleet_plan(
    mission: Scenario, sensed_mps: np.ndarray, planner: Callable[[Scenario], Solution]
) -> Trajectory:
    cautious = with_margins(mission, steady_wind_mps(mission, sensed_mps))
    drones = [
        replace(each, energy_factor=each.energy_factor * (1 + SPARE_SHARE)) for each in cautious.trackers
    ]
    return planner(replace(cautious, trackers=tuple(drones))).require_plan().trajectory


class FleetFeedback(FleetControl):
    """`mpc`'s filters and failsafe fly the plan, and its search starts from the plan's sorties."""

    def __init__(self, mission: Scenario, plan: Trajectory) -> None:
        super().__init__(mission, np.zeros(0), KnownFuture(mission))
        self._planned, self._has_drifted, times_s = plan.states, False, plan.times_s
        sees = ((mission.clearances_m(times_s, plan.states) >= 0) & mission.presence(times_s)[:, None]).any(
            axis=2
        )
        self._watches: list[list[tuple[float, float]]] = [[] for _ in mission.trackers]  # (launch, leaving)
        stations, self._is_track = np.zeros((2, *sees.shape), bool)
        for sortie in find_sorties(mission, times_s, plan.states):
            if len(seconds := sortie.rows.start + np.flatnonzero(sees[sortie.rows, sortie.tracker])):
                self._watches[sortie.tracker].append((sortie.launch_s, seconds[-1] - PARTING_S / 2))
                stations[seconds[0] : seconds[-1], sortie.tracker] = True
                self._is_track[seconds[0] : max(seconds[-1] - PARTING_S, 0), sortie.tracker] = True
        self._dispatcher.roster = Roster(times_s, stations.T)

    def _dispatch(self, view: View, deadline: Deadline) -> None:
        off_pct = view.states[:, BATTERY] - self._planned[int(view.time_s), :, BATTERY]
        self._has_drifted = self._has_drifted or np.abs(off_pct).max() > DRIFT_PCT
        if self._has_drifted:
            super()._dispatch(view, deadline)
            return
        orders = self._dispatcher.orders
        for index, watches in enumerate(self._watches):
            due = (watch for watch in watches if view.time_s < watch[1])
            orders.launch_s[index], orders.leave_s[index] = next(due, (np.inf, 0.0))

    def _commands(self, view: View, out: list[int]) -> dict[int, tuple]:
        """Any drone may take any of the plan's tracks. With more or fewer than planned, `mpc` steers them."""
        commands, second = super()._commands(view, out), int(view.time_s)
        now, soon = self._planned[second : second + 2, self._is_track[second]]
        offsets_m = now[:, :VELOCITY] - view.states[out, None, :VELOCITY]
        apart_m = np.linalg.norm(offsets_m, axis=-1)
        near = np.flatnonzero((apart_m < NEAR_RADII * self._scenario.range.radius_m).any(axis=1))
        if len(near) == len(now):
            for row, track in zip(*linear_sum_assignment(apart_m[near] ** 2), strict=True):
                velocity_mps = soon[track, VELOCITY : CLIMB + 1] + offsets_m[near[row], track] / CLOSING_S
                velocity_mps[2] = max(velocity_mps[2], -self._drones[out[near[row]]].max_descent_mps)
                commands[out[near[row]]] = tuple(velocity_mps)
        return commands
