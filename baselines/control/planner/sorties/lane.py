"""The lane: the thriftiest flight that keeps a beat's targets in range, if batteries never ended.

A tracker on station flies its lane. So the costly part of the smoothed problem is solved only once,
and the schedule knows what each moment on station takes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from baselines.control.objectives import SetPoint
from baselines.control.planner.refine import Refiner
from baselines.control.planner.route import Pass, Piece
from baselines.control.planner.search import Search
from baselines.control.planner.sorties.aloft import Aloft, WithinHeights, drones_of
from baselines.control.planner.sorties.beat import Beat, Style
from baselines.control.planner.sorties.chase import chase
from baselines.control.planner.sorties.checks import SAMPLES, is_flyable
from baselines.control.planner.windows import ABSENT, HeldWindows, Windows, WindowWeights, bend_margin_m
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from baselines.sorties import spells as runs_of
from irt_gym.scenario import Scenario
from irt_gym.site.detours import Detours
from irt_gym.targets import Target
from irt_gym.vehicles import Multirotor

STEP_S, STRETCH_STEPS = 4, 200  # it is solved a stretch at a time, so the work grows linearly
# Nearly all the saving comes in the first iterations, and the rest creep along a flat valley.
OPTIONS = SolverOptions(tolerance=3e-3, max_iterations=30, barrier=1e-3)
WEIGHTS = WindowWeights(battery_weight=0.5, effort=1e-3, buffer_m=3.0)
MISS_COST = 50  # a radius outside the range, in each step
MARGIN_RADII = 0.015  # for its own bend between samples
# Joining the lane is given this long at least, and time to cross this many radii or to climb twice over.
LEAST_JOIN_S, JOIN_RADII = 60, 8
SET_POINT_JOIN_S = 8  # just enough for two trackers to change places above the target
SET_POINT_WEIGHT = 0.005  # a second spent 10 m from the set-point costs as much as a second's energy


class Stage(NamedTuple):
    """The next stage follows only where a solve failed, or gained much and a target still gets away."""

    anchor: float
    sharpness: float  # k1 times the radius
    free_s: float  # by how much the ends of a window in range may move


STAGES = (Stage(3e-4, 2, 12), Stage(3e-3, 4, 8), Stage(1e-2, 8, 4))
WORTH_A_STAGE = 0.02  # of a stretch's length: after a smaller gain, the next stage's is next to nothing


@dataclass(frozen=True)
class Lane:
    """At each second of the mission."""

    model: Aloft
    beat: Beat
    join_s: int  # from coming on station to being on the lane, and from leaving the lane to going off station
    states: np.ndarray  # (time, state)
    inputs: np.ndarray
    used_j: np.ndarray  # since the start
    seen_s: np.ndarray  # likewise, for each target


def find_lane(search: Search, model: Aloft, beat: Beat, detours: Detours, style: Style) -> Lane:
    mission = replace(search.mission, trackers=(model,))
    route = chase(search.mission, model, beat, detours, style is Style.IN_RANGE)
    set_point = replace(mission, target=Target(route.times_s, beat.centres_m))
    refiner = Refiner(mission if style is Style.IN_RANGE else set_point, search.deadline)
    is_used = beat.is_manned & beat.group.any(axis=1) & _is_reachable(drones_of(search.mission), route)
    for nodes in _stretches(is_used):
        stretch = route.between(nodes[0], nodes[-1])  # a view, through which the route is changed
        if style is Style.IN_RANGE:
            _hold_in_range(refiner, mission, beat, stretch, nodes)
        else:
            _hold_set_point(refiner, mission, stretch, nodes)
        search.progress(f"the flight on station: {nodes[-1]} of {mission.duration_s} s")
    search.record("the flight on station")
    states, inputs = route.states[:, 0], route.inputs[:, 0]
    used_j, seen_s = (
        np.insert(each.cumsum(axis=0), 0, 0, axis=0)
        for each in (model.used_j(states, inputs), _seen_s(mission, route))
    )
    return Lane(model, beat, _join_s(mission, model, style), states, inputs, used_j, seen_s)


def _join_s(mission: Scenario, model: Aloft, style: Style) -> int:
    if style is Style.ABOVE_TARGET:
        return SET_POINT_JOIN_S
    crossing_s = JOIN_RADII * mission.range.radius_at(model.ceiling_m) / model.max_speed_mps
    climbing_s = 2 * (model.ceiling_m - model.floor_m) / min(model.max_climb_mps, model.max_descent_mps)
    return round(max(LEAST_JOIN_S, crossing_s, climbing_s))


def _is_reachable(drones: tuple[Multirotor, ...], route: Trajectory) -> np.ndarray:
    """Roughly, and generously: solving the lane where no tracker can go would only waste time."""
    is_reachable = np.zeros(len(route.times_s), bool)
    for drone in drones:
        speeds_mps, powers_w = drone.level_power_w()
        reach_m = 100 * drone.joules_per_pct() * (speeds_mps / powers_w).max() / 2
        is_reachable |= np.linalg.norm(route.states[:, 0, :2] - drone.start_state()[:2], axis=1) < reach_m
    return is_reachable


def _stretches(is_used: np.ndarray) -> Iterator[np.ndarray]:
    """The meshes that cover each run of seconds in use."""
    for first_s, end_s in runs_of(is_used):
        length_s = end_s - 1 - first_s
        if length_s >= LEAST_JOIN_S:  # any shorter, it is all legs
            count = -(-length_s // (STEP_S * STRETCH_STEPS))
            steps = -(-length_s // (STEP_S * count))
            nodes = np.linspace(first_s, end_s - 1, count * steps + 1).round().astype(int)
            yield from (nodes[first : first + steps + 1] for first in range(0, count * steps, steps))


def _pass(mission: Scenario, beat: Beat, nodes: np.ndarray, stage: Stage) -> Pass:
    radius_m = mission.range.radius_at(cast(Aloft, mission.vehicle).ceiling_m)
    margin_m = MARGIN_RADII * radius_m + bend_margin_m(mission, nodes, SAMPLES)
    weights = replace(WEIGHTS, miss_cost=MISS_COST / radius_m, margin_m=margin_m, anchor=stage.anchor)

    def pieces(stretch: Trajectory) -> list[Piece]:
        windows = Windows.of(mission, stretch.on(nodes.astype(float)), SAMPLES)
        windows.owners[~beat.is_wanted[nodes[:-1]]] = ABSENT
        loosened = windows.loosened(weights, [0], stage.free_s, stage.sharpness / radius_m)
        # The objective is a mean, and energy is priced against a second of one target.
        loosened = replace(loosened, reward=len(mission.paths) * loosened.reward)
        return [Piece([0], loosened, nodes - nodes[0], is_stretch=True)]

    return Pass("on station", pieces, OPTIONS, SAMPLES, objective=WithinHeights(HeldWindows()))


def _set_point_pass(model: Aloft, nodes: np.ndarray, stage: Stage) -> Pass:
    piece = Piece([0], replace(WEIGHTS, anchor=stage.anchor), nodes - nodes[0], is_stretch=True)
    objective = WithinHeights(SetPoint(q=SET_POINT_WEIGHT, height_m=model.ceiling_m))
    return Pass("on station", lambda _: [piece], OPTIONS, SAMPLES, objective=objective)


def _hold_in_range(
    refiner: Refiner, mission: Scenario, beat: Beat, stretch: Trajectory, nodes: np.ndarray
) -> None:
    """Replace a stretch by each solution that is better: one that was cut short may not be."""
    model, is_wanted = cast(Aloft, mission.vehicle), beat.is_wanted[nodes[0] : nodes[-1]]

    def worth_s(flight: Trajectory) -> float:
        hovered_s = model.used_j(flight.states[:, 0], flight.inputs[:, 0]).sum() / model.level_power_w()[1][0]
        return _seen_s(mission, flight)[is_wanted].sum() - WEIGHTS.battery_weight * hovered_s

    for stage in STAGES:
        solved = _solved(refiner, mission, stretch, _pass(mission, beat, nodes, stage))
        if solved is None or (gain_s := worth_s(solved) - worth_s(stretch)) <= 0:
            continue
        stretch.states[:-1], stretch.inputs[:] = solved.states[:-1], solved.inputs
        if gain_s < WORTH_A_STAGE * len(is_wanted) or (_seen_s(mission, stretch) >= is_wanted).all():
            return


def _hold_set_point(refiner: Refiner, mission: Scenario, stretch: Trajectory, nodes: np.ndarray) -> None:
    """Replace a stretch by the first solution that can be flown."""
    for stage in STAGES:
        pass_ = _set_point_pass(cast(Aloft, mission.vehicle), nodes, stage)
        if solved := _solved(refiner, mission, stretch, pass_):
            stretch.states[:-1], stretch.inputs[:] = solved.states[:-1], solved.inputs
            return


def _solved(refiner: Refiner, mission: Scenario, stretch: Trajectory, pass_: Pass) -> Trajectory | None:
    """The solution as its inputs fly it, or None if they break a limit or miss the stretch's end."""
    model, inputs = cast(Aloft, mission.vehicle), refiner.refine(stretch, pass_)[0].inputs
    states = model.flown(stretch.states[0, 0], inputs[:, 0])
    if not is_flyable(mission, model, states, inputs[:, 0], stretch.states[-1, 0]):
        return None
    return Trajectory(stretch.times_s, states[:, None], inputs)


def _seen_s(mission: Scenario, route: Trajectory) -> np.ndarray:
    """(second, target)."""
    is_seen = (mission.clearances_m(route.times_s, route.states)[:, 0] >= 0) & mission.presence(route.times_s)
    return (is_seen[:-1].astype(float) + is_seen[1:]) / 2
