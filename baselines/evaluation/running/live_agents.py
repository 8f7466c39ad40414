"""Agents that wrap another for a live flight."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.flight import rollout
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.live.guard import RETURN_AND_LAND
from irt_gym.live.margins import drones_of, with_tighter_drones
from irt_gym.simulation.simulator import checked_actions
from irt_gym.vehicles import Multirotor
from irt_gym.vehicles.multirotor.physics import CLIMB, DOCKED_S

AIM_AHEAD_S = 6  # a little more than one decision, so that an offset is taken out without overshoot
RANGE_MARGIN_SHARE = 0.1  # a plan rides the edge of its range, and a follower cuts corners
PLANNED_ENERGY = 1.08  # of the model's, or the failsafe would end each sortie before the plan does


class Supervised(Agent):
    """An agent that fails in flight has the drones called home, and the flight is still recorded."""

    any_control = True

    def __init__(self, agent: Agent, on_failure: Callable[[str], None]) -> None:
        self.knowledge = agent.knowledge
        self._agent = agent
        self._on_failure = on_failure
        self._last_action: np.ndarray | None = None
        self._has_failed = False

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._shape = env.action_space.shape
        self._agent.reset(env, seed)

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._last_action is None:  # nothing is armed yet, so an error may end the program
            self._last_action = self._checked_action(observation)
        elif not self._has_failed:
            try:
                self._last_action = self._checked_action(observation)
            except Exception as error:
                self._has_failed = True
                self._on_failure(f"The agent failed: {type(error).__name__}: {error}".rstrip(".") + ".")
        return self._last_action

    def _checked_action(self, observation: np.ndarray) -> np.ndarray:
        action = checked_actions(self._agent.act(observation), self._shape or ())
        if np.isnan(action).any():
            raise InputError("The action holds NaN.")
        return action


class PlanFollower(Agent):
    """A plan's accelerations would drift on a real drone, so this follows their flight in the simulator."""

    knowledge = "future"

    def __init__(self, planner: Agent) -> None:
        self._planner = planner

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._env = env
        self._planner.progress = self.progress
        self._drones = drones_of(env.mission)
        mission = with_tighter_drones(env.mission)
        thirsty = [
            replace(each, energy_factor=PLANNED_ENERGY * each.energy_factor) for each in mission.trackers
        ]
        mission = replace(mission, trackers=tuple(thirsty)).narrowed(
            RANGE_MARGIN_SHARE * mission.range.radius_m
        )
        self._states = rollout(TrackingEnv(mission, control="direct"), self._planner, seed).states

    def act(self, observation: np.ndarray) -> np.ndarray:
        view = self._env.decode(observation)
        planned = self._states[min(int(view.time_s) + AIM_AHEAD_S, len(self._states) - 1)]
        return np.concatenate(list(map(self._action, self._drones, view.states, planned)))

    def _action(self, drone: Multirotor, state: np.ndarray, aim: np.ndarray) -> np.ndarray:
        ground = self._env.scenario.ground
        height_m, aim_height_m = drone.dock.height_m(np.array([state, aim]), ground)
        if aim[DOCKED_S] or (aim_height_m < drone.floor_m and aim[CLIMB] < 0):
            return np.array(RETURN_AND_LAND)
        velocity_mps = (aim[:2] - state[:2]) / AIM_AHEAD_S
        climb_mps = max((aim_height_m - height_m) / AIM_AHEAD_S, -drone.max_descent_mps)
        velocity_mps *= drone.max_speed_mps / max(np.hypot(*velocity_mps), drone.max_speed_mps)
        return drone.action_for((*velocity_mps, climb_mps))

    def details(self) -> dict[str, Any]:
        return self._planner.details()
