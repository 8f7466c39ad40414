"""The on-station trajectory: the flight that keeps an assignment in range on the least energy.

It is found as if batteries never ended, and every drone with that assignment flies it while on station. So
the costly part of the smoothed problem is solved only once, and the schedule knows what each moment takes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from baselines.control.fleet.drones import integrated
from baselines.control.fleet.timetable import Timetable
from baselines.control.fleet.trips import TripModel
from baselines.control.objectives import SetPoint
from baselines.control.planner.refine import Refiner
from baselines.control.planner.route import Pass, Piece
from baselines.control.planner.search import Search
from baselines.control.planner.sorties.airborne import AirborneModel, WithinHeights
from baselines.control.planner.sorties.assignment import Assignment, Style
from baselines.control.planner.sorties.checks import SAMPLES, is_flyable
from baselines.control.planner.sorties.pursuit import pursue
from baselines.control.planner.windows import ABSENT, HeldWindows, Windows, WindowWeights, bend_margin_m
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from baselines.sorties import spells
from irt_gym.scenario import Scenario
from irt_gym.site.detours import Detours
from irt_gym.targets import Target

STEP_S = 4
STRETCH_STEPS = 200  # it is solved a stretch at a time, so the work grows linearly
# Nearly all the saving comes in the first iterations, and the rest creep along a flat valley.
OPTIONS = SolverOptions(tolerance=3e-3, max_iterations=30, barrier=1e-3)
WEIGHTS = WindowWeights(battery_weight=0.5, effort=1e-3, buffer_m=3.0)
MISS_COST = 50  # a radius outside the range, in each step
MARGIN_RADII = 0.015  # for its own bend between samples
# Joining it is given this long at least, and time to cross this many radii or to climb twice over.
LEAST_JOIN_S = 60
JOIN_RADII = 8
SET_POINT_JOIN_S = 8  # just enough for two trackers to change places above the target
SET_POINT_WEIGHT = 0.005  # a second spent 10 m from the set-point costs as much as a second's energy
TIMETABLE_STEP_S = 5


class Sharpening(NamedTuple):
    """One solve of the continuation."""

    anchor: float
    sharpness: float  # k1 times the radius
    free_s: float  # by how much the ends of a window in range may move


#: The next follows only where a solve failed, or gained much and a target still gets away.
CONTINUATION = (Sharpening(3e-4, 2, 12), Sharpening(3e-3, 4, 8), Sharpening(1e-2, 8, 4))
WORTH_A_SOLVE = 0.02  # of a stretch's length: after a smaller gain, the next solve's is next to nothing


@dataclass(frozen=True)
class OnStationTrajectory:
    """At each second of the mission."""

    model: AirborneModel
    assignment: Assignment
    join_s: int  # from coming on station to being on the trajectory, and likewise in leaving
    states: np.ndarray  # (time, state)
    inputs: np.ndarray
    used_j: np.ndarray  # since the start
    seen_s: np.ndarray  # likewise, for each target

    def timetable(self, mission: Scenario, trips: TripModel) -> Timetable:
        """A shift begins at the range's edge, and must leave time to get from there on to the trajectory."""
        seconds = np.unique(np.append(np.arange(0, mission.duration_s, TIMETABLE_STEP_S), mission.duration_s))
        places_m = self.model.position_of(self.states[seconds])
        centres_m = self.assignment.centres_m[seconds]
        spreads_m = self.assignment.spreads_m[seconds]
        is_seen = np.linalg.norm(places_m - centres_m, axis=1) <= mission.radius_m(self.states[seconds])

        out = trips.approach(places_m, centres_m, spreads_m, outbound=True)
        launch_s = np.interp(seconds + self.join_s, seconds, seconds - out.on_station_s, right=np.inf)
        launch_s = np.minimum(launch_s, seconds - np.where(is_seen, out.in_range_s, out.on_station_s))
        launch_s = np.minimum.accumulate(launch_s[::-1])[::-1]

        back = trips.approach(places_m, centres_m, spreads_m, outbound=False)
        landing_s = np.interp(seconds - self.join_s, seconds, seconds + back.on_station_s, left=-np.inf)
        landing_s = np.maximum(landing_s, seconds + np.where(is_seen, back.in_range_s, back.on_station_s))
        landing_s = np.maximum.accumulate(landing_s)
        return Timetable(
            drone=trips.drone,
            times_s=seconds.astype(float),
            launch_s=launch_s,
            out_pct=trips.outbound_pct(seconds - launch_s),
            landing_s=landing_s,
            back_pct=trips.homebound_pct(landing_s - seconds),
            station_pct=self.used_j[seconds] / trips.drone.joules_per_pct(),
            seen_s=self.seen_s[seconds],
        )


class TrajectoryOptimiser:
    """Finds the on-station trajectories of one model of drone."""

    def __init__(self, search: Search, model: AirborneModel, detours: Detours, style: Style) -> None:
        self._search = search
        self._model = model
        self._detours = detours
        self._style = style
        self._mission = replace(search.mission, trackers=(model,))
        self._radius_m = self._mission.range.radius_at(model.ceiling_m)
        self._refiner = Refiner(self._mission, search.deadline)

    def trajectory(self, assignment: Assignment, trips: list[TripModel]) -> OnStationTrajectory:
        """`trips` are those of the drones that may fly it: it is refined only where one could get to."""
        search = self._search
        is_in_range = self._style is Style.IN_RANGE
        route = pursue(search.mission, self._model, assignment, self._detours, weaves=is_in_range)
        if not is_in_range:
            set_point = Target(route.times_s, assignment.centres_m)
            self._refiner = Refiner(replace(self._mission, target=set_point), search.deadline)
        places_m = self._model.position_of(route.states[:, 0])
        is_reachable = [np.linalg.norm(places_m - each.dock_m, axis=1) < each.farthest_m for each in trips]
        is_used = assignment.is_flown & assignment.group.any(axis=1) & np.any(is_reachable, axis=0)
        for nodes in _stretches(is_used):
            stretch = route.between(nodes[0], nodes[-1])  # a view, through which the route is changed
            if is_in_range:
                self._hold_in_range(assignment, stretch, nodes)
            else:
                self._hold_set_point(stretch, nodes)
            search.progress(f"the flight on station: {nodes[-1]} of {search.mission.duration_s} s")
        search.record("the flight on station")
        states = route.states[:, 0]
        inputs = route.inputs[:, 0]
        used_j = _running_total(self._model.used_j(states, inputs))
        seen_s = _running_total(self._seen_s(route))
        return OnStationTrajectory(self._model, assignment, self._join_s(), states, inputs, used_j, seen_s)

    def _join_s(self) -> int:
        if self._style is Style.ABOVE_TARGET:
            return SET_POINT_JOIN_S
        model = self._model
        crossing_s = JOIN_RADII * self._radius_m / model.max_speed_mps
        climbing_s = 2 * (model.ceiling_m - model.floor_m) / min(model.max_climb_mps, model.max_descent_mps)
        return round(max(LEAST_JOIN_S, crossing_s, climbing_s))

    def _hold_in_range(self, assignment: Assignment, stretch: Trajectory, nodes: np.ndarray) -> None:
        """Replace a stretch by each solution that is better: one that was cut short may not be."""
        is_wanted = assignment.is_wanted[nodes[0] : nodes[-1]]
        hover_w = self._model.level_power_w()[1][0]

        def worth_s(flight: Trajectory) -> float:
            hovered_s = self._model.used_j(flight.states[:, 0], flight.inputs[:, 0]).sum() / hover_w
            return self._seen_s(flight)[is_wanted].sum() - WEIGHTS.battery_weight * hovered_s

        for sharpening in CONTINUATION:
            piece = self._in_range_piece(assignment, stretch, nodes, sharpening)
            solved = self._solved(stretch, piece, WithinHeights(HeldWindows()))
            if solved is None or (gain_s := worth_s(solved) - worth_s(stretch)) <= 0:
                continue
            _overwrite(stretch, solved)
            if gain_s < WORTH_A_SOLVE * len(is_wanted) or (self._seen_s(stretch) >= is_wanted).all():
                return

    def _in_range_piece(
        self, assignment: Assignment, stretch: Trajectory, nodes: np.ndarray, sharpening: Sharpening
    ) -> Piece:
        mission = self._mission
        weights = replace(
            WEIGHTS,
            miss_cost=MISS_COST / self._radius_m,
            margin_m=MARGIN_RADII * self._radius_m + bend_margin_m(mission, nodes, SAMPLES),
            anchor=sharpening.anchor,
        )
        windows = Windows.of(mission, stretch.on(nodes.astype(float)), SAMPLES)
        windows.owners[~assignment.is_wanted[nodes[:-1]]] = ABSENT
        weights = windows.loosened(weights, [0], sharpening.free_s, sharpening.sharpness / self._radius_m)
        # The objective is a mean, and energy is priced against a second of one target.
        weights = replace(weights, reward=len(mission.paths) * weights.reward)
        return Piece([0], weights, nodes - nodes[0], is_stretch=True)

    def _hold_set_point(self, stretch: Trajectory, nodes: np.ndarray) -> None:
        """Replace a stretch by the first solution that can be flown."""
        objective = WithinHeights(SetPoint(q=SET_POINT_WEIGHT, height_m=self._model.ceiling_m))
        for sharpening in CONTINUATION:
            piece = Piece([0], replace(WEIGHTS, anchor=sharpening.anchor), nodes - nodes[0], is_stretch=True)
            if solved := self._solved(stretch, piece, objective):
                _overwrite(stretch, solved)
                return

    def _solved(self, stretch: Trajectory, piece: Piece, objective: WithinHeights) -> Trajectory | None:
        """The solution as its inputs fly it, or None if they break a limit or miss the stretch's end."""
        pass_ = Pass("on station", lambda _: [piece], OPTIONS, SAMPLES, objective=objective)
        inputs = self._refiner.refine(stretch, pass_)[0].inputs
        states = integrated(stretch.states[0, 0], inputs[:, 0])
        if not is_flyable(self._mission, self._model, states, inputs[:, 0], stretch.states[-1, 0]):
            return None
        return Trajectory(stretch.times_s, states[:, None], inputs)

    def _seen_s(self, route: Trajectory) -> np.ndarray:
        """(second, target)."""
        is_in_range = self._mission.clearances_m(route.times_s, route.states)[:, 0] >= 0
        is_seen = is_in_range & self._mission.presence(route.times_s)
        return (is_seen[:-1].astype(float) + is_seen[1:]) / 2


def _stretches(is_used: np.ndarray) -> Iterator[np.ndarray]:
    """The meshes that cover each run of seconds in use."""
    for first_s, end_s in spells(is_used):
        length_s = end_s - 1 - first_s
        if length_s >= LEAST_JOIN_S:  # any shorter, it is all legs
            count = -(-length_s // (STEP_S * STRETCH_STEPS))
            steps = -(-length_s // (STEP_S * count))
            nodes = np.linspace(first_s, end_s - 1, count * steps + 1).round().astype(int)
            yield from (nodes[first : first + steps + 1] for first in range(0, count * steps, steps))


def _overwrite(stretch: Trajectory, solved: Trajectory) -> None:
    """But for the last state, from which the next stretch starts."""
    stretch.states[:-1] = solved.states[:-1]
    stretch.inputs[:] = solved.inputs


def _running_total(amounts: np.ndarray) -> np.ndarray:
    return np.insert(amounts.cumsum(axis=0), 0, 0, axis=0)
