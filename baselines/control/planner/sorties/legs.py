"""From a schedule to a route. A sortie is a take-off, a leg out, the lane, a leg back and a landing.

Each leg is a piece for the solver. A sortie too short to reach the lane is one leg, from dock to dock.
Where its lane comes too near another that is being flown, a further leg gives way.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from baselines.control.planner.route import Piece
from baselines.control.planner.sorties.checks import SAMPLES
from baselines.control.planner.sorties.lane import MARGIN_RADII, Lane
from baselines.control.planner.sorties.retime import FAULT_S
from baselines.control.planner.sorties.timetable import Spell, Timetable, travel_s
from baselines.control.planner.windows import WindowWeights, bend_margin_m
from baselines.control.solver.trajectory import Trajectory
from baselines.sorties import spells as runs_of
from irt_gym.scenario import Scenario
from irt_gym.site.detours import Detours
from irt_gym.vehicles import HEIGHT
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY

# Steps are a second long where something happens, and grow by this for each second further away.
STEP_GROWTH, LONGEST_STEP_S = 0.15, 8
MESH_SIZES = 24  # meshes have a multiple of this many steps, so that legs share solvers
WEIGHTS = WindowWeights(battery_weight=0.5, anchor=1e-5, effort=1e-3)
MISS_COST = 20  # a radius outside the range, in each step
SHARPNESS, REWARD_S = 4, 20  # k1 times the radius; and for how long beyond its spell a sighting is paid for
BUFFER_M = 2.0  # from zones and other trackers; each fault adds as much again


@dataclass(frozen=True)
class Leg:
    """Between two seconds, at which its states are fixed."""

    tracker: int
    first_s: int
    last_s: int
    on_s: int
    off_s: int
    faults: int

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
        steps_by = np.append(0, (1 / np.minimum(1 + STEP_GROWTH * from_event_s, LONGEST_STEP_S)).cumsum())
        count = min(MESH_SIZES * math.ceil(steps_by[-1] / MESH_SIZES), len(seconds) - 1)
        places = np.arange(count + 1)
        nodes = np.interp(places / count * steps_by[-1], steps_by, seconds).round().astype(int)
        # Rounding may put two nodes on one second: push the later ones on, as far as there is room.
        return np.minimum(np.maximum.accumulate(nodes - places), self.last_s - count) + places


@dataclass(frozen=True)
class Sortie:
    spell: Spell
    launch_s: int
    landing_s: int
    legs: tuple[Leg, ...]

    @classmethod
    def of(cls, spell: Spell, table: Timetable, lane: Lane, is_crowded: np.ndarray) -> Self:
        """`is_crowded` marks the seconds in which it cannot keep to its lane."""
        spare_s, on_s, off_s = FAULT_S * spell.faults, round(spell.on_s), round(spell.off_s)
        # Rounded inwards, so that no charge is counted on that the dock has no time to give.
        launch_s = max(math.ceil(table.at(table.launch_s, spell.on_s) - spare_s), 0)
        landing_s = min(math.floor(table.at(table.landing_s, spell.off_s) + spare_s), int(table.times_s[-1]))
        top_s, descent_s = launch_s + lane.model.take_off().seconds, landing_s - lane.model.landing().seconds
        seconds = np.arange(top_s, descent_s)
        is_leg = (seconds < on_s + lane.join_s) | (seconds >= off_s - lane.join_s)
        is_leg |= maximum_filter1d(is_crowded, lane.join_s)[seconds]
        legs = (
            Leg(spell.tracker, first, last, max(on_s, first), min(off_s, last), spell.faults)
            for first, last in (top_s + np.array(runs_of(is_leg))).tolist()
        )
        return cls(spell, launch_s, landing_s, tuple(legs))


def lay_out(route: Trajectory, sortie: Sortie, lane: Lane, detours: Detours, mission: Scenario) -> None:
    """Write a sortie into the route, with a first guess for each leg."""
    model, tracker = lane.model, sortie.spell.tracker
    states, inputs = route.states[:, tracker], route.inputs[:, tracker]
    top_s, descent_s = sortie.legs[0].first_s, sortie.legs[-1].last_s
    states[top_s:descent_s] = lane.states[top_s:descent_s]
    inputs[top_s:descent_s] = lane.inputs[top_s:descent_s]
    for first_s, column in [(sortie.launch_s, model.take_off()), (descent_s, model.landing())]:
        column.states[:, :HEIGHT] = mission.starts_m[tracker, :HEIGHT]
        states[first_s : first_s + column.seconds + 1] = column.states
        inputs[first_s : first_s + column.seconds] = column.inputs

    # Each guess meets the lane half-way through the time that it has for that.
    on_s, off_s = sortie.legs[0].on_s, sortie.legs[-1].off_s
    joining_s = min(lane.join_s, off_s - on_s) // 2
    meets_s, leaves_s = on_s + joining_s, off_s - joining_s
    for first_s, last_s in [(top_s, meets_s), (leaves_s, descent_s)]:
        if last_s - first_s > 1:
            _connect(states[first_s : last_s + 1], inputs[first_s:last_s], lane, detours)


def _connect(states: np.ndarray, inputs: np.ndarray, lane: Lane, detours: Detours) -> None:
    """Fill in the states between the first and the last: an even pace along the shortest route."""
    start, end = states[0], states[-1]
    route_m = detours.routes_m(start[None, :2], end[:2])[0]
    route_m = np.array([start[:2], end[:2]]) if route_m is None else route_m
    reached_s = np.append(0, travel_s(lane.model, np.diff(route_m, axis=0)).cumsum())
    shares = np.linspace(0, 1, len(states))
    places_m = np.column_stack([np.interp(shares * reached_s[-1], reached_s, axis_m) for axis_m in route_m.T])
    places_m = np.column_stack([places_m, start[HEIGHT] + shares * (end[HEIGHT] - start[HEIGHT])])
    states[1:-1, :VELOCITY] = places_m[1:-1]
    states[1:-1, VELOCITY : CLIMB + 1] = np.gradient(places_m, axis=0)[1:-1]
    inputs[:] = 0


def piece_for(leg: Leg, lane: Lane, mission: Scenario, is_covered: np.ndarray) -> Piece:
    """In range through its spell, and paid for more where nobody has it: `is_covered` (second, target)."""
    nodes, radius_m = leg.mesh(), mission.range.radius_at(lane.model.ceiling_m)
    starts_s, ends_s = nodes[:-1, None], nodes[1:, None]
    is_wanted = lane.beat.is_wanted[nodes[:-1]]
    lane_sees = np.diff(lane.seen_s[nodes], axis=0) == ends_s - starts_s
    held = (starts_s >= leg.on_s) & (ends_s <= leg.off_s) & lane_sees & is_wanted
    is_near = (ends_s > leg.on_s - REWARD_S) & (starts_s < leg.off_s + REWARD_S)
    is_ours = (ends_s > leg.on_s) & (starts_s < leg.off_s)
    margin_m = MARGIN_RADII * radius_m + bend_margin_m(mission, nodes, SAMPLES)
    weights = replace(
        WEIGHTS,
        held=held,
        miss_cost=MISS_COST / radius_m,
        margin_m=margin_m,
        reward=len(mission.paths) * (~held & ((is_ours & is_wanted) | (is_near & ~is_covered[nodes[:-1]]))),
        k1=SHARPNESS / radius_m,
        buffer_m=BUFFER_M * (1 + leg.faults),
    )
    return Piece([leg.tracker], weights, nodes, (lane.model,), is_stretch=True)
