"""A fleet flies its plan, and spends the margins that prove needless on the targets that the plan misses."""

from dataclasses import dataclass, replace

import numpy as np

from baselines.control.estimation import KnownFuture
from baselines.control.estimation.fleet_filters import DroneFilter, FleetFilter
from baselines.control.feedback.margins import Planner, steady_wind_mps, with_margins
from baselines.control.fleet.drones import POSITION_AXES, VELOCITY_AXES, drones_of
from baselines.control.fleet.guidance import follow_mps
from baselines.control.fleet.trips import FAILSAFE_S, TripModel
from baselines.control.mpc.fleet import FleetControl, FleetMpc, with_tighter_limits
from baselines.control.mpc.fleet.orders import Order
from baselines.control.rules.sharing import Sharing
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from baselines.sorties import find_sorties
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.site.detours import Detours
from irt_gym.vehicles import BATTERY
from irt_gym.vehicles.multirotor import DOCKED_S
from irt_gym.vehicles.multirotor.physics import is_turning_around

SPARE_SHARE = 0.02  # of the energy: the failsafe turns a drone home sooner than a plan would
GUST_DRIFT_S = 2.0  # the range is narrowed by this long a drift; a multirotor soon takes one out
DRIFT_PCT = 3.0  # a launch that is this short of battery ends the plan
TURNING_S = 15  # so long before a shift begins or ends, a drone makes for its track, or may leave it
LEAST_EARLY_S = 30  # a launch is brought forward by this or more, or not at all
STAYING_S = 5  # a shift is drawn out by this much at a time


def fleet_feedback(mission: Scenario, sensed_mps: np.ndarray, planner: Planner) -> FleetControl:
    return following(mission, fleet_plan(mission, sensed_mps, planner))


def fleet_plan(mission: Scenario, sensed_mps: np.ndarray, planner: Planner) -> Trajectory:
    cautious = with_margins(mission, steady_wind_mps(mission, sensed_mps), GUST_DRIFT_S)
    drones = [
        replace(each, energy_factor=each.energy_factor * (1 + SPARE_SHARE)) for each in cautious.trackers
    ]
    return planner(replace(cautious, trackers=tuple(drones))).require_plan().trajectory


def following(mission: Scenario, plan: Trajectory) -> FleetControl:
    """`mpc`'s filters and failsafe fly the plan."""
    cautious = with_tighter_limits(mission)
    return FleetControl(cautious, PlanTracking(mission, plan, FleetMpc(cautious, KnownFuture(mission))))


@dataclass(frozen=True)
class PlannedSortie:
    """Its launch, and the first and last seconds in which it sees a target."""

    launch_s: int
    on_s: int
    off_s: int


class PlanTracking:
    """A `FleetPolicy`. `mpc` steers a drone that is off its track, and takes over if a battery is short."""

    method = "follows a plan from a nonlinear program, and falls back on mpc when a battery is short of it."

    def __init__(self, mission: Scenario, plan: Trajectory, mpc: FleetMpc) -> None:
        self._mission = mission
        self._mpc = mpc
        self._orders = mpc.orders
        self._drones = drones_of(mission)
        self._sharing = Sharing(mission)
        detours = Detours(mission.airspace)
        self._trips = [TripModel.of(mission, drone, detours) for drone in self._drones]
        self._planned = plan.states
        self._planned_factor = (1 + mission.disturbance.model_error) * (1 + SPARE_SHARE)
        self._drains_pct_per_s = [  # nominal, in level flight
            drone.level_power_w()[1].mean() / drone.joules_per_pct() for drone in self._drones
        ]
        is_present = mission.presence(plan.times_s)
        sees = (mission.clearances_m(plan.times_s, plan.states) >= 0) & is_present[:, None]
        self._is_missed = is_present & ~sees.any(axis=1)  # (second, target)
        self._coming: list[list[PlannedSortie]] = [[] for _ in mission.trackers]
        for sortie in find_sorties(mission, plan.times_s, plan.states):
            first = sortie.rows.start
            if len(seconds := first + np.flatnonzero(sees[sortie.rows, sortie.tracker].any(axis=1))):
                self._coming[sortie.tracker].append(PlannedSortie(first, seconds[0], seconds[-1]))
        self._on_track_s: dict[int, range] = {}  # the seconds in which each drone follows its planned track
        self.has_drifted = False

    @property
    def solves(self) -> int:
        return self._mpc.solves

    @property
    def fallbacks(self) -> int:
        return self._mpc.fallbacks

    def call_off(self, index: int) -> None:
        self._mpc.call_off(index)

    def commands(self, view: View, estimates: FleetFilter, deadline: Deadline) -> dict[int, tuple]:
        if self.has_drifted:
            return self._mpc.commands(view, estimates, deadline)
        self._mpc.forecast.see(view)
        for index, coming in enumerate(self._coming):
            factor = self._factor(estimates.drones[index])
            if index in self._orders.sent:
                self._consider_staying(index, view, factor)
            elif coming and view.states[index, DOCKED_S]:
                self._consider_launching(index, view, factor)
        second = int(view.time_s)
        due = self._orders.due(view)
        free = [index for index in due if second not in self._on_track_s[index]]
        commands = {index: self._along_track(index, view) for index in due if index not in free}
        return commands | self._holding_what_is_missed(view, free)

    def _consider_launching(self, index: int, view: View, factor: float) -> None:
        """When it is due. Sooner, if it has battery to spare and the plan would be missing a target."""
        state = view.states[index]
        sortie = self._coming[index][0]
        early_s = int(sortie.launch_s - view.time_s)
        spare_pct = self._spare_pct(index, state[BATTERY], factor)
        spare_s = spare_pct / (factor * self._drains_pct_per_s[index])
        is_early = LEAST_EARLY_S <= early_s <= spare_s and self._is_missed[sortie.on_s - early_s].any()
        if is_turning_around(self._drones[index], state) or not (is_early or early_s <= 0):
            return
        group = self._sharing.groups(view, [index])[index].members
        self._orders.of[index] = Order(view.time_s, sortie.off_s, groups=[(view.time_s, group)])
        self._on_track_s[index] = range(
            sortie.on_s - TURNING_S if is_early else sortie.launch_s, sortie.off_s
        )
        self.has_drifted |= spare_pct < -DRIFT_PCT
        self._coming[index].pop(0)

    def _consider_staying(self, index: int, view: View, factor: float) -> None:
        """While the plan misses a target, and it could still be back and charged for its next sortie."""
        order = self._orders.of[index]
        second = int(view.time_s)
        if order.leave_s - second != TURNING_S or not self._soon_missed(second).any():
            return
        if coming := self._coming[index]:
            drone = self._drones[index]
            state = view.states[index]
            trips = replace(self._trips[index], wind_mps=view.wind_mps)
            home_s = trips.homebound(drone.position_of(state)[None]).time_s[0] + TURNING_S + FAILSAFE_S
            charging_s = coming[0].launch_s - second - home_s - drone.turnaround_s
            charged_pct = charging_s * drone.charge_w / drone.joules_per_pct()
            battery_pct = state[BATTERY] - factor * trips.cruise_pct(home_s) + charged_pct
            if charging_s < 0 or self._spare_pct(index, battery_pct, factor) < 0:
                return
        order.leave_s += STAYING_S
        self._on_track_s[index] = range(0)

    def _factor(self, estimate: DroneFilter) -> float:
        """On its nominal use of energy: the plan's, until the filter is sure of less."""
        return min(estimate.cautious_factor, self._planned_factor)

    def _spare_pct(self, index: int, battery_pct: float, factor: float) -> float:
        """Of a battery at its next launch, beyond what would last as long as the plan's."""
        reserve_pct = self._drones[index].reserve_pct
        planned_pct = self._planned[self._coming[index][0].launch_s, index, BATTERY] - reserve_pct
        return battery_pct - reserve_pct - planned_pct * factor / self._planned_factor

    def _soon_missed(self, second: int) -> np.ndarray:
        """By the plan, in the seconds that staying on would add."""
        return self._is_missed[min(second + TURNING_S + STAYING_S, len(self._is_missed) - 1)]

    def _along_track(self, index: int, view: View) -> tuple:
        second = int(view.time_s)
        now, soon = self._planned[second : second + 2, index]
        place_m = view.states[index, POSITION_AXES]
        velocity_mps = follow_mps(now[POSITION_AXES] - place_m, soon[VELOCITY_AXES])
        # A commanded climb counts from the ground, and a descent past the limit would ask for a return.
        climb_mps = velocity_mps[2] - self._mission.ground.gradient(place_m) @ velocity_mps[:2]
        return (*velocity_mps[:2], max(climb_mps, -self._drones[index].max_descent_mps))

    def _holding_what_is_missed(self, view: View, free: list[int]) -> dict[int, tuple]:
        missed = self._soon_missed(int(view.time_s))
        wanted = missed if missed.any() else view.present
        for index, group in self._sharing.groups(replace(view, present=wanted), free).items() if free else ():
            self._orders.of[index].groups = [(view.time_s, group.members)]
        return self._mpc.steering.commands(view, {index: self._orders.of[index] for index in free}, wanted)
