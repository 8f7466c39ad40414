"""A site's rules, as constraints on one multirotor's step: floor, ceiling, radio and stand-off.

In a step the path is a parabola, inside the triangle of its ends and their tangents' meeting point.
So a convex limit that holds at those three corners holds all through the step.

Uneven ground and the stand-off are not convex, and are made so about the guess, as zones are. The ground
becomes two parallel planes that enclose it within a trust region. The stand-off becomes a half-plane.
"""

import math
from dataclasses import dataclass
from typing import Any, cast

import casadi as ca
import numpy as np

from baselines.control.solver.step import Objective, Step
from baselines.control.solver.trajectory import Trajectory, sample_times_s
from baselines.sorties import true_runs
from irt_gym.scenario import Scenario
from irt_gym.site import Ground
from irt_gym.vehicles import HEIGHT, Multirotor
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY

# Heights and lengths here are in bands: the distance from the floor to the ceiling.
TRUST_BANDS = np.array([0.05, 0.1, 0.2, 0.4, 0.8, 1.6])  # each step takes the widest radius that suits it
NEAR_ROUGHNESS_BANDS = 0.1  # how far apart the planes may be near a target, where height is range
FAR_ROUGHNESS_BANDS = 0.4
NEAR_RADII = 1.5
TRUST_GROWTH_MPS = 3.0  # away from a pinned end, which planes far apart might cut off
CHORD_BANDS = 0.1  # by how much the ground may bend within a step
BUFFER_BANDS_PER_M = 0.006  # kept from floor and ceiling, for each metre of the weights' buffer
TRUST_COST = 0.02  # of a breach's: leaving the trust region breaks no rule
FIRST_BREACH_COST = 100.0  # the guess at it: from a breach of nothing, the solver takes only tiny steps
BEARINGS = np.exp(1j * math.tau * np.arange(12) / 12)
DISC = np.concatenate([[0], BEARINGS[::2] / 3, 2 * BEARINGS / 3, BEARINGS]).view(float).reshape(-1, 2)
OPEN_M = -1e3  # with a normal of zero, an offset that every point passes


@dataclass(frozen=True)
class OnSite:
    """An objective, with the site's rules kept all through a long step."""

    objective: Objective

    def apply(self, step: Step) -> None:
        self.objective.apply(step)
        drone = cast(Multirotor, step.mission.vehicle)
        start_m, *_, end_m = step.positions_m[0]
        turning_m = start_m + step.states[0][VELOCITY : CLIMB + 1] * step.length_s / 2
        if step.mission.ground.is_flat:
            for place_m in (turning_m, end_m):
                step.require(drone.ceiling_m - place_m[HEIGHT], place_m[HEIGHT] - drone.floor_m)
        else:
            _keep_over_ground(step, drone, [start_m, turning_m, end_m])
        if drone.radio_m is not None:
            for place_m in (turning_m, end_m):
                step.require(_inside_m(place_m, ca.DM(drone.dock.place_m[:2]), drone.radio_m))
        if step.mission.stand_off_m:
            _stand_off(step)


def _inside_m(place_m: ca.SX, centre_m: Any, radius_m: Any) -> ca.SX:
    """Near its edge, the distance inside a circle. It is smooth at the centre."""
    return (radius_m**2 - ca.sumsqr(place_m[:2] - centre_m)) / (2 * radius_m)


def _keep_over_ground(step: Step, drone: Multirotor, corners_m: list[ca.SX]) -> None:
    centre_m = step.parameter("guess_positions_m", 3)[:2]
    slope = step.parameter("ground_slope", 2)
    lowest_m, highest_m = ca.vertsplit(step.parameter("ground_span_m", 2))
    buffer_m = BUFFER_BANDS_PER_M * (drone.ceiling_m - drone.floor_m) * step.parameter("buffer_m")
    spare_m = step.priced_variable(step.parameter("breach_cost"), FIRST_BREACH_COST) - buffer_m
    for place_m in corners_m:
        level_m = place_m[HEIGHT] - ca.dot(slope, place_m[:2] - centre_m)
        step.require(level_m - highest_m - drone.floor_m + spare_m)
        step.require(lowest_m + drone.ceiling_m - level_m + spare_m)
    strayed_m = step.priced_variable(TRUST_COST * step.parameter("breach_cost"), FIRST_BREACH_COST)
    step.require(_inside_m(corners_m[0], centre_m, step.parameter("trust_m")) + strayed_m)


def _stand_off(step: Step) -> None:
    path_m = step.positions_m[0]
    size = 2 + len(path_m)
    spare_m = step.priced_variable(step.parameter("breach_cost")) - step.parameter("buffer_m")
    for fence in ca.vertsplit(step.parameter("stand_off_fences", size * len(step.views)), size):
        for instant, place_m in enumerate(path_m):
            step.require(ca.dot(fence[:2], place_m[:2]) - fence[2 + instant] + spare_m)


def site_conditions(mission: Scenario, guess: Trajectory, samples: int) -> dict[str, Any]:
    """The fields of `Conditions` that `OnSite` and a sighting over uneven ground read."""
    conditions = {}
    if not mission.ground.is_flat:
        feet_m = mission.targets_ground_m(sample_times_s(guess.times_s, samples))
        conditions["target_ground_m"] = feet_m.swapaxes(1, 2).reshape(len(feet_m), -1)
        conditions |= _ground_planes(mission, guess)
    if mission.stand_off_m:
        conditions["stand_off_fences"] = _stand_off_fences(mission, guess, samples)
    return conditions


def longest_step_s(ground: Ground, drone: Multirotor, most_s: int) -> int:
    """The longest step at top speed under which the ground is nearly a plane, on most of the site."""
    if ground.is_flat or min(ground.heights_m.shape) < 3:
        return most_s
    stride = max(ground.heights_m.shape) // 200 + 1  # a sample of the cells is enough
    eastward = np.diff(ground.heights_m[::stride], 2, axis=1)[:, ::stride] / ground.cell_m[0] ** 2
    northward = np.diff(ground.heights_m[:, ::stride], 2, axis=0)[::stride] / ground.cell_m[1] ** 2
    curvature = np.percentile(np.abs(np.append(eastward, northward)), 95) + 1e-9
    chord_m = math.sqrt(8 * CHORD_BANDS * (drone.ceiling_m - drone.floor_m) / curvature)
    return int(np.clip(chord_m / drone.max_speed_mps, 1, most_s))


def _ground_planes(mission: Scenario, guess: Trajectory) -> dict[str, np.ndarray]:
    """For each step, the widest trust region over which the ground is smooth enough, and its planes."""
    drone = cast(Multirotor, mission.vehicle)
    band_m = drone.ceiling_m - drone.floor_m
    places_m = guess.states[:, 0, :HEIGHT]
    starts_m = places_m[:-1]
    along_m = np.diff(places_m, axis=0)[:, None, None, None] * np.linspace(0, 1, 3)[:, None, None]
    around_m = band_m * TRUST_BANDS[:, None, None, None] * DISC
    offsets_m = (along_m + around_m).reshape(len(starts_m), len(TRUST_BANDS), -1, 2)
    grounds_m = mission.ground.height_m(starts_m[:, None, None] + offsets_m)  # (step, radius, point)

    centred_m = offsets_m - offsets_m.mean(axis=2, keepdims=True)
    moments = centred_m.swapaxes(2, 3)
    slopes = np.linalg.solve(moments @ centred_m, moments @ grounds_m[..., None])  # by least squares
    levels_m = grounds_m - (offsets_m @ slopes)[..., 0]
    spans_m = np.stack([levels_m.min(axis=2), levels_m.max(axis=2)], axis=2)

    distances_m = np.linalg.norm(mission.targets_m(guess.times_s[:-1]) - starts_m[:, None], axis=2)
    is_near = distances_m.min(axis=1) < NEAR_RADII * mission.ranges[0].radius_at(drone.ceiling_m)
    roughest_m = band_m * np.where(is_near, NEAR_ROUGHNESS_BANDS, FAR_ROUGHNESS_BANDS)
    from_end_s = np.minimum(guess.middles_s - guess.times_s[0], guess.times_s[-1] - guess.middles_s)
    suits = np.ptp(spans_m, axis=2) <= roughest_m[:, None]
    suits &= band_m * TRUST_BANDS <= TRUST_GROWTH_MPS * from_end_s[:, None]
    widest = np.maximum(suits.cumprod(axis=1).sum(axis=1) - 1, 0)
    steps = np.arange(len(widest))
    return {
        "ground_slope": slopes[steps, widest, :, 0],
        "ground_span_m": spans_m[steps, widest],
        "trust_m": band_m * TRUST_BANDS[widest, None],
    }


def _stand_off_fences(mission: Scenario, guess: Trajectory, samples: int) -> np.ndarray:
    """For each step and target: a unit normal, and the least that it may project to at each instant."""
    middles_s = guess.middles_s
    offsets_m = guess.states_at(middles_s)[:, :, :HEIGHT] - mission.targets_m(middles_s)
    offsets_m = np.stack([swerved_m(each, mission.stand_off_m) for each in offsets_m.swapaxes(0, 1)], axis=1)
    is_present = mission.presence(guess.times_s)
    is_present = (is_present[:-1] | is_present[1:])[..., None]
    normals = is_present * offsets_m / np.linalg.norm(offsets_m, axis=2, keepdims=True)
    times_s = np.column_stack([guess.times_s[:-1], sample_times_s(guess.times_s, samples)])
    least_m = np.einsum("std,sitd->sti", normals, mission.targets_m(times_s)) + mission.stand_off_m
    return np.concatenate([normals, np.where(is_present, least_m, OPEN_M)], axis=2).reshape(len(normals), -1)


def swerved_m(offsets_m: np.ndarray, radius_m: float) -> np.ndarray:
    """A path (time, 2), with each crossing of a circle round the origin moved sideways on to its edge.

    Pushed straight out instead, a path through the middle would jump from one side to the other.
    """
    points_m = offsets_m @ [1, 1j]
    for first, end in true_runs(np.abs(points_m) < radius_m):
        chord_m = points_m[min(end, len(points_m) - 1)] - points_m[max(first - 1, 0)]
        heading = chord_m / abs(chord_m) if chord_m else 1
        crossing_m = points_m[first:end] / heading
        side = 1 if crossing_m.imag.sum() >= 0 else -1
        aside_m = side * np.sqrt(np.maximum(radius_m**2 - crossing_m.real**2, 0))
        points_m[first:end] = (crossing_m.real + 1j * aside_m) * heading
    return np.column_stack([points_m.real, points_m.imag])
