"""The upper bound with several targets."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from baselines.benchmarks.missions import KINDS, draw_mission
from baselines.control.bound import upper_bound_s
from baselines.control.bound.cameras import Shares
from baselines.control.rules import LookaheadAgent
from baselines.flight import rollout
from irt_gym import Line, Multirotor, Range, Scenario, Target
from irt_gym.envs import TrackingEnv

RADIUS_M = 10


def on_a_line(targets, cameras, duration_s):
    trackers = (Line(base_m=0),) * cameras
    return Scenario(trackers=trackers, target=targets, range=Range(RADIUS_M), duration_s=duration_s)


def held_by(mission):
    """(second, cameras), in targets."""
    count = len(mission.paths)
    return count * Shares.of(mission, np.ones((mission.duration_s, count), bool)).held


def most_covered(places_m, cameras):
    """On a line, sweeping from the left: a camera's range may as well begin at a target."""
    places_m = np.sort(places_m)
    beyond, most = np.searchsorted(places_m, places_m + 2 * RADIUS_M, "right"), np.zeros(len(places_m) + 1)
    for _ in range(cameras):
        taken = beyond - np.arange(len(places_m)) + most[beyond]
        most[:-1] = np.maximum.accumulate(taken[::-1])[::-1]
    return most[0]


@pytest.mark.parametrize("seed", range(5))
def test_what_cameras_hold_is_exact_for_a_pack_that_moves_as_one(seed):
    places_m = np.random.default_rng(seed).uniform(-60, 60, 9)
    mission = on_a_line([Target([0, 5], [place_m, place_m + 0.1]) for place_m in places_m], 4, 5)
    assert held_by(mission)[0] == pytest.approx([most_covered(places_m, cameras) for cameras in range(5)])


@pytest.mark.parametrize(("count", "span_m"), [(5, 40), (32, 300)])
def test_it_holds_within_each_second_and_where_there_are_too_many_choices_to_try(count, span_m):
    rng, knots_s = np.random.default_rng(count), np.arange(0, 6.5, 0.65)
    paths_m = rng.uniform(-span_m, span_m, (count, 1)) + rng.normal(0, 4, (count, len(knots_s)))
    mission = on_a_line([Target(knots_s, path_m) for path_m in paths_m], 6, 6)
    held = held_by(mission)
    for time_s, cameras in itertools.product(rng.uniform(0, 6, 100), range(1, 7)):
        places_m = mission.targets_m(np.array([time_s]))[0, :, 0]
        assert most_covered(places_m, cameras) <= held[int(time_s), cameras] + 1e-9


@pytest.mark.parametrize(("side_m", "seen"), [(185, 3), (190, 2), (220, 1)])
def test_a_camera_holds_a_triangle_only_if_the_circle_round_it_fits(side_m, seen):
    """The radius is 108.45 m, so it spans a side of 187.8 m, or a pair 216.9 m apart."""
    corners_m = side_m * np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])
    targets, drone = [Target([0, 1], [corner_m] * 2, (100, 400)) for corner_m in corners_m], Multirotor()
    mission = Scenario(trackers=(drone,), target=targets, range=drone.camera(), duration_s=500)
    assert upper_bound_s(mission) == pytest.approx(300 * seen / 3)


@pytest.mark.parametrize("seed", range(10_000, 10_004))
@pytest.mark.parametrize("kind", KINDS)
def test_no_flight_exceeds_it_when_targets_stray_and_come_and_go(kind, seed):
    mission, rng = draw_mission(kind, seed, longest_s=90, most_targets=1), np.random.default_rng(seed)
    leader, duration_s = mission.path, mission.duration_s
    targets = [
        Target(
            leader.times_s,
            leader.points_m + rng.normal(0, mission.range.radius_m, leader.dimensions),
            tuple(duration_s * rng.uniform([0, 0.6], [0.3, 0.9])),
        )
        for _ in range(4)
    ]
    mission = replace(mission, target=targets)
    flight = rollout(TrackingEnv(mission), LookaheadAgent())
    assert flight.score_s <= upper_bound_s(mission) <= 0.9 * duration_s + 3
