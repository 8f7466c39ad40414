"""Measurements that run on any checkout: python probes.py NAME ARGUMENTS_AS_JSON.

They must use only the interface that every release keeps. checkouts.py runs them.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from baselines.benchmarks.memory import peak_mb
from baselines.control.planner import best_plan
from baselines.evaluation.rollout import rollout
from baselines.registry import make_agent
from irt_gym.envs import TrackingEnv
from irt_gym.options import load_scenario
from irt_gym.scenario import Scenario

WARM_UP_S = 30  # a mission this long pays for compiling, which a machine does only once
LAPS = 9
RESET_LAPS = 40  # each is short, so it takes many to find one that nothing disturbed
BATCHED_STEPS = 300
SINGLE_STEPS = 3000

#: Steps an environment for a while, and returns its steps a second of wall time, as it may use threads.
Lap = Callable[[], float]


def planning(task: str | Scenario, agent: str = "ocp", log: str | None = None) -> dict[str, Any]:
    mission = load_scenario(task, target=log) if log else load_scenario(task)
    planner: Any = make_agent(agent)
    # Another radius makes it another problem, whose derivatives cannot be reused.
    best_plan(load_scenario(mission, duration=WARM_UP_S, radius=1.01 * mission.range.radius_m))
    started = time.perf_counter()
    solution = planner.plan(mission)
    seconds = time.perf_counter() - started
    plan = solution.require_plan()
    return {
        "seconds": seconds,
        "peak_mb": peak_mb(),
        "in_range_s": plan.in_range_s,
        "battery_left_pct": float(plan.battery_left_pct.mean()),
        "flown_stages": [(stage.elapsed_s, stage.in_range_s) for stage in solution.stages if stage.success],
    }


def command(line: str) -> dict[str, float]:
    program = [sys.executable, "-P", "-c", "from baselines.cli.main import main; main()", *line.split()]
    measured = {}
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "compiled"))}
        for cache in ("cold", "second", "warm"):  # an older checkout may compile on its second run too
            out = Path(folder, cache)
            started = time.perf_counter()
            subprocess.run([*program, "--out", out], env=environment, check=True, stdout=subprocess.DEVNULL)
            measured[f"{cache}_s"] = time.perf_counter() - started
        measured["in_range_s"] = json.loads((out / "result.json").read_text(encoding="utf-8"))["in_range_s"]
    return measured


def mpc_steps(task: str) -> dict[str, float]:
    agent = make_agent("mpc")
    rollout(TrackingEnv(task, control="direct", duration=WARM_UP_S), agent)
    flight = rollout(TrackingEnv(task, control="direct"), agent)
    median_s, slow_s = np.quantile(flight.decision_s, [0.5, 0.99])
    mean_s = flight.decision_s.mean()  # not every step solves, so the median alone would flatter
    return {"median_s": median_s, "mean_s": mean_s, "p99_s": slow_s, "in_range_s": flight.in_range_s}


def throughput(task: str, num_envs: int, pilot: str) -> dict[str, Any]:
    """Direct control, resets included, under random actions or the inputs of `pilot`'s own flight."""
    env_id = f"irt_gym/{task}-v0"
    share_in_range = None
    reference = "CartPole-v1" if num_envs > 1 else "Pendulum-v1"
    if pilot == "random":
        lap = _random_lap(env_id, num_envs, control="direct")
    else:
        actions, share_in_range = _actions_flown(task, pilot)
        env = _make(env_id, num_envs, control="direct")
        lap = _staggered_lap(env, actions) if num_envs > 1 else _replay_lap(env, list(actions))
    reference_lap = _random_lap(reference, num_envs)
    # Taking turns lets a busy spell slow both alike. The first round pays for compiling.
    rounds = [(lap(), reference_lap()) for _ in range(1 + LAPS)][1:]
    return {
        "steps_per_s": statistics.median(ours for ours, _ in rounds),
        "reference": reference,
        "ratio": statistics.median(ours / theirs for ours, theirs in rounds),
        "share_in_range": share_in_range,
    }


def resets(task: str, num_envs: int) -> dict[str, Any]:
    """The quickest of several resets of a whole batch, and a digest of the episodes that it began."""
    envs = _make(f"irt_gym/{task}-v0", num_envs, control="direct")
    seconds = min(timeit.repeat(envs.reset, timer=time.process_time, number=1, repeat=RESET_LAPS))
    return {"seconds": seconds, "episodes": zlib.crc32(envs.reset(seed=1)[0].tobytes())}


def _make(env_id: str, num_envs: int, **options: Any) -> Any:
    env = gym.make_vec(env_id, num_envs, **options) if num_envs > 1 else gym.make(env_id, **options)
    env.reset(seed=0)
    env.action_space.seed(0)
    return env


def _actions_flown(task: str, pilot: str) -> tuple[np.ndarray, float]:
    """The direct actions that repeat an agent's flight, and the share of that flight in range."""
    agent = make_agent(pilot)
    direct = TrackingEnv(task, control="direct")
    flight = rollout(TrackingEnv(task, **agent.env_options()), agent)
    actions = direct.simulator.direct_actions(flight.inputs)
    direct.reset(seed=0)
    infos = [direct.step(action)[-1] for action in actions]
    return actions, infos[-1]["in_range_time"] / infos[-1]["time"]


def _random_lap(env_id: str, num_envs: int, **options: Any) -> Lap:
    env = _make(env_id, num_envs, **options)
    if num_envs == 1:
        return _replay_lap(env, [env.action_space.sample() for _ in range(SINGLE_STEPS)])
    actions = [env.action_space.sample() for _ in range(BATCHED_STEPS)]

    def lap() -> float:
        started = time.perf_counter()
        for action in actions:
            env.step(action)
        return num_envs * len(actions) / (time.perf_counter() - started)

    return lap


def _replay_lap(env: Any, actions: list[np.ndarray]) -> Lap:
    actions = actions * max(SINGLE_STEPS // len(actions), 1)

    def lap() -> float:
        started = time.perf_counter()
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        return len(actions) / (time.perf_counter() - started)

    return lap


def _staggered_lap(envs: Any, actions: np.ndarray) -> Lap:
    """Episodes are spread over the whole flight, so that every step meets each of its phases."""

    def actions_now() -> np.ndarray:
        return actions.take(envs.simulator.episodes["time_s"].astype(int), axis=0, mode="clip")

    starts_s = np.random.default_rng(0).integers(len(actions), size=envs.num_envs)
    for second in range(len(actions)):
        envs.step(actions_now())
        if second in starts_s:
            envs.reset(options={"reset_mask": starts_s == second})

    def lap() -> float:
        spent_s = 0.0
        for _ in range(BATCHED_STEPS):
            action = actions_now()
            started = time.perf_counter()
            envs.step(action)
            spent_s += time.perf_counter() - started
        return envs.num_envs * BATCHED_STEPS / spent_s

    return lap


if __name__ == "__main__":
    probe = {
        "planning": planning,
        "command": command,
        "mpc_steps": mpc_steps,
        "throughput": throughput,
        "resets": resets,
    }[sys.argv[1]]
    print(json.dumps(probe(*json.loads(sys.argv[2]))))  # type: ignore[operator]
