"""The one loop that scores every agent."""

import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from baselines.adapters import Policy, as_agent
from baselines.agent import Agent
from baselines.sb3_models import refusing_raw
from baselines.watch import unwatched, watching_future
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
    energy_used_pct: float  # over all trackers: net of charging, but not of charging on a dock
    failsafe_s: float
    total_reward: float
    planning_s: float  # spent in the agent's reset
    decision_s: np.ndarray  # spent on each action
    takeover_s: float = 0.0  # the part of `failsafe_s` in which the failsafe really flew a tracker
    in_range_by_target_s: tuple[float, ...] = ()
    closest_m: float | None = None  # between two airborne trackers, if there ever were two
    read_future: bool = False  # the agent looked at the target's future without declaring it

    @property
    def score_s(self) -> float:
        return self.in_range_s if self.success else 0.0

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def battery_left_pct(self) -> np.ndarray:
        return self.mission.vehicle.battery_of(self.states[-1])

    @property
    def energy_used_j(self) -> float | None:
        if self.mission.vehicle.joules_per_pct() is None:
            return None
        joules_per_pct = [tracker.joules_per_pct() for tracker in self.mission.trackers]
        drops_pct = -np.diff(self.mission.vehicle.battery_of(self.states), axis=0)
        drops_pct[self.mission.is_docked(self.states[1:])] = 0  # a dock's charge is no saving
        return float(drops_pct.sum(axis=0) @ np.array(joules_per_pct))


def rollout(
    env: Any, agent: Policy, seed: int | None = 0, on_step: Callable[[float], None] | None = None
) -> Flight:
    """Fly one episode through `env.step`. `on_step` hears the mission's time after each step."""
    agent = as_agent(agent)
    simulator = env.unwrapped.simulator
    observation, info = env.reset(seed=seed)
    states: list[np.ndarray] = []
    inputs = []
    decision_s = []
    total_reward = 0.0
    ended = False
    with nullcontext(set[str]()) if agent.knowledge == "future" else watching_future(env.unwrapped) as looks:
        started = time.perf_counter()
        agent.reset(env, seed)
        planning_s = time.perf_counter() - started
        while not ended:
            started = time.perf_counter()
            action = agent.act(observation) if states else _first_action(agent, observation, env)
            decision_s.append(time.perf_counter() - started)
            with unwatched():
                observation, reward, terminated, truncated, info = env.step(action)
            states.append(simulator.logged_states[0].copy())
            inputs.append(simulator.logged_inputs[0].copy())
            total_reward += reward
            ended = terminated or truncated
            if on_step:
                on_step(info["time"])

    seconds = math.ceil(info["time"])
    closest_m = float(simulator.episodes["closest_m"][0])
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
        takeover_s=float(simulator.episodes["takeover_s"][0]),
        in_range_by_target_s=tuple(simulator.in_range_by_target_s[0].tolist()),
        closest_m=closest_m if math.isfinite(closest_m) else None,
        read_future=bool(looks),
    )


def _first_action(agent: Agent, observation: np.ndarray, env: Any) -> np.ndarray:
    with refusing_raw(env.unwrapped):
        return agent.act(observation)
