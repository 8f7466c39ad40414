"""The `mpc` agent."""

from dataclasses import replace
from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.control.mpc.belief import Belief
from baselines.control.mpc.forecast import Forecast
from baselines.control.mpc.guides import Advice, AirGuide, RailGuide
from baselines.control.mpc.horizon import Horizon
from baselines.control.planner.lookout import Lookout
from baselines.control.solver.airspace import airspace_conditions
from baselines.control.solver.interrupts import Deadline, check_time_limit
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.weights import Conditions
from irt_gym.envs import TrackingEnv
from irt_gym.simulation.observing import View

PATIENCE_S = 3  # how long the last good plan is flown when solves fail
ANCHORS = (3e-3, 1.5e-2, 7.5e-2)  # after no, one and more failures in a row: firmer converges sooner


class MpcAgent(Agent):
    """Each second: estimate, forecast, solve each tracker's horizon, and fly its first input.

    A solve that fails is counted. The tracker then keeps to its last good plan for a few seconds, and after
    that to its vehicle's own pursuit rule. Solves are limited by iterations, so that a flight repeats
    exactly. Only with `time_limit_s` does one that ends so long into its second count as failed too.
    """

    control = "direct"
    horizon_class = Horizon

    def __init__(self, time_limit_s: float | None = None) -> None:
        self.time_limit_s = check_time_limit(time_limit_s)
        self._built_for: tuple | None = None
        self._solves = self._fallbacks = 0

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        scenario = env.scenario
        self._scenario, self._env = scenario, env
        guide: Any = RailGuide if scenario.vehicle.rail() else AirGuide
        if self._built_for != (scenario.trackers, scenario.range, scenario.airspace):
            steps = len(guide.mesh_s) - 1
            self._horizons = {
                each: self.horizon_class(scenario, each, steps) for each in set(scenario.trackers)
            }
            self._built_for = (scenario.trackers, scenario.range, scenario.airspace)
        self._belief, self._lookout = Belief(scenario), Lookout(scenario)
        self._forecast = Forecast(env.preview_times_s, scenario.dimensions, guide.mesh_s[-1])
        self._guide = guide(scenario, self._belief, self._forecast)
        self._plans: dict[int, Trajectory] = {}
        self._good_plans: dict[int, Trajectory] = {}
        self._failures: dict[int, int] = {}  # in a row
        self._inputs: np.ndarray | None = None
        self._solves = self._fallbacks = 0

    def act(self, observation: np.ndarray) -> np.ndarray:
        deadline = Deadline(self.time_limit_s)
        view = self._belief.update(self._env.decode(observation), self._inputs)
        self._forecast.see(view.target_m, view.target_mps)
        self._guide.update(view)
        time_left_s = np.inf if self._scenario.until_reserve else self._scenario.duration_s - view.time_s
        inputs, wind = [], self._belief.wind
        models = [self._belief.model(index) for index in range(len(view.states))]
        for index, state in enumerate(view.states.tolist()):
            model, advice = models[index], self._guide.advise(index, view, self._plans)
            wanted = self._solve(index, view, advice, deadline)
            if wanted is None:
                command = model.protect(state, model.pursue(state, *advice.pursuit), time_left_s, wind)
                wanted = model.autopilot(state, command, wind)
            safe = model.protect_inputs(state, wanted, time_left_s, wind)
            inputs.append(model.admit(np.clip(safe, *model.input_bounds())))
        self._inputs = self._lookout.safe_inputs(
            models, view.states, np.array(inputs), view.target_m[0], wind
        )
        return self._env.direct_actions(self._inputs)

    def details(self) -> dict[str, Any]:
        return {"solves": self._solves, "fallbacks": self._fallbacks}

    def _airspace(self, index: int, view: View, guess: Trajectory, target_m: np.ndarray) -> dict[str, Any]:
        """The fences along the guess, and the others' last plans."""
        others, times_s = [], guess.times_s
        for other, state in enumerate(view.states) if self._scenario.separation_m else ():
            if other != index:
                plan = self._plans.get(other) or self._guide.first_guess(other, state, times_s, target_m)
                others.append(plan.on(times_s))
        return airspace_conditions(
            self._scenario, guess, 1, Trajectory.side_by_side(others) if others else None
        )

    def _solve(self, index: int, view: View, advice: Advice, deadline: Deadline) -> Any:
        """The inputs for this second, or None to leave the tracker to its pursuit rule."""
        last, failures = self._plans.pop(index, None), self._failures.pop(index, 0)
        if advice.weights is None:
            return None
        state, times_s = view.states[index], view.time_s + advice.ahead_s
        estimator, target_m = self._belief.estimators[index], self._forecast.near(advice.ahead_s)
        # An unfinished solve carries on next second, more firmly anchored. Now and then it starts over.
        carry_on = failures % (PATIENCE_S + 1) < PATIENCE_S
        if last and carry_on:
            guess = last.on(times_s)
        else:
            guess = self._guide.first_guess(index, state, times_s, target_m)
        conditions = Conditions(
            target_m=target_m[1:],
            wind_mps=self._belief.wind_ahead_mps(advice.ahead_s[:-1]),
            mass_factor=estimator.mass_factor,
            energy_factor=estimator.energy_factor,
            **self._airspace(index, view, guess, target_m),
        )
        weights = replace(advice.weights, anchor=ANCHORS[min(failures, len(ANCHORS) - 1)])
        horizon = self._horizons[self._scenario.trackers[index]]
        self._plans[index], converged = horizon.solve(state, guess, conditions, weights)
        self._solves += 1
        if converged and not deadline.passed:
            self._good_plans[index] = self._plans[index]
        else:
            self._fallbacks, self._failures[index] = self._fallbacks + 1, failures + 1
        good = self._good_plans.get(index)
        if good is None or view.time_s - good.times_s[0] > PATIENCE_S:
            return None
        return good.inputs[good.times_s.searchsorted(view.time_s, "right") - 1, 0]
