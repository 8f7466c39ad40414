"""The `mpc` agent."""

from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.control.mpc.air_guide import AirGuide
from baselines.control.mpc.belief import Belief
from baselines.control.mpc.fleet import FleetControl
from baselines.control.mpc.forecast import Forecast
from baselines.control.mpc.horizon import Horizon
from baselines.control.mpc.line_guide import RailGuide
from baselines.control.mpc.receding import RecedingControl
from baselines.control.solver.interrupts import Deadline, check_time_limit
from irt_gym.envs import TrackingEnv
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Vehicle


class MpcAgent(Agent):
    """Each second: estimate, forecast, plan ahead, and fly the plan's first inputs.

    Its work is limited by iterations, so that a flight repeats exactly. Only with `time_limit_s` is a solve
    that ends so long into its second thrown away.
    """

    control = "direct"
    horizon_class = Horizon

    def __init__(self, time_limit_s: float | None = None) -> None:
        self.time_limit_s = check_time_limit(time_limit_s)
        self._built_for: tuple | None = None
        self._control: RecedingControl | FleetControl | None = None

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._env, scenario = env, env.scenario
        if scenario.vehicle.has_dock:
            self._control = FleetControl(scenario, env.preview_times_s)
            return
        kind, belief = RailGuide if scenario.vehicle.rail() else AirGuide, Belief(scenario)
        forecast = Forecast(env.preview_times_s, scenario.dimensions, max(kind.mesh_s[-1], kind.forecast_s))
        guide = kind(scenario, belief, forecast)
        horizons = self._horizons_for(scenario, len(guide.mesh_s) - 1)
        self._control = RecedingControl(scenario, horizons, belief, forecast, guide)

    def act(self, observation: np.ndarray) -> np.ndarray:
        assert self._control, "reset comes first"
        inputs = self._control.inputs(self._env.decode(observation), Deadline(self.time_limit_s))
        return self._env.direct_actions(inputs)

    def details(self) -> dict[str, Any]:
        solves, fallbacks = (self._control.solves, self._control.fallbacks) if self._control else (0, 0)
        return {"solves": solves, "fallbacks": fallbacks}

    def _horizons_for(self, scenario: Scenario, steps: int) -> dict[Vehicle, Horizon]:
        """Solvers are slow to build, so they are kept from one episode to the next."""
        if self._built_for != (
            key := (scenario.trackers, len(scenario.targets), scenario.range, scenario.airspace)
        ):
            self._horizons = {
                each: self.horizon_class(scenario, each, steps) for each in set(scenario.trackers)
            }
            self._built_for = key
        return self._horizons
