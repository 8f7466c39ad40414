"""From a schedule to a route.

A sortie is a take-off, a leg out, a part of the on-station trajectory, a leg back and a landing. Each leg is
a boundary-value problem for the solver. A sortie too short to reach the trajectory is one leg, from dock to
dock. Where the trajectory comes too near another that is being flown, a further leg gives way.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from baselines.control.fleet.drones import POSITION_AXES, VELOCITY_AXES
from baselines.control.fleet.retime import FAULT_S
from baselines.control.fleet.timetable import Shift, Timetable
from baselines.control.fleet.trips import TripModel
from baselines.control.planner.route import Piece
from baselines.control.planner.sorties.on_station import OnStationTrajectory, range_margin_m
from baselines.control.planner.windows import WindowWeights
from baselines.control.solver.site import longest_step_s
from baselines.control.solver.trajectory import Trajectory
from baselines.sorties import true_runs
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, HEIGHT

STEP_GROWTH = 0.15  # steps are a second long where something happens, and grow by this for each second away
LONGEST_STEP_S = 8
SETTLING_S = 3  # for a guess to take up the velocity of the trajectory that it meets
MESH_SIZES = 24  # meshes have a multiple of this many steps, so that legs share solvers
WEIGHTS = WindowWeights(battery_weight=0.5, anchor=1e-5, effort=1e-3)
MISS_COST = 20  # a radius outside the range, in each step
SHARPNESS = 4  # k1 times the radius
REWARD_S = 20  # for how long beyond its shift a sighting is paid for
BUFFER_M = 2.0  # from zones and other trackers; each fault adds as much again


@dataclass(frozen=True)
class Leg:
    """Between two seconds, at which its states are fixed. From `on_s` to `off_s` it is on station."""

    tracker: int
    first_s: int
    last_s: int
    on_s: int
    off_s: int
    faults: int
    longest_step_s: int
    goes_under: bool  # it could not go round another drone's trajectory, so it is started below it

    @property
    def seconds(self) -> slice:
        return slice(self.first_s, self.last_s)

    @property
    def nodes(self) -> slice:
        return slice(self.first_s, self.last_s + 1)

    def mesh(self) -> np.ndarray:
        """The seconds at which the solver's steps begin and end."""
        seconds = np.arange(self.first_s, self.last_s + 1)
        events_s = [self.first_s, self.last_s, self.on_s, self.off_s]
        from_event_s = np.abs(seconds[:-1, None] + 0.5 - events_s).min(axis=1)
        steps_by = np.append(
            0, (1 / np.minimum(1 + STEP_GROWTH * from_event_s, self.longest_step_s)).cumsum()
        )
        count = min(MESH_SIZES * math.ceil(steps_by[-1] / MESH_SIZES), len(seconds) - 1)
        places = np.arange(count + 1)
        nodes = np.interp(places / count * steps_by[-1], steps_by, seconds).round().astype(int)
        # Rounding may put two nodes on one second: push the later ones on, as far as there is room.
        return np.minimum(np.maximum.accumulate(nodes - places), self.last_s - count) + places


@dataclass(frozen=True)
class SortieLayout:
    shift: Shift
    launch_s: int
    landing_s: int
    legs: tuple[Leg, ...]

    @classmethod
    def of(
        cls, shift: Shift, table: Timetable, trips: TripModel, join_s: int, is_crowded: np.ndarray
    ) -> Self:
        """`is_crowded` marks the seconds in which it cannot keep to its on-station trajectory."""
        spare_s = FAULT_S * shift.faults
        on_s = round(shift.on_s)
        off_s = round(shift.off_s)
        # Rounded inwards, so that no charge is counted on that the dock has no time to give.
        launch_s = max(math.ceil(table.at(table.launch_s, shift.on_s) - spare_s), 0)
        landing_s = min(math.floor(table.at(table.landing_s, shift.off_s) + spare_s), int(table.times_s[-1]))
        top_s = launch_s + trips.take_off.seconds
        seconds = np.arange(top_s, landing_s - trips.landing.seconds)
        is_leg = (seconds < on_s + join_s) | (seconds >= off_s - join_s)
        is_leg |= maximum_filter1d(is_crowded, join_s)[seconds]
        step_s = longest_step_s(trips.ground, trips.drone, LONGEST_STEP_S // (1 + shift.faults))
        legs = []
        for first, last in (top_s + np.array(true_runs(is_leg))).tolist():
            goes_under = bool(shift.faults and is_crowded[first:last].any())
            on_station_s = (max(on_s, first), min(off_s, last))
            legs.append(Leg(shift.tracker, first, last, *on_station_s, shift.faults, step_s, goes_under))
        return cls(shift, launch_s, landing_s, tuple(legs))

    @property
    def tracker(self) -> int:
        return self.shift.tracker


def lay_out(route: Trajectory, sortie: SortieLayout, station: OnStationTrajectory, trips: TripModel) -> None:
    """Write a sortie into the route, with a first guess for each leg."""
    states = route.states[:, sortie.tracker]
    inputs = route.inputs[:, sortie.tracker]
    top_s = sortie.legs[0].first_s
    descent_s = sortie.legs[-1].last_s
    states[top_s:descent_s] = station.states[top_s:descent_s]
    inputs[top_s:descent_s] = station.inputs[top_s:descent_s]
    for first_s, vertical in [(sortie.launch_s, trips.take_off), (descent_s, trips.landing)]:
        nodes = slice(first_s, first_s + vertical.seconds + 1)
        states[nodes] = vertical.states
        states[nodes, POSITION_AXES] += trips.drone.dock.place_m
        states[nodes, BATTERY] = station.states[0, BATTERY]
        inputs[first_s : first_s + vertical.seconds] = vertical.inputs

    # Over uneven ground a solve stays near its guess, which must then be as quick as the leg has to be.
    on_s = sortie.legs[0].on_s
    off_s = sortie.legs[-1].off_s
    most_s = min(station.join_s, (off_s - on_s) // 2)
    joining_s = leaving_s = min(station.join_s, off_s - on_s) // 2
    if not trips.ground.is_flat and most_s > 0:
        spans_s = np.arange(most_s + 1)
        out_s = trips.outbound(station.states[on_s + spans_s, :HEIGHT]).time_s
        back_s = trips.homebound(station.states[off_s - spans_s, :HEIGHT]).time_s
        joining_s = _first(out_s + SETTLING_S <= on_s + spans_s - sortie.launch_s)
        leaving_s = _first(back_s + SETTLING_S <= sortie.landing_s - off_s + spans_s)
    for first_s, last_s in [(top_s, on_s + joining_s), (off_s - leaving_s, descent_s)]:
        if last_s - first_s > 1:
            _connect(states[first_s : last_s + 1], trips, is_outbound=first_s == top_s)
            inputs[first_s:last_s] = 0


def _first(is_enough: np.ndarray) -> int:
    """Or the last, if none is."""
    return int(is_enough.argmax()) if is_enough.any() else len(is_enough) - 1


def _connect(states: np.ndarray, trips: TripModel, is_outbound: bool) -> None:
    """Fill in the states between the first and the last: the shortest route, at an even share of top pace."""
    route_m = trips.profile_m(trips.route_m(states[0, :HEIGHT], states[-1, :HEIGHT]))
    reached_s = trips.passing_s(route_m, starts_high=not is_outbound, ends_high=is_outbound)
    shares = np.linspace(0, 1, len(states))
    places_m = np.column_stack([np.interp(shares * reached_s[-1], reached_s, axis_m) for axis_m in route_m.T])
    grounds_m = trips.ground.height_m(places_m)
    heights_m = np.interp(shares, [0, 1], states[[0, -1], HEIGHT] - grounds_m[[0, -1]])
    places_m = np.column_stack([places_m, grounds_m + heights_m])
    states[1:-1, POSITION_AXES] = places_m[1:-1]
    states[1:-1, VELOCITY_AXES] = np.gradient(places_m, axis=0)[1:-1]


def piece_for(leg: Leg, station: OnStationTrajectory, mission: Scenario, is_covered: np.ndarray) -> Piece:
    """In range through its shift, and paid for more where nobody has it: `is_covered` (second, target)."""
    nodes = leg.mesh()
    starts_s = nodes[:-1, None]
    ends_s = nodes[1:, None]
    radius_m = mission.ranges[leg.tracker].radius_at(station.model.ceiling_m)
    is_wanted = station.assignment.is_wanted[nodes[:-1]]
    is_seen_on_station = np.diff(station.seen_s[nodes], axis=0) == ends_s - starts_s
    held = (starts_s >= leg.on_s) & (ends_s <= leg.off_s) & is_seen_on_station & is_wanted
    is_near = (ends_s > leg.on_s - REWARD_S) & (starts_s < leg.off_s + REWARD_S)
    is_ours = (ends_s > leg.on_s) & (starts_s < leg.off_s)
    weights = replace(
        WEIGHTS,
        held=held,
        miss_cost=MISS_COST / radius_m,
        margin_m=range_margin_m(mission, station.model, radius_m, station.assignment, nodes),
        reward=len(mission.paths) * (~held & ((is_ours & is_wanted) | (is_near & ~is_covered[nodes[:-1]]))),
        k1=SHARPNESS / radius_m,
        buffer_m=BUFFER_M * (1 + leg.faults),
    )
    return Piece([leg.tracker], weights, nodes, (station.model,), is_stretch=True)
