"""The `mpc` agent."""

from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.control.families import Briefing, Controller, family_of
from baselines.control.mpc.horizon import Horizon, HorizonCache
from baselines.control.solver.interrupts import Deadline, check_time_limit
from irt_gym.envs import TrackingEnv


class MpcAgent(Agent):
    """Each second: estimate, forecast, plan ahead, and fly the plan's first inputs.

    Its work is limited by iterations, so that a flight repeats exactly. Only with `time_limit_s` is a solve
    that ends so long into its second thrown away.
    """

    control = "direct"
    horizon_class = Horizon

    def __init__(self, time_limit_s: float | None = None) -> None:
        self.time_limit_s = check_time_limit(time_limit_s)
        self._cache: HorizonCache | None = None
        self._controller: Controller | None = None

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._env = env
        self._cache = self._cache or HorizonCache(self.horizon_class)
        briefing = Briefing(env.scenario, env.preview_times_s, env.courses)
        self._controller = family_of(env.scenario.vehicle).mpc(briefing, self._cache)

    def act(self, observation: np.ndarray) -> np.ndarray:
        assert self._controller, "reset comes first"
        inputs = self._controller.inputs(self._env.decode(observation), Deadline(self.time_limit_s))
        return self._env.direct_actions(inputs)

    def details(self) -> dict[str, Any]:
        if self._controller is None:
            return {"solves": 0, "fallbacks": 0}
        return {
            "method": self._controller.method,
            "solves": self._controller.solves,
            "fallbacks": self._controller.fallbacks,
        }
