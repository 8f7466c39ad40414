"""How fast the environments step beside Gymnasium's own, and how much memory a large batch takes."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import gymnasium as gym

import irt_gym  # noqa: F401  (registers the tasks)
from baselines.benchmarks.memory import in_fresh_process

BATCH, LARGE_BATCH = 1024, 10_000
REPEATS, BATCHED_STEPS, SINGLE_STEPS = 15, 300, 3000
#: The share of the reference's rate that each task should reach.
BATCHED_GOALS = {"Charging1D": 1 / 3, "FixedWing3D": 1 / 10}
SINGLE_GOALS = {"Charging1D": 1 / 2, "FixedWing3D": 1 / 2}


def run() -> list[str]:
    """Direct control under uniform random actions, resets included."""
    return [
        *_race(f"{BATCH} environments", _batched, "CartPole-v1", BATCHED_GOALS),
        *_race("One environment", _single, "Pendulum-v1", SINGLE_GOALS),
        *(_memory_line(task) for task in ("Charging1DRandom", "FixedWing3DRandom")),
    ]


def _race(label: str, prepare: Callable, reference: str, goals: dict[str, float]) -> list[str]:
    laps = {reference: prepare(reference)}
    laps |= {task: prepare(f"irt_gym/{task}-v0", control="direct") for task in goals}
    # Taking turns lets a busy spell slow every contender alike. The first round pays for compiling.
    rounds = [{name: _steps_per_s(lap) for name, lap in laps.items()} for _ in range(1 + REPEATS)][1:]
    rates = {name: statistics.median(each[name] for each in rounds) for name in laps}
    return [
        f"{label}, {task}: {rates[task]:,.0f} steps/s, "
        f"{statistics.median(each[task] / each[reference] for each in rounds):.2f} times "
        f"{reference}'s {rates[reference]:,.0f} (goal {goal:.2f})"
        for task, goal in goals.items()
    ]


def _steps_per_s(lap: Callable[[], int]) -> float:
    started = time.process_time()
    return lap() / (time.process_time() - started)


def _actions(env: Any, count: int) -> list:
    env.reset(seed=0)
    env.action_space.seed(0)
    return [env.action_space.sample() for _ in range(count)]


def _batched(env_id: str, **options: Any) -> Callable[[], int]:
    envs = gym.make_vec(env_id, BATCH, vectorization_mode="vector_entry_point", **options)
    actions = _actions(envs, BATCHED_STEPS)

    def lap() -> int:
        for action in actions:
            envs.step(action)
        return BATCH * len(actions)

    return lap


def _single(env_id: str, **options: Any) -> Callable[[], int]:
    env = gym.make(env_id, **options)
    actions = _actions(env, SINGLE_STEPS)

    def lap() -> int:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions)

    return lap


def _memory_line(task: str) -> str:
    _, peak_mb = in_fresh_process(_step_large_batch, task)
    return f"{LARGE_BATCH:,} environments, {task}: {peak_mb:,.0f} MB at peak, whole process (goal 1,000)"


def _step_large_batch(task: str) -> None:
    envs = gym.make_vec(f"irt_gym/{task}-v0", LARGE_BATCH, control="direct")
    for action in _actions(envs, 5):
        envs.step(action)
