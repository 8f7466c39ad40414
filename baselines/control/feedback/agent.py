"""The `ocp-feedback` agent."""

from typing import Any

import numpy as np

from baselines.control.agents import OcpAgent
from baselines.control.families import Controller, family_of
from baselines.control.solver.interrupts import Deadline
from irt_gym.envs import TrackingEnv


class FeedbackAgent(OcpAgent):
    """It knows the target's future and the disturbance's stated size, and estimates what was drawn.

    Where no disturbance changes the physics there is nothing to correct, and it is `ocp`.
    """

    def __init__(self, time_limit_s: float | None = None) -> None:
        super().__init__(time_limit_s)
        self._control: Controller | None = None

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._env = env
        self._control = None
        mission = env.mission
        if mission.disturbance.changes_physics:
            sensed_mps = env.decode(env.simulator.observe()[0]).wind_mps  # the first observation
            self._control = family_of(mission.vehicle).feedback(mission, sensed_mps, self.plan)
        else:
            super().begin(env, seed)

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._control is None:
            return super().act(observation)
        inputs = self._control.inputs(self._env.decode(observation), Deadline(self.time_limit_s))
        return self._env.direct_actions(inputs)

    def details(self) -> dict[str, Any]:
        if self._control is None:
            return super().details()
        return {
            "method": self._control.method,
            "solves": self._control.solves,
            "fallbacks": self._control.fallbacks,
        }
