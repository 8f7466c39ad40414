import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, VecCheckNan, VecNormalize

from baselines.learning.vec_env import BatchVecEnv
from irt_gym import InputError


@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("Charging1DRandom", {"duration": 60}),
        ("Endurance1D", {"control": "direct"}),
        ("FixedWing3DRandom", {"duration": 14, "disturbance": "moderate"}),
    ],
)
def test_it_matches_sb3s_own_batch_of_single_environments(task, options):
    ours = BatchVecEnv(task, 3, **options)
    theirs = DummyVecEnv([lambda: gym.make(f"irt_gym/{task}-v0", **options)] * 3)
    ours.seed(7), theirs.seed(7)
    np.testing.assert_array_equal(ours.reset(), theirs.reset())
    rng, returns, lengths, endings = np.random.default_rng(0), np.zeros(3), np.zeros(3), 0
    for _ in range(30):
        actions = rng.uniform(-1, 1, (3, *ours.action_space.shape))
        (*got, infos), (*expected, expected_infos) = ours.step(actions), theirs.step(actions)
        np.testing.assert_equal(got, expected)
        returns, lengths = returns + expected[1], lengths + 1
        for index in np.flatnonzero(expected[2]):
            episode = infos[index].pop("episode")
            assert episode == {"r": pytest.approx(returns[index], abs=1e-3), "l": lengths[index]}
            np.testing.assert_equal(infos[index], expected_infos[index])
            returns[index], lengths[index], endings = 0, 0, endings + 1
    assert endings >= 6


@pytest.mark.filterwarnings("error")
def test_it_works_with_sb3s_wrappers_and_evaluation():
    env = VecNormalize(VecCheckNan(BatchVecEnv("Charging1D", 4, duration=100)))
    model = PPO("MlpPolicy", env, n_steps=16, seed=0).learn(64)
    assert [episode["l"] for episode in model.ep_info_buffer] == [10] * 4
    assert evaluate_policy(model, env, 4, return_episode_rewards=True)[1] == [10] * 4


def test_what_a_shared_simulator_cannot_do_is_refused():
    env = BatchVecEnv("Charging1D", 2)
    with pytest.raises(InputError, match="as an option"):
        env.set_attr("radius", 3)
    with pytest.raises(InputError, match="reset"):
        env.step(np.zeros((2, 2)))
