"""The failsafe, on vehicles and missions unlike the built-in ones."""

import warnings

import pytest

from baselines.benchmarks.generality import careless_failures
from baselines.benchmarks.missions import KINDS, draw_mission
from irt_gym import FixedWing, LiftingRotor, Multirotor, load_scenario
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


def test_a_fixed_wing_that_climbs_fast_has_levelled_off_by_the_end(fly):
    fast = {"min_speed_mps": 40, "cruise_speed_mps": 45, "max_speed_mps": 60, "max_climb_mps": 25}
    wing = FixedWing(**fast, wing_area_m2=0.02, end_height_m=130)
    for duration_s in range(20, 26):
        assert fly(TrackingEnv("FixedWing3D", trackers=wing, duration=duration_s), -1).info["is_success"]


SLOW_TO_DESCEND = Multirotor(
    max_climb_mps=11, max_descent_mps=0.8, max_vertical_accel_mps2=1.5, battery_pct=25
)
SLOW_TO_STOP = Multirotor(max_accel_mps2=0.6, max_speed_mps=30)


@pytest.mark.parametrize("fleet", [[SLOW_TO_DESCEND] * 4, [SLOW_TO_STOP]], ids=["descend", "stop"])
def test_a_sluggish_multirotor_lands_in_time(fleet):
    assert careless_failures(load_scenario("Relay3D", trackers=fleet, duration=600)) == []


def test_gusts_that_a_multirotor_cannot_cancel_are_warned_of():
    with pytest.warns(UserWarning, match="too little acceleration"):
        TrackingEnv("Relay3D", trackers=Multirotor(max_accel_mps2=0.6), disturbance="moderate")


def test_a_light_lifting_rotor_keeps_its_ceiling_against_a_wind(fly):
    rotor = LiftingRotor(mass_kg=0.45, max_thrust_n=8, ceiling_m=30)
    env = TrackingEnv("LiftingRotor3D", trackers=rotor, forecast_wind=(-2, -2), duration=60)
    assert fly(env, 1).info["is_success"]
