"""The -v0 tasks give the observations and rewards that the releases gave."""

from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import irt_gym  # noqa: F401

STORED = Path(__file__).with_name("stored")
EPISODES = {key: array for path in STORED.glob("*/episodes.npz") for key, array in np.load(path).items()}
OPTIONS = {"guided": {}, "disturbed": {"disturbance": "moderate"}, "direct": {"control": "direct"}}


@pytest.mark.parametrize("episode", sorted({key.rpartition(".")[0] for key in EPISODES}))
def test_a_recorded_episode_repeats(episode):
    task, mode = episode.split(".")
    env = gym.make(f"irt_gym/{task}-v0", **OPTIONS[mode])
    first, _ = env.reset(seed=3)
    later, rewards, *_ = zip(*map(env.step, EPISODES[f"{episode}.actions"]), strict=True)

    observations = np.array([first, *later])[EPISODES[f"{episode}.kept"]]
    np.testing.assert_allclose(observations, EPISODES[f"{episode}.observations"], rtol=0, atol=1e-5)
    np.testing.assert_allclose(rewards, EPISODES[f"{episode}.rewards"], rtol=0, atol=1e-6)
