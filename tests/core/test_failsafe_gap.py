"""The failsafe brings a mission through, or the environment says why not when it is made."""

import math
from dataclasses import replace

import numpy as np
import pytest

from irt_gym import FixedWing, LiftingRotor, Line
from irt_gym.envs import TrackingEnv
from irt_gym.site import Circle

WING = FixedWing(start_heading_rad=0)
HEAD_ON = [WING, replace(WING, start_x_m=25, start_heading_rad=math.pi)]
AT_THE_CEILING = [replace(WING, start_y_m=side_m, end_height_m=130) for side_m in (0, 20)]


@pytest.mark.parametrize(
    ("task", "options", "reason", "outcome"),
    [
        ("Relay1D", {"duration": 900}, "does not last the mission even at its base", "below_reserve"),
        ("FixedWing3D", {"trackers": FixedWing(battery_pct=11)}, "does not last", "below_reserve"),
        ("LiftingRotor3D", {"trackers": LiftingRotor(battery_pct=20)}, "does not last", "below_reserve"),
        (
            "FixedWing3D",
            {"trackers": FixedWing(start_height_m=20), "duration": 20},
            "too little time to climb",
            "end_condition_unmet",
        ),
        (
            "Relay1D",
            {"trackers": Line(max_force_n=0.1, min_x_m=-19, max_x_m=-17), "wind": 9},
            "too little force",
            "limit_passed",
        ),
        ("FixedWing3D", {"keep_out": [Circle((0, 100), 50)]}, "from zones", "in_keep_out_zone"),
        ("Race3DRandom", {"trackers": HEAD_ON}, "trackers 1 and 2 may meet", "too_close"),
    ],
)
def test_a_mission_that_the_failsafe_can_lose_is_warned_of(fly, task, options, reason, outcome):
    with pytest.warns(UserWarning, match=f"cannot promise.*{reason}"):
        env = TrackingEnv(task, **options)
    assert fly(env, 0).info["outcome"] == outcome


def test_aircraft_with_no_room_for_layers_are_warned_of():
    with pytest.warns(UserWarning, match="no room for a layer"):
        TrackingEnv("Race3DRandom", trackers=AT_THE_CEILING)


@pytest.mark.filterwarnings("error")
def test_no_built_in_task_is_warned_of(task):
    TrackingEnv(task, disturbance="moderate")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("disturbance", ["none", "moderate"])
@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("Race3DRandom", {}),
        ("Race3DRandom", {"trackers": 3}),
        ("Race3D", {"separation": 10}),
        ("LiftingRotor3D", {"separation": 10, "trackers": 3}),
    ],
)
def test_aircraft_that_steer_at_each_other_stay_apart(task, options, disturbance):
    def outcome(**more):
        env = TrackingEnv(task, duration=80, disturbance=disturbance, **options, **more)
        env.reset(seed=0)
        info, vehicle = {}, env.scenario.vehicle
        while "outcome" not in info:
            states = env.simulator.states[0]
            middle_m = states[:, :2].mean(axis=0)
            commands = [vehicle.pursue(state, middle_m - state[:2], np.zeros(2), 1e-3) for state in states]
            info = env.step(np.ravel([vehicle.action_for(command) for command in commands]))[-1]
        return info["outcome"]

    assert (outcome(failsafe=False), outcome()) == ("too_close", "success")
