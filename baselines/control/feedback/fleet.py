"""A fleet flies its plan, and spends the margins that prove needless on the targets that the plan misses."""

from dataclasses import dataclass, replace

import numpy as np

from baselines.control.estimation import KnownFuture
from baselines.control.feedback.margins import Planner, steady_wind_mps, with_margins
from baselines.control.mpc.fleet import FleetControl
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from baselines.sorties import find_sorties
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import BATTERY
from irt_gym.vehicles.multirotor import CLIMB, DOCKED_S, VELOCITY
from irt_gym.vehicles.multirotor.homing import trip_home
from irt_gym.vehicles.multirotor.physics import dock_m, is_turning_around

SPARE_SHARE = 0.02  # of the energy: the failsafe turns a drone home sooner than a plan would
GUST_DRIFT_S = 2.0  # the range is narrowed by this long a drift; a multirotor soon takes one out
DRIFT_PCT = 3.0  # a launch that is this short of battery ends the plan
CLOSING_S = 3.0  # an offset from a track is taken out over this long
TURNING_S = 15  # so long before a watch begins or ends, a drone makes for its track, or may leave it
LEAST_EARLY_S = 30  # a launch is brought forward by this or more, or not at all
STAYING_S = 5  # a watch is drawn out by this much at a time


def fleet_feedback(mission: Scenario, sensed_mps: np.ndarray, planner: Planner) -> "FleetFeedback":
    return FleetFeedback(mission, fleet_plan(mission, sensed_mps, planner))


def fleet_plan(mission: Scenario, sensed_mps: np.ndarray, planner: Planner) -> Trajectory:
    cautious = with_margins(mission, steady_wind_mps(mission, sensed_mps), GUST_DRIFT_S)
    drones = [
        replace(each, energy_factor=each.energy_factor * (1 + SPARE_SHARE)) for each in cautious.trackers
    ]
    return planner(replace(cautious, trackers=tuple(drones))).require_plan().trajectory


@dataclass(frozen=True)
class Watch:
    """One of the plan's sorties, and the first and last seconds in which it sees a target."""

    launch_s: int
    on_s: int
    off_s: int


class FleetFeedback(FleetControl):
    """`mpc`'s filters and failsafe fly the plan. Once a battery falls short of it, so does `mpc`'s search."""

    def __init__(self, mission: Scenario, plan: Trajectory) -> None:
        super().__init__(mission, KnownFuture(mission))
        self._planned, self._has_drifted = plan.states, False
        self._planned_factor = (1 + mission.disturbance.model_error) * (1 + SPARE_SHARE)
        self._drains_pct_per_s = [  # nominal, in level flight
            drone.level_power_w()[1].mean() / drone.joules_per_pct() for drone in self._drones
        ]
        is_present = mission.presence(plan.times_s)
        sees = (mission.clearances_m(plan.times_s, plan.states) >= 0) & is_present[:, None]
        self._is_missed = is_present & ~sees.any(axis=1)  # (second, target)
        self._coming: list[list[Watch]] = [[] for _ in mission.trackers]
        for sortie in find_sorties(mission, plan.times_s, plan.states):
            first = sortie.rows.start
            if len(seconds := first + np.flatnonzero(sees[sortie.rows, sortie.tracker].any(axis=1))):
                self._coming[sortie.tracker].append(Watch(first, seconds[0], seconds[-1]))
        self._on_track_s: dict[int, range] = {}  # the seconds in which each drone follows its planned track

    def _dispatch(self, view: View, deadline: Deadline) -> None:
        if self._has_drifted:
            super()._dispatch(view, deadline)
            return
        for index, coming in enumerate(self._coming):
            if index in self._dispatcher.orders.sent:
                self._consider_staying(index, view)
            elif coming and view.states[index, DOCKED_S]:
                self._consider_launching(index, view, coming[0])

    def _consider_launching(self, index: int, view: View, watch: Watch) -> None:
        """When it is due. Sooner, if it has battery to spare and the plan would be missing a target."""
        drone, state, early_s = self._drones[index], view.states[index], int(watch.launch_s - view.time_s)
        spare_pct = self._spare_pct(index, state[BATTERY], watch)
        spare_s = spare_pct / (self._factor(index) * self._drains_pct_per_s[index])
        is_early = LEAST_EARLY_S <= early_s <= spare_s and self._is_missed[watch.on_s - early_s].any()
        if is_turning_around(drone, state) or not (is_early or early_s <= 0):
            return
        orders = self._dispatcher.orders
        orders.launch_s[index], orders.leave_s[index] = view.time_s, watch.off_s
        self._on_track_s[index] = range(watch.on_s - TURNING_S if is_early else watch.launch_s, watch.off_s)
        self._has_drifted |= spare_pct < -DRIFT_PCT
        self._coming[index].pop(0)

    def _consider_staying(self, index: int, view: View) -> None:
        """While the plan misses a target, and it could still be back and charged for its next watch."""
        orders, second = self._dispatcher.orders, int(view.time_s)
        if orders.leave_s[index] - second != TURNING_S or not self._soon_missed(second).any():
            return
        if coming := self._coming[index]:
            drone, state = self._drones[index], view.states[index]
            home_s, home_pct = trip_home(
                drone, state, (dock_m(drone), 0.0), drone.floor_m, TURNING_S, self._wind
            )
            charging_s = coming[0].launch_s - second - home_s - drone.turnaround_s
            charged_pct = charging_s * drone.charge_w / drone.joules_per_pct()
            battery_pct = state[BATTERY] - self._factor(index) * home_pct + charged_pct
            if charging_s < 0 or self._spare_pct(index, battery_pct, coming[0]) < 0:
                return
        orders.leave_s[index] += STAYING_S
        self._on_track_s[index] = range(0)

    def _factor(self, index: int) -> float:
        """On its nominal use of energy: the plan's, until the filter is sure of less."""
        return min(self._filters[index].cautious_factor, self._planned_factor)

    def _spare_pct(self, index: int, battery_pct: float, watch: Watch) -> float:
        """Of a battery at the launch, beyond what would last as long as the plan's."""
        reserve_pct = self._drones[index].reserve_pct
        planned_pct = self._planned[watch.launch_s, index, BATTERY] - reserve_pct
        return battery_pct - reserve_pct - planned_pct * self._factor(index) / self._planned_factor

    def _soon_missed(self, second: int) -> np.ndarray:
        """By the plan, in the seconds that staying on would add."""
        return self._is_missed[min(second + TURNING_S + STAYING_S, len(self._is_missed) - 1)]

    def _commands(self, view: View, out: list[int]) -> dict[int, tuple]:
        """A drone that is off its track holds what the plan misses."""
        if self._has_drifted:
            return super()._commands(view, out)
        second = int(view.time_s)
        free = [index for index in out if second not in self._on_track_s[index]]
        missed = self._soon_missed(second)
        commands = super()._commands(replace(view, present=missed) if missed.any() else view, free)
        for index in set(out) - set(free):
            now, soon = self._planned[second : second + 2, index]
            offset_m = now[:VELOCITY] - view.states[index, :VELOCITY]
            east_mps, north_mps, up_mps = soon[VELOCITY : CLIMB + 1] + offset_m / CLOSING_S
            # A faster descent would ask for a return.
            commands[index] = (east_mps, north_mps, max(up_mps, -self._drones[index].max_descent_mps))
        return commands
