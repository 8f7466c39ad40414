"""The vector and PettingZoo environments, rendering, and the package's imports."""

import copy
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

from baselines.learning.vec_env import BatchVecEnv
from irt_gym import TASK_NAMES, InputError, Target
from irt_gym.envs.parallel import TrackingParallelEnv
from irt_gym.tasks import TASKS


def test_every_task_is_registered():
    assert tuple(TASKS) == TASK_NAMES


def test_the_environments_need_neither_baselines_nor_torch():
    code = (
        "import importlib, pkgutil, sys, irt_gym\n"
        "for m in pkgutil.walk_packages(irt_gym.__path__, 'irt_gym.'): importlib.import_module(m.name)\n"
        "print({'irt_gym.rendering', 'baselines', 'torch', 'casadi'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "{'irt_gym.rendering'}"


@pytest.mark.parametrize("mode", ["sync", "async"])
@pytest.mark.filterwarnings("ignore:.*fork")
def test_gymnasiums_own_vectors_agree_with_the_native_one(make_vec, mode):
    def flown(**options):
        envs = make_vec("Charging1DRandom", 2, duration=30, **options)
        steps = [envs.reset(seed=3)[:1]] + [envs.step(np.full((2, 2), 0.4))[:4] for _ in range(9)]
        envs.close()
        return [np.asarray(each).tolist() for step in steps for each in step]

    assert flown() == flown(vectorization_mode=mode)


def test_max_episode_steps_truncates_and_resets(make_vec):
    envs = gym.wrappers.vector.RecordEpisodeStatistics(make_vec("Relay1D", 2, max_episode_steps=3))
    envs.reset(seed=0)
    steps = [envs.step(np.zeros((2, 2))) for _ in range(4)]
    assert [step[3].all() for step in steps] == [False, False, True, False]
    assert not any(step[2].any() for step in steps)
    assert steps[2][4]["episode"]["l"].tolist() == [3, 3]
    assert steps[3][4]["time"].tolist() == [0, 0]


def test_a_reset_mask_and_a_list_of_seeds(make, make_vec):
    envs = make_vec("Charging1DRandom", 2)
    envs.reset(seed=0)
    envs.step(np.zeros((2, 2)))
    observations, info = envs.reset(seed=[None, 9], options={"reset_mask": np.array([False, True])})
    assert info["time"].tolist() == [10, 0]
    assert np.array_equal(observations[1], make("Charging1DRandom").reset(seed=9)[0])


@pytest.mark.parametrize("arguments", [{"seed": [1]}, {"seed": -1}, {"options": {"reset_mask": [1]}}])
def test_a_bad_vector_reset_is_named(make_vec, arguments):
    with pytest.raises(InputError, match=r"seed|reset_mask"):
        make_vec("Relay1D", 2).reset(**arguments)


@pytest.mark.filterwarnings("error")
def test_pettingzoo_api_and_seeding(task, control):
    def build():
        return TrackingParallelEnv(task, control=control, duration=40, disturbance="moderate")

    parallel_api_test(build(), num_cycles=50)
    parallel_seed_test(build, num_cycles=50)


def test_each_agent_flies_its_tracker_and_sees_itself_first(make):
    team, single = (
        TrackingParallelEnv("Charging1D", target=lambda t: -12),
        make("Charging1D", target=lambda t: -12),
    )
    team.reset(seed=0)
    single.reset(seed=0)
    observations, rewards, *_ = team.step({"tracker_2": [0.9], "tracker_1": [0.2]})
    observation, reward, *_ = single.step([0.2, 0.9])
    first, second = np.split(observation[1:], 2)
    assert rewards == {"tracker_1": reward, "tracker_2": reward} == dict.fromkeys(team.agents, 10)
    assert observations["tracker_1"].tolist() == team.state().tolist() == observation.tolist()
    assert observations["tracker_2"].tolist() == [observation[0], *second, *first]
    with pytest.raises(InputError, match="tracker_1, tracker_2"):
        team.step({"tracker_1": [0]})


@pytest.mark.parametrize("task", ["Charging1D", "LiftingRotor3D", "Relay3D"])
def test_frames_follow_the_flight_and_forget_it_on_reset(make, task):
    env = make(task, render_mode="rgb_array")
    env.reset(seed=0)
    start = env.render()
    assert (start.dtype, start.shape) == (np.uint8, (448, 896, 3))
    for _ in range(8):
        env.step(np.full(env.action_space.shape, 0.6))
        later = env.render()
    assert (later != start)[50:].any(axis=2).sum() > 200  # below the line of text
    assert copy.deepcopy(env).render().shape == start.shape
    env.reset(seed=0)
    assert np.array_equal(env.render(), start)


@pytest.mark.parametrize("task", ["Relay1D", "Relay3D"])
def test_a_frame_shows_every_target_and_zone(make, task):
    def frame(*places_m, **options):
        targets = [
            Target([0, 1], np.tile(place_m, (2, 1 if task == "Relay1D" else 2))) for place_m in places_m
        ]
        env = make(task, render_mode="rgb_array", target=targets, **options)
        env.reset(seed=0)
        return env.render()

    assert not np.array_equal(frame(90, 30), frame(90, 60))
    if task == "Relay3D":
        assert not np.array_equal(frame(90), frame(90, keep_out={"centre": [0, 99], "radius": 30}))


def test_each_episode_of_a_batch_has_its_own_frame(make_vec):
    envs = make_vec("Charging1DRandom", 2, render_mode="rgb_array")
    envs.reset(seed=0)
    assert not np.array_equal(*envs.render())


def test_every_face_flies_a_fleet_alike(make, make_vec):
    """Both drones climb straight up from docks 20 m apart. One target is beside them, and one far off."""
    options = {"target": [Target([0, 1], [[x, 0]] * 2) for x in (5, 5000)], "duration": 150}
    single, vector = make("Relay3D", **options), make_vec("Relay3D", 1, **options)
    team, batch = TrackingParallelEnv("Relay3D", **options), BatchVecEnv("Relay3D", 1, **options)
    assert single.reset(seed=0)[1]["closest_m"] == np.inf
    for env in (vector, team, batch):
        env.reset()
    climb = np.array([0, 0, 1.0])
    for _ in range(30):
        observation, reward, ended, _, info = single.step(np.tile(climb, 2))
        observations, rewards, _, _, vector_info = vector.step(np.tile(climb, (1, 2)))
        views, team_rewards, _, _, team_infos = team.step(dict.fromkeys(team.agents, climb))
        _, batch_rewards, _, batch_infos = batch.step(np.tile(climb, (1, 2)))
        assert observations[0].tolist() == views["tracker_1"].tolist() == observation.tolist()
        assert [rewards[0], team_rewards["tracker_2"], batch_rewards[0]] == pytest.approx([reward] * 3)

    assert ended
    assert info["is_success"]
    assert 0 < info["takeover_time"] <= info["failsafe_time"]
    assert info["closest_m"] == pytest.approx(20, abs=0.1)
    assert info["in_range_by_target_s"] == pytest.approx([2 * info["in_range_time"], 0])
    assert info["in_range_time"] > 50
    for key in ("takeover_time", "closest_m", "in_range_by_target_s"):
        for other in (vector_info[key][0], team_infos["tracker_2"][key], batch_infos[0][key]):
            assert np.array_equal(other, info[key])


def test_only_missions_with_those_rules_report_separation_and_each_target(make):
    assert not {"closest_m", "in_range_by_target_s"} & make("Race3D").reset(seed=0)[1].keys()
    assert make("Race3D", separation=10).reset(seed=0)[1].keys() >= {"closest_m"}


def test_an_environment_converts_to_and_from_physical_units(make):
    env = make("Relay1D", control="direct", preview=8, target=lambda t: t / 10).unwrapped
    env.reset(seed=0)
    view = env.decode(env.step(env.direct_actions([[5], [0]]))[0])  # 5 N on 10 kg
    assert view.time_s == env.period_s == 1
    assert view.states[:, :2] == pytest.approx(np.array([[-17.75, 0.5], [-18, 0]]), abs=1e-4)
    assert view.target_m[1:, 0] == pytest.approx((1 + env.preview_times_s) / 10, abs=1e-4)
