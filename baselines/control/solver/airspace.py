"""Keep-out zones and separation, as constraints on a step.

Both are linear about the guess, as a solver takes twice the iterations over true distances. A zone becomes
fences: half-planes between the guess and its nearest edges. Two trackers keep apart along the line of their
closest approach in the guess. So a solve passes each on the guess's side, and the next slides further round.
"""

from itertools import combinations
from typing import Any

import casadi as ca
import numpy as np
import shapely
from scipy.interpolate import CubicSpline

from baselines.control.solver.step import Step
from baselines.control.solver.trajectory import Trajectory, sample_times_s
from irt_gym.scenario import Scenario
from irt_gym.site import Airspace
from irt_gym.vehicles import HEIGHT

FENCES = 4  # for each tracker in each step: enough to box it in
NEIGHBOURS = 3  # of the trackers that a solve does not move, only the nearest are looked at
OPEN_FENCE = (0.0, 0.0, -1e3)  # a normal and an offset that every point passes


def keep_airspace(step: Step, others: int, buffer_m: Any) -> None:
    """`others` counts the trackers outside the step. A breach is paid for, at `breach_cost` a metre."""
    separation_m = step.mission.separation_m
    paths_m = step.positions_m
    margins_m = []
    if step.mission.airspace.keep_out:
        fences = ca.vertsplit(step.parameter("fences", 3 * FENCES * len(paths_m)), 3)
        for number, fence in enumerate(fences):
            margins_m += [ca.dot(fence[:2], place_m[:2]) - fence[2] for place_m in paths_m[number // FENCES]]
    if separation_m:
        pairs = list(combinations(paths_m, 2))
        count = len(paths_m[0])
        if others:
            places_m = ca.vertsplit(step.parameter("neighbours_m", 3 * count * min(others, NEIGHBOURS)), 3)
            neighbours_m = [places_m[first : first + count] for first in range(0, len(places_m), count)]
            pairs += [(path_m, neighbour_m) for path_m in paths_m for neighbour_m in neighbours_m]
        normals = ca.vertsplit(step.parameter("normals", 3 * len(pairs)), 3) if pairs else []
        for normal, pair in zip(normals, pairs, strict=True):
            margins_m += [
                ca.dot(normal, ours - theirs) - separation_m for ours, theirs in zip(*pair, strict=True)
            ]
    if margins_m:
        breach_m = step.priced_variable(step.parameter("breach_cost"))
        step.require(*(margin_m - buffer_m + breach_m for margin_m in margins_m))


def airspace_conditions(
    mission: Scenario, guess: Trajectory, samples: int, others: Trajectory | None
) -> dict[str, Any]:
    """The fields of `Conditions` that `keep_airspace` reads."""
    conditions = {}
    steps = len(guess.inputs)
    if mission.airspace.keep_out:
        paths_m = mission.vehicle.position_of(guess.states).swapaxes(0, 1)
        fences = [_fences(mission.airspace, path_m) for path_m in paths_m]
        conditions["fences"] = np.hstack(fences).reshape(steps, -1)
    if mission.separation_m:
        legs_m = np.stack([guess.states[:-1], guess.states[1:]], axis=2)[..., : HEIGHT + 1].swapaxes(0, 1)
        gaps_m = [ours_m - theirs_m for ours_m, theirs_m in combinations(legs_m, 2)]
        if others:
            neighbours_m = _neighbours_m(guess, samples, others)
            conditions["neighbours_m"] = neighbours_m.reshape(steps, -1)
            their_legs_m = neighbours_m[:, :, [0, -1]].swapaxes(0, 1)
            gaps_m += [ours_m - theirs_m for ours_m in legs_m for theirs_m in their_legs_m]
        if gaps_m:
            conditions["normals"] = np.hstack([_closest_approach(gap_m) for gap_m in gaps_m])
    return conditions


def _closest_approach(gaps_m: np.ndarray) -> np.ndarray:
    """For gaps (step, start and end, 3): the direction of the shortest gap in each step."""
    start_m = gaps_m[:, 0]
    change_m = gaps_m[:, 1] - gaps_m[:, 0]
    share = -np.sum(start_m * change_m, axis=1) / (np.sum(change_m**2, axis=1) + 1e-9)
    shortest_m = start_m + share.clip(0, 1)[:, None] * change_m + (0, 0, 1e-6)  # a collision parts upwards
    return shortest_m / np.linalg.norm(shortest_m, axis=1, keepdims=True)


def _fences(airspace: Airspace, path_m: np.ndarray) -> np.ndarray:
    """(step, fence, 3): a unit normal that points away from a zone, and the least that it may project to."""
    edges = airspace.edges
    radii_m = airspace.edges["radius_m"]
    ends_m = np.stack([edges["start_m"], edges["end_m"]], axis=1)[..., :2]
    sides = shapely.linestrings(ends_m)
    legs = shapely.linestrings(np.stack([path_m[:-1], path_m[1:]], axis=1))
    middles_m = (path_m[:-1] + path_m[1:]) / 2
    clearances_m, ways_out = airspace.nearest_zone(middles_m)
    fences = np.tile(OPEN_FENCE, (len(legs), FENCES, 1))
    for step, leg in enumerate(legs):
        distances_m = shapely.distance(sides, leg) - radii_m
        if min(clearances_m[step], distances_m.min()) <= 0:  # the guess trespasses: take the shortest way out
            fences[step, 0] = (*ways_out[step], ways_out[step] @ middles_m[step] - clearances_m[step])
            continue
        for fence in fences[step]:
            nearest = distances_m.argmin()
            if np.isinf(distances_m[nearest]):
                break
            on_side_m, on_leg_m = shapely.get_coordinates(shapely.shortest_line(sides[nearest], leg))
            normal = (on_leg_m - on_side_m) / np.linalg.norm(on_leg_m - on_side_m)
            fence[:] = (*normal, normal @ on_side_m + radii_m[nearest])
            is_behind = (ends_m @ normal).max(axis=1) + radii_m <= fence[2] + 1e-6
            distances_m[is_behind] = np.inf
    return fences


def _neighbours_m(guess: Trajectory, samples: int, others: Trajectory) -> np.ndarray:
    """(step, neighbour, sample, 3): where the nearest others are, from each step's start to its end."""
    times_s = np.column_stack([guess.times_s[:-1], sample_times_s(guess.times_s, samples)])
    knots_s, distinct = np.unique(others.times_s, return_index=True)
    spline = CubicSpline(knots_s, others.states[distinct, :, : HEIGHT + 1])
    places_m = spline(times_s.clip(knots_s[0], knots_s[-1])).swapaxes(1, 2)
    ours_m = guess.states[:-1, None, :, : HEIGHT + 1]
    distances_m = np.linalg.norm(places_m[:, :, :1] - ours_m, axis=-1).min(axis=2)
    nearest = distances_m.argsort(axis=1)[:, :NEIGHBOURS]
    return np.take_along_axis(places_m, nearest[..., None, None], axis=1)
