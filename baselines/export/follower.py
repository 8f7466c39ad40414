"""A waypoint follower. Like an autopilot, it knows its missions and its own state, but not the plan."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from baselines.agent import Agent
from baselines.flight import Flight, rollout
from irt_gym.envs import TrackingEnv
from irt_gym.scenario import Scenario


class MissionPilot(Protocol):
    """One tracker's autopilot, with its missions loaded."""

    def inputs(self, time_s: int, state: Sequence[float]) -> tuple:
        """Call it once a second, in order."""


class WaypointFollower(Agent):
    """Flies by direct control, so no failsafe keeps the trackers apart or brings them home."""

    control = "direct"
    knowledge = "future"

    def __init__(self, pilots: Sequence[MissionPilot]) -> None:
        self._pilots = pilots

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._env = env
        self._time_s = 0

    def act(self, observation: np.ndarray) -> np.ndarray:
        # An autopilot knows where it is on the map, which an observation does not say.
        states = self._env.simulator.states[0].tolist()
        inputs = [
            pilot.inputs(self._time_s, state) for pilot, state in zip(self._pilots, states, strict=True)
        ]
        self._time_s += 1
        return self._env.direct_actions(np.array(inputs))


def fly_pilots(scenario: Scenario, pilots: Sequence[MissionPilot]) -> Flight:
    return rollout(TrackingEnv(scenario, control="direct", preview=0), WaypointFollower(pilots))
