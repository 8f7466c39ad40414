"""The one loop that scores every agent."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from baselines.agent import Agent
from irt_gym.scenario import Scenario


@dataclass(frozen=True)
class Flight:
    """What happened in one episode. There is one more state than input: the final one."""

    mission: Scenario
    times_s: np.ndarray
    states: np.ndarray  # (time, tracker, state)
    inputs: np.ndarray  # (time, tracker, input), held from each time
    success: bool
    outcome: str
    in_range_s: float
    energy_used_pct: float  # net, over all trackers
    failsafe_s: float
    total_reward: float
    planning_s: float  # spent in the agent's reset
    decision_s: np.ndarray  # spent on each action

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def battery_left_pct(self) -> np.ndarray:
        return self.states[-1, :, -1]

    @property
    def energy_used_j(self) -> float | None:
        if self.mission.vehicle.joules_per_pct() is None:
            return None
        joules_per_pct = [tracker.joules_per_pct() for tracker in self.mission.trackers]
        return float((self.states[0, :, -1] - self.battery_left_pct) @ np.array(joules_per_pct))


def rollout(
    env: Any, agent: Agent, seed: int | None = 0, on_step: Callable[[float], None] | None = None
) -> Flight:
    """Fly one episode through `env.step`. `on_step` hears the mission's time after each step."""
    observation, info = env.reset(seed=seed)
    simulator = env.unwrapped.simulator
    started = time.perf_counter()
    agent.reset(env, seed)
    planning_s = time.perf_counter() - started

    states, inputs, decision_s, total_reward, ended = [], [], [], 0.0, False
    while not ended:
        started = time.perf_counter()
        action = agent.act(observation)
        decision_s.append(time.perf_counter() - started)
        observation, reward, terminated, truncated, info = env.step(action)
        states.append(simulator.logged_states[0].copy())
        inputs.append(simulator.logged_inputs[0].copy())
        total_reward, ended = total_reward + reward, terminated or truncated
        if on_step:
            on_step(info["time"])

    seconds = math.ceil(info["time"])
    return Flight(
        mission=env.unwrapped.mission,
        times_s=np.append(np.arange(seconds), info["time"]),
        states=np.concatenate([np.concatenate(states)[:seconds], simulator.states]),
        inputs=np.concatenate(inputs)[:seconds],
        success=info.get("is_success", False),
        outcome=info.get("outcome", "truncated"),
        in_range_s=info["in_range_time"],
        energy_used_pct=float(simulator.episodes["energy_used_pct"][0]),
        failsafe_s=info["failsafe_time"],
        total_reward=total_reward,
        planning_s=planning_s,
        decision_s=np.array(decision_s),
    )
