"""How fast the environments step beside Gymnasium's own, and how much memory a large batch takes."""

from collections.abc import Iterator

import gymnasium as gym

from baselines.benchmarks.checkouts import measure
from baselines.benchmarks.memory import in_fresh_process
from irt_gym.threads import default_threads

BATCH = 1024
LARGE_BATCH = 10_000
#: The share of the reference's rate that each task should reach on two cores, by the number of environments.
GOALS = {BATCH: {"Charging1D": 0.7, "FixedWing3D": 1 / 10}, 1: {"Charging1D": 1 / 2, "FixedWing3D": 1 / 2}}
#: Random flight is seldom near the range's edge, where a step costs most. A trained policy's flight is.
PILOTS = ("ppo", "random")


def run() -> Iterator[str]:
    yield f"A batch may use {default_threads()} threads. NUMBA_NUM_THREADS=1 measures one."
    for num_envs, goals in GOALS.items():
        for task, goal in goals.items():
            for pilot in PILOTS:
                yield throughput_line(task, num_envs, pilot, goal)


def throughput_line(task: str, num_envs: int, pilot: str, goal: float) -> str:
    rate = measure("throughput", task, num_envs, pilot)
    flight = (
        "random actions" if pilot == "random" else f"{pilot}'s flight, {rate['share_in_range']:.0%} in range"
    )
    return (
        f"{task}, {num_envs} at once, {flight}: {rate['steps_per_s']:,.0f} steps/s, "
        f"{rate['ratio']:.2f} of {rate['reference']}'s (goal {goal:.2f})"
    )


def run_memory() -> Iterator[str]:
    for task in ("Charging1DRandom", "FixedWing3DRandom"):
        _, peak_mb = in_fresh_process(_step_large_batch, task)
        yield f"{LARGE_BATCH:,} environments, {task}: {peak_mb:,.0f} MB at peak, whole process (goal 1,000)"


def _step_large_batch(task: str) -> None:
    envs = gym.make_vec(f"irt_gym/{task}-v0", LARGE_BATCH, control="direct")
    envs.reset(seed=0)
    for _ in range(5):
        envs.step(envs.action_space.sample())
