"""The on-station trajectory: the flight that keeps an assignment in range on the least energy.

It is found as if batteries never ended, and every drone with that assignment flies it while on station. So
the costly part of the smoothed problem is solved only once, and the schedule knows what each moment takes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from baselines.control.fleet.drones import integrated
from baselines.control.fleet.terrain import sight_radii_m
from baselines.control.fleet.timetable import Timetable
from baselines.control.fleet.trips import UNREACHABLE_S, TripModel
from baselines.control.objectives import SetPoint
from baselines.control.planner.refine import Refiner
from baselines.control.planner.route import Pass, Piece
from baselines.control.planner.search import Search
from baselines.control.planner.sorties.airborne import AirborneModel
from baselines.control.planner.sorties.assignment import Assignment, Style
from baselines.control.planner.sorties.checks import SAMPLES, is_flyable, too_near_s
from baselines.control.planner.sorties.pursuit import pursue
from baselines.control.planner.windows import ABSENT, HeldWindows, Windows, WindowWeights, bend_margin_m
from baselines.control.solver.site import OnSite, longest_step_s
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from baselines.sorties import true_runs
from irt_gym.scenario import Scenario
from irt_gym.sensing import Range
from irt_gym.site.detours import Detours
from irt_gym.targets import Target

STEP_S = 4
FLYBY_STEP_S = 2  # for a drone that intercepts: a flyby is short, and the turns round it are tight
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
TOO_NEAR_COST = 10.0  # seconds in range, for a second inside the stand-off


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

    def timetable(self, trips: TripModel) -> Timetable:
        places_m = self.model.position_of(self.states)
        used_j = np.diff(self.used_j)
        return timetable_along(
            trips, self.assignment, places_m, used_j, np.diff(self.seen_s, axis=0), self.join_s
        )


def timetable_along(
    trips: TripModel,
    assignment: Assignment,
    path_m: np.ndarray,
    used_j: np.ndarray,
    seen_s: np.ndarray,
    join_s: int = 0,
) -> Timetable:
    """For a path at each second, and what it uses and sees in each.

    A shift begins at the range's edge, and must leave `join_s` to get from there on to the path.
    """
    duration_s = len(used_j)
    seconds = np.unique(np.append(np.arange(0, duration_s, TIMETABLE_STEP_S), duration_s))
    places_m = path_m[seconds]
    centres_m = assignment.centres_m[seconds]
    is_seen = np.linalg.norm(places_m - centres_m, axis=1) <= trips.radius_m

    def trips_s(outbound: bool) -> tuple[np.ndarray, np.ndarray]:
        """To a shift's end, and to the path. One place with no route must not close all those before it."""
        in_range_s, on_path_s = trips.approach(places_m, centres_m, assignment.spreads_m[seconds], outbound)
        to_shift_s = np.where(is_seen, in_range_s, on_path_s)
        known = on_path_s < UNREACHABLE_S
        if not known.any():
            return to_shift_s, on_path_s
        known_s = seconds[known]
        return np.interp(seconds, known_s, to_shift_s[known]), np.interp(seconds, known_s, on_path_s[known])

    to_shift_s, to_path_s = trips_s(outbound=True)
    launch_s = np.interp(seconds + join_s, seconds, seconds - to_path_s, right=np.inf)
    launch_s = np.minimum.accumulate(np.minimum(launch_s, seconds - to_shift_s)[::-1])[::-1]

    from_shift_s, from_path_s = trips_s(outbound=False)
    landing_s = np.interp(seconds - join_s, seconds, seconds + from_path_s, left=-np.inf)
    landing_s = np.maximum.accumulate(np.maximum(landing_s, seconds + from_shift_s))
    return Timetable(
        drone=trips.drone,
        times_s=seconds.astype(float),
        launch_s=launch_s,
        out_pct=trips.outbound_pct(seconds - launch_s, places_m),
        landing_s=landing_s,
        back_pct=trips.homebound_pct(landing_s - seconds, places_m),
        station_pct=_running_total(used_j)[seconds] / trips.drone.joules_per_pct(),
        seen_s=_running_total(seen_s)[seconds],
    )


class TrajectoryOptimiser:
    """Finds the on-station trajectories of one model of drone."""

    def __init__(self, search: Search, model: AirborneModel, detours: Detours, style: Style) -> None:
        self._search = search
        self._model = model
        self._detours = detours
        self._style = style
        self._mission = replace(search.mission, trackers=(model,))
        self._radius_m = self._mission.ranges[0].radius_at(model.ceiling_m)
        self._refiner = Refiner(self._mission, search.deadline)

    def first_guess(self, assignment: Assignment) -> OnStationTrajectory:
        route = pursue(self._mission, assignment, self._detours, weaves=self._style is Style.IN_RANGE)
        return self._measured(assignment, route)

    def refined(self, guess: OnStationTrajectory, trips: list[TripModel]) -> OnStationTrajectory:
        """`trips` are those of the drones that may fly it: it is refined only where one could get to."""
        search = self._search
        assignment = guess.assignment
        route = _as_route(guess.states.copy(), guess.inputs.copy())
        if self._style is Style.ABOVE_TARGET:
            set_point = Target(route.times_s, assignment.centres_m)
            self._refiner = Refiner(replace(self._mission, target=set_point), search.deadline)
        places_m = self._model.position_of(guess.states)
        is_reachable = [np.linalg.norm(places_m - each.dock_m, axis=1) < each.farthest_m for each in trips]
        is_used = assignment.is_flown & assignment.group.any(axis=1) & np.any(is_reachable, axis=0)
        most_s = STEP_S if assignment.path_m is None else FLYBY_STEP_S
        for nodes in _stretches(is_used, longest_step_s(search.mission.ground, self._model, most_s)):
            stretch = route.between(nodes[0], nodes[-1])  # a view, through which the route is changed
            if self._style is Style.IN_RANGE:
                self._hold_in_range(assignment, stretch, nodes)
            else:
                self._hold_set_point(stretch, nodes)
            search.progress(f"the flight on station: {nodes[-1]} of {search.mission.duration_s} s")
        search.record("the flight on station")
        return self._measured(assignment, route)

    def _measured(self, assignment: Assignment, route: Trajectory) -> OnStationTrajectory:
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
            cost_s = TOO_NEAR_COST * too_near_s(self._mission, nodes[0], flight.states[:, 0])
            return self._seen_s(flight)[is_wanted].sum() - WEIGHTS.battery_weight * hovered_s - cost_s

        for sharpening in CONTINUATION:
            piece = self._in_range_piece(assignment, stretch, nodes, sharpening)
            solved = self._solved(stretch, piece, OnSite(HeldWindows()))
            if solved is None or (gain_s := worth_s(solved) - worth_s(stretch)) <= 0:
                continue
            _overwrite(stretch, solved)
            if too_near_s(self._mission, nodes[0], stretch.states[:, 0]):
                continue
            if gain_s < WORTH_A_SOLVE * len(is_wanted) or (self._seen_s(stretch) >= is_wanted).all():
                return

    def _in_range_piece(
        self, assignment: Assignment, stretch: Trajectory, nodes: np.ndarray, sharpening: Sharpening
    ) -> Piece:
        mission = self._mission
        weights = replace(
            WEIGHTS,
            miss_cost=MISS_COST / self._radius_m,
            margin_m=range_margin_m(mission, self._model, self._radius_m, assignment, nodes),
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
        objective = OnSite(SetPoint(q=SET_POINT_WEIGHT, height_m=self._model.ceiling_m))
        for sharpening in CONTINUATION:
            piece = Piece([0], replace(WEIGHTS, anchor=sharpening.anchor), nodes - nodes[0], is_stretch=True)
            if solved := self._solved(stretch, piece, objective):
                _overwrite(stretch, solved)
                return

    def _solved(self, stretch: Trajectory, piece: Piece, objective: OnSite) -> Trajectory | None:
        """The solution as its inputs fly it, or None if they break a limit or miss the stretch's end."""
        pass_ = Pass("on station", lambda _: [piece], OPTIONS, SAMPLES, objective=objective)
        inputs = self._refiner.refine(stretch, pass_)[0].inputs
        states = integrated(stretch.states[0, 0], inputs[:, 0])
        if not is_flyable(self._mission, self._model, states, inputs[:, 0], stretch.states[-1, 0]):
            return None
        return Trajectory(stretch.times_s, states[:, None], inputs)

    def _seen_s(self, route: Trajectory) -> np.ndarray:
        """(second, target)."""
        is_seen = self._mission.sees(route.times_s, route.states)[:, 0]
        return (is_seen[:-1].astype(float) + is_seen[1:]) / 2


def range_margin_m(
    mission: Scenario, model: AirborneModel, radius_m: float, assignment: Assignment, nodes: np.ndarray
) -> np.ndarray:
    """How far inside its range a target is held in each step: for the paths' bends, and in sight."""
    margin_m = MARGIN_RADII * radius_m + bend_margin_m(mission, nodes, SAMPLES)
    if not mission.ground.is_flat:
        centres_m = assignment.centres_m[nodes]
        hidden_m = radius_m - sight_radii_m(mission.ground, Range(radius_m), model.ceiling_m, centres_m)
        margin_m += np.maximum(hidden_m[:-1], hidden_m[1:])[:, None]
    return margin_m


def _stretches(is_used: np.ndarray, step_s: int) -> Iterator[np.ndarray]:
    """The meshes that cover each run of seconds in use."""
    for first_s, end_s in true_runs(is_used):
        length_s = end_s - 1 - first_s
        if length_s >= LEAST_JOIN_S:  # any shorter, it is all legs
            count = -(-length_s // (step_s * STRETCH_STEPS))
            steps = -(-length_s // (step_s * count))
            nodes = np.linspace(first_s, end_s - 1, count * steps + 1).round().astype(int)
            for first in range(0, count * steps, steps):
                yield np.unique(nodes[first : first + steps + 1])  # steps of a second may round to none


def _as_route(states: np.ndarray, inputs: np.ndarray) -> Trajectory:
    return Trajectory(np.arange(len(states), dtype=float), states[:, None], inputs[:, None])


def _overwrite(stretch: Trajectory, solved: Trajectory) -> None:
    """But for the last state, from which the next stretch starts."""
    stretch.states[:-1] = solved.states[:-1]
    stretch.inputs[:] = solved.inputs


def _running_total(amounts: np.ndarray) -> np.ndarray:
    return np.insert(amounts.cumsum(axis=0), 0, 0, axis=0)
