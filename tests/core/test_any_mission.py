"""The failsafe, on vehicles and missions unlike the built-in ones."""

import warnings
from dataclasses import replace

import pytest

from baselines.benchmarks.generality import careless_failures
from baselines.benchmarks.missions import KINDS, draw_mission
from irt_gym import FixedWing, LiftingRotor, Line, load_scenario
from irt_gym.envs import TrackingEnv


@pytest.mark.parametrize("kind", KINDS)
def test_careless_policies_finish_generated_missions_and_nothing_warns(kind):
    for seed in range(20_000, 20_012 if kind == "line" else 20_004):
        mission = draw_mission(kind, seed, longest_s=900)
        with warnings.catch_warnings(action="error"):
            TrackingEnv(mission)
        assert careless_failures(mission) == [], mission.name


def test_a_seed_gives_one_mission():
    first, again, other = (draw_mission("line", seed) for seed in (1, 1, 2))
    assert first.trackers == again.trackers != other.trackers
    assert (first.paths[0].points_m == again.paths[0].points_m).all()


@pytest.mark.parametrize(
    ("task", "tracker", "cause"),
    [
        ("Relay1D", Line(battery_pct=30), "battery does not last"),
        ("FixedWing3D", FixedWing(capacity_j=5000), "battery does not last"),
        ("LiftingRotor3D", LiftingRotor(capacity_j=20_000), "battery does not last"),
        ("FixedWing3D", FixedWing(start_height_m=20, max_climb_mps=0.2), "too little time to climb"),
    ],
)
def test_the_environment_warns_where_the_failsafe_cannot_hold(task, tracker, cause):
    mission = replace(load_scenario(task), trackers=(tracker,))
    with pytest.warns(UserWarning, match=f"failsafe cannot promise.*{cause}"):
        TrackingEnv(mission)
    assert careless_failures(mission)
    with warnings.catch_warnings(action="error"):
        TrackingEnv(mission, failsafe=False)


def test_no_built_in_task_warns(task):
    with warnings.catch_warnings(action="error"):
        TrackingEnv(task, disturbance="moderate")
