"""The `ocp-feedback` agent."""

from typing import Any

import numpy as np

from baselines.control.agents import OcpAgent
from baselines.control.feedback.air import AirFeedback, is_outrun
from baselines.control.feedback.fleet import FleetFeedback, fleet_plan
from baselines.control.feedback.line import LineFeedback
from baselines.control.feedback.margins import air_plan, line_plan
from baselines.control.solver.interrupts import Deadline
from irt_gym.envs import TrackingEnv


class FeedbackAgent(OcpAgent):
    """It knows the target's future and the disturbance's stated size, and estimates what was drawn.

    Where no disturbance changes the physics there is nothing to correct, and it is `ocp`.
    """

    def __init__(self, time_limit_s: float | None = None) -> None:
        super().__init__(time_limit_s)
        self._control: LineFeedback | AirFeedback | FleetFeedback | None = None

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._env, self._control, mission = env, None, env.mission
        sensed_mps = env.decode(env.simulator.observe()[0]).wind_mps  # the first observation
        if not mission.disturbance.changes_physics:
            super().begin(env, seed)
        elif mission.vehicle.has_dock:
            self._control = FleetFeedback(mission, fleet_plan(mission, sensed_mps, self.plan))
        elif mission.vehicle.rail():
            self._control = LineFeedback(mission, line_plan(mission, self.plan))
        else:
            plan = air_plan(mission, sensed_mps, self.plan) if is_outrun(mission) else None
            self._control = AirFeedback(mission, plan)

    def act(self, observation: np.ndarray) -> np.ndarray:
        if self._control is None:
            return super().act(observation)
        inputs = self._control.inputs(self._env.decode(observation), Deadline(self.time_limit_s))
        return self._env.direct_actions(inputs)

    def details(self) -> dict[str, Any]:
        if self._control is None:
            return super().details()
        return {"solves": self._control.solves, "fallbacks": self._control.fallbacks}
