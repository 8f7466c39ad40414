from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pytest

from irt_gym import TASK_NAMES


@pytest.fixture(params=TASK_NAMES)
def task(request):
    return request.param


@pytest.fixture(params=["guided", "direct"])
def control(request):
    return request.param


@pytest.fixture
def make():
    return lambda task, **options: gym.make(f"irt_gym/{task}-v0", **options)


@pytest.fixture
def make_vec():
    return lambda task, count, **options: gym.make_vec(f"irt_gym/{task}-v0", count, **options)


@pytest.fixture
def fly():
    """Fly to the end, or for a number of steps, under a constant action or `action(step)`."""

    def fly(env, action, steps=100_000, seed=0):
        observations, rewards, simulator = [env.reset(seed=seed)[0]], [], env.unwrapped.simulator
        states = [simulator.states[0].copy()]
        for step in range(steps):
            chosen = action(step) if callable(action) else action
            observation, reward, ended, _, info = env.step(np.broadcast_to(chosen, env.action_space.shape))
            observations.append(observation)
            rewards.append(reward)
            states.append(simulator.states[0].copy())
            if ended:
                break
        arrays = {"observations": observations, "rewards": rewards, "states": states}
        return SimpleNamespace(
            info=info, ended=ended, **{key: np.array(each) for key, each in arrays.items()}
        )

    return fly
