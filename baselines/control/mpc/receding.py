"""`mpc` for trackers that never land: a horizon problem for each, solved each second."""

from dataclasses import replace
from typing import Any

import numpy as np

from baselines.control.mpc.air_guide import AirGuide
from baselines.control.mpc.belief import Belief
from baselines.control.mpc.forecast import Forecast
from baselines.control.mpc.guides import Advice
from baselines.control.mpc.horizon import Horizon
from baselines.control.mpc.line_guide import RailGuide
from baselines.control.planner.lookout import Lookout
from baselines.control.solver.airspace import airspace_conditions
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.weights import Conditions
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import Vehicle

PATIENCE_S = 3  # how long the last good plan is flown when solves fail
ANCHORS = (3e-3, 1.5e-2, 7.5e-2)  # after no, one and more failures in a row: firmer converges sooner


def guide_for(scenario: Scenario) -> type[RailGuide] | type[AirGuide]:
    return RailGuide if scenario.vehicle.rail() else AirGuide


class RecedingControl:
    """A solve that fails is counted as a fallback.

    The tracker then keeps to its last good plan for a few seconds, and after that to its vehicle's pursuit.
    """

    def __init__(
        self, scenario: Scenario, preview_times_s: np.ndarray, horizons: dict[Vehicle, Horizon]
    ) -> None:
        self._scenario, self._horizons, guide = scenario, horizons, guide_for(scenario)
        self._belief, self._lookout = Belief(scenario), Lookout(scenario)
        self._forecast = Forecast(preview_times_s, scenario.dimensions, guide.mesh_s[-1])
        self._guide = guide(scenario, self._belief, self._forecast)
        self._plans: dict[int, Trajectory] = {}
        self._good_plans: dict[int, Trajectory] = {}
        self._failures: dict[int, int] = {}  # in a row
        self._inputs: np.ndarray | None = None
        self.solves = self.fallbacks = 0

    def inputs(self, measured: View, deadline: Deadline) -> np.ndarray:
        view = self._belief.update(measured, self._inputs)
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
        for index in np.flatnonzero((self._inputs != inputs).any(axis=1)).tolist():
            self._good_plans.pop(index, None)  # it was overruled, so its later inputs no longer fit
        return self._inputs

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
        guess = self._guide.around_zones(index, state, guess, target_m[-1])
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
        self.solves += 1
        if converged and not deadline.passed:
            self._good_plans[index] = self._plans[index]
        else:
            self.fallbacks, self._failures[index] = self.fallbacks + 1, failures + 1
        good = self._good_plans.get(index)
        if good is None or view.time_s - good.times_s[0] > PATIENCE_S:
            return None
        return good.inputs[good.times_s.searchsorted(view.time_s, "right") - 1, 0]
