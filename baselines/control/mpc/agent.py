"""The `mpc` agent."""

from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.control.interrupts import Deadline
from baselines.control.mpc.belief import Belief
from baselines.control.mpc.forecast import Forecast
from baselines.control.mpc.guides import Advice, AirGuide, RailGuide
from baselines.control.mpc.horizon import Horizon
from baselines.control.step import steady_inputs
from baselines.control.trajectory import Trajectory
from irt_gym.envs import TrackingEnv
from irt_gym.errors import check_number
from irt_gym.simulation.observing import View

CONTROL_PERIOD_S = 1.0


class MpcAgent(Agent):
    """Each second: estimate, forecast, solve each tracker's horizon, and fly its first input.

    A solve that fails, or ends after `time_limit_s` of that second, is counted. The tracker then keeps to
    its last plan for a second, and after that to its vehicle's own pursuit rule.
    """

    control = "direct"
    horizon_class = Horizon

    def __init__(self, time_limit_s: float | None = None) -> None:
        limit_s = CONTROL_PERIOD_S if time_limit_s is None else time_limit_s
        self.time_limit_s = check_number("The time limit", limit_s, above=0)
        self._built_for: tuple | None = None
        self._solves = self._fallbacks = 0

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        scenario = env.scenario
        self._scenario, self._simulator = scenario, env.simulator
        self.knowledge = "preview" if env.settings.preview else "present"
        guide: Any = RailGuide if scenario.vehicle.rail() else AirGuide
        if self._built_for != (scenario.trackers, scenario.range):
            steps = len(guide.mesh_s) - 1
            self._horizons = {
                each: self.horizon_class(scenario, each, steps) for each in set(scenario.trackers)
            }
            self._built_for = (scenario.trackers, scenario.range)
        self._belief = Belief(scenario)
        self._forecast = Forecast(env.simulator.layout.preview_times_s, scenario.dimensions, guide.mesh_s[-1])
        self._guide = guide(scenario, self._belief, self._forecast)
        self._plans: dict[int, Trajectory] = {}
        self._solved_at_s: dict[int, float] = {}
        self._inputs: np.ndarray | None = None
        self._solves = self._fallbacks = 0

    def act(self, observation: np.ndarray) -> np.ndarray:
        deadline = Deadline(self.time_limit_s)
        view = self._belief.update(self._simulator.layout.decode(observation), self._inputs)
        self._forecast.see(view.target_m, view.target_mps)
        self._guide.update(view)
        time_left_s = np.inf if self._scenario.until_reserve else self._scenario.duration_s - view.time_s
        inputs, wind = [], self._belief.wind
        for index, state in enumerate(view.states.tolist()):
            model, advice = self._belief.model(index), self._guide.advise(index, view, self._plans)
            wanted = self._solve(index, view, advice, deadline)
            if wanted is None:
                command = model.protect(state, model.pursue(state, *advice.pursuit), time_left_s, wind)
                wanted = model.autopilot(state, command, wind)
            safe = model.protect_inputs(state, wanted, time_left_s, wind)
            inputs.append(model.admit(np.clip(safe, *model.input_bounds())))
        self._inputs = np.array(inputs)
        return self._simulator.direct_actions(self._inputs)

    def details(self) -> dict[str, Any]:
        return {"solves": self._solves, "fallbacks": self._fallbacks}

    def _solve(self, index: int, view: View, advice: Advice, deadline: Deadline) -> Any:
        """The inputs for this second, or None to leave the tracker to its pursuit rule."""
        last = self._plans.pop(index, None)
        if advice.values is None:
            return None
        tracker, state, times_s = (
            self._scenario.trackers[index],
            view.states[index],
            view.time_s + advice.ahead_s,
        )
        if last is None:
            steady = np.tile(steady_inputs(tracker), (len(times_s) - 1, 1, 1))
            last = Trajectory(times_s, np.tile(state, (len(times_s), 1, 1)), steady)
        guess, estimate = last.on(times_s), self._belief.estimators[index].estimate
        self._plans[index], converged = self._horizons[tracker].solve(
            state,
            guess,
            target_m=self._forecast.near(advice.ahead_s[1:]),
            wind_mps=self._belief.wind_ahead_mps(advice.ahead_s[:-1]),
            mass_factor=estimate[-2],
            energy_factor=estimate[-1],
            **advice.values,
        )
        self._solves += 1
        if converged and not deadline.passed:
            self._solved_at_s[index] = view.time_s
            return self._plans[index].inputs[0, 0]
        self._fallbacks += 1
        return guess.inputs[0, 0] if self._solved_at_s.get(index) == view.time_s - 1 else None
