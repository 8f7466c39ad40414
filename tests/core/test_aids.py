"""Orders, features and potential-based shaping, in every face."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test

from irt_gym import InputError, Multirotor, Scenario, Target, load_scenario
from irt_gym.envs import TrackingEnv
from irt_gym.envs.parallel import TrackingParallelEnv
from irt_gym.site import Ground

WALKER = Target([0, 900], [(600, 0), (600, 1800)])
AIDED = [
    ("Pack3DRandom", {"control": "orders", "duration": 300}),
    ("Stage3DRandom", {"control": "orders", "duration": 300, "preview": 0}),
    ("Relay3DRandom", {"observation": "features", "duration": 60}),
    ("Race3DRandom", {"observation": "features", "duration": 20}),
    ("Charging1DRandom", {"observation": "features", "duration": 100}),
]


def mission(target=WALKER, drones=1, duration_s=600):
    fleet = [Multirotor(dock_x_m=20 * number) for number in range(drones)]
    return Scenario(trackers=fleet, target=target, range=fleet[0].camera(), duration_s=duration_s)


def features_of(env, observation):
    names = env.feature_names
    return dict(zip(names, observation.reshape(-1, len(names)).T, strict=True))


@pytest.mark.parametrize(("task", "options"), AIDED)
def test_every_face_gives_the_same_episode(make, make_vec, task, options):
    options = options | {"potential": 1, "disturbance": "moderate"}
    single = make(task, **options)
    batch = make_vec(task, 2, **options)
    team = TrackingParallelEnv(task, **options)
    assert np.allclose(single.reset(seed=4)[0], batch.reset(seed=3)[0][1], atol=1e-5)
    team.reset(seed=4)
    single.action_space.seed(0)
    while team.agents:
        action = single.action_space.sample()
        parts = action if options.get("control") else action.reshape(len(team.agents), -1)
        observation, reward, *_ = single.step(action)
        observations, rewards, *_ = batch.step(np.array([action, action]))
        views, shared, *_ = team.step(dict(zip(team.agents, parts, strict=True)))
        assert observation in single.observation_space
        assert np.allclose(observation, observations[1], atol=1e-3)
        assert np.array_equal(observation, np.concatenate(list(views.values())))
        assert reward == shared["tracker_1"] == pytest.approx(rewards[1], abs=1e-2)


def test_orders_pass_the_libraries_own_checks(make):
    check_env(make("Pack3DRandom", control="orders", duration=90).unwrapped, skip_render_check=True)
    parallel_api_test(TrackingParallelEnv("Pack3DRandom", control="orders", duration=90))


def test_orders_leave_the_decisions_to_the_learner(fly):
    env = TrackingEnv(mission(drones=2), control="orders")
    assert fly(env, 0).info["in_range_time"] == 0
    flown = fly(env, [0, 1])
    assert len(flown.rewards) == 600 / 30
    assert (flown.states[:, 0, 2] == 0).all()
    # It is 35 s to the target, and 1.3 km home from it at the end.
    assert 420 < flown.info["in_range_time"] < 600 - 35 - 80
    assert flown.rewards.sum() == pytest.approx(flown.info["in_range_time"])
    assert flown.info["is_success"]


def test_an_order_names_a_target_by_nearness_or_on_the_raw_observation_by_number(fly):
    far_and_near = mission([Target([0, 1], [(0, 900)] * 2), Target([0, 1], [(-500, 0)] * 2)])
    for observation, watched in [("features", 1), ("raw", 0)]:
        flown = fly(TrackingEnv(far_and_near, control="orders", observation=observation), 1)
        assert flown.info["in_range_by_target_s"][watched] > 400
        assert flown.info["in_range_by_target_s"][1 - watched] == 0


HILLSIDE = Ground(np.linspace([0] * 9, [500] * 9, 9), (-1000.0, -1000.0), (500.0, 500.0))


@pytest.mark.parametrize("site", [{"stand_off": 60}, {"terrain": HILLSIDE}, {"forecast_wind": (4, -3)}])
def test_orders_keep_watch_on_a_real_site(fly, site):
    flown = fly(TrackingEnv(mission(), control="orders", **site), 1)
    assert flown.info["is_success"]
    assert flown.info["in_range_time"] > 380


def test_features_and_orders_know_the_radio_and_the_lead_time(fly):
    def watch_s(**site):
        env = TrackingEnv(mission(), control="orders", **site)
        squashed = features_of(env, env.reset()[0])["watch"][0]
        flown = fly(env, 1)
        assert flown.info["is_success"]
        return 600 * squashed / np.sqrt(1 - (squashed / 3) ** 2), flown.info["in_range_time"]

    for site, expected_s in [({}, 440), ({"radio_m": 700}, 230), ({"lead_time": 200}, 600)]:
        assert watch_s(**site) == pytest.approx((expected_s, expected_s), abs=45)


def test_features_do_not_depend_on_the_order_of_targets_or_teammates():
    pack = load_scenario("Pack3DRandom").draw(np.random.default_rng(1))
    turned = replace(pack, target=pack.targets[::-1], trackers=pack.trackers[::-1])
    envs = [TrackingEnv(each, control="orders") for each in (pack, turned)]
    for env in envs:
        env.reset()
    for _ in range(6):
        first = envs[0].step(np.array([1, 0, 4]))[0].reshape(3, -1)
        second = envs[1].step(np.array([4, 0, 1]))[0].reshape(3, -1)
        assert np.allclose(first, second[::-1], atol=0.02)
    assert len(set(envs[0].feature_names)) == first.shape[1] < 50


@pytest.mark.parametrize("discount", [1.0, 0.9])
def test_the_potential_changes_every_policys_return_by_the_same_constant(fly, discount):
    plain = TrackingEnv(mission(), control="orders")
    shaped = TrackingEnv(mission(), control="orders", potential=1, potential_discount=discount)
    for policy in (0, 1, lambda step: step % 7 < 4):
        added = fly(shaped, policy).rewards - fly(plain, policy).rewards
        # The target starts 600 m from the dock, the range is 108 m, and the scale of speeds is 10 m/s.
        assert added @ discount ** np.arange(len(added)) == pytest.approx((600 - 108) / 10, abs=0.01)


def test_the_potential_pays_for_a_launch_at_once(fly):
    env = TrackingEnv(mission(Target([0, 1], [(4000, 0)] * 2), duration_s=900), control="orders", potential=1)
    assert fly(env, 1, steps=1).rewards[0] > 20
    assert fly(env, 0, steps=1).rewards[0] == 0


def test_the_races_second_version_has_its_score_as_reward(make, fly):
    scored = fly(gym.make("irt_gym/Race3DRandom-v1"), 0.3)
    charged = fly(make("Race3DRandom"), 0.3)
    assert np.array_equal(scored.observations, charged.observations)
    assert charged.rewards.sum() < 0 < scored.rewards.sum() == pytest.approx(scored.info["in_range_time"])


def test_the_stages_preview_is_a_forecast(make):
    env = make("Stage3DRandom").unwrapped
    misses_m = []
    for seed in range(5):
        previewed_m = env.decode(env.reset(seed=seed)[0]).target_m
        misses_m.append(np.linalg.norm(previewed_m[-1] - env.mission.path.position(1200)))
        course_m = env.mission.courses[0].position(np.arange(0, 3000, 0.5))
        assert np.linalg.norm(course_m - previewed_m[-1], axis=1).min() < 50
    assert np.median(misses_m) > 300


@pytest.mark.parametrize(
    ("task", "options", "message"),
    [
        ("Race3D", {"control": "orders"}, "has none"),
        ("Relay3D", {"control": "orders", "order_period": 12}, "multiple of 5"),
        ("Relay3D", {"control": "orders", "failsafe": False}, "need the failsafe"),
        ("Relay3D", {"control": "direct", "observation": "features"}, "guided control or orders"),
        ("Relay3D", {"observation": "feature"}, "features"),
        ("LiftingRotor3D", {"observation": "features"}, 'use observation="raw"'),
        ("Relay1D", {"potential": -1}, "potential"),
    ],
)
def test_aids_that_cannot_work_are_refused(task, options, message):
    with pytest.raises(InputError, match=message):
        TrackingEnv(task, **options)


@pytest.mark.parametrize("order", [2, -1, 0.5, np.nan])
def test_a_wrong_order_is_refused_and_changes_nothing(order):
    env = TrackingEnv(mission(), control="orders")
    env.reset()
    with pytest.raises(InputError, match="0 to dock, or 1 to 1"):
        env.step(np.array([order]))
    assert env.step(np.array([0]))[-1]["time"] == 30
