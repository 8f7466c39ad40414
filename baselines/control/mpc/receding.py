"""`mpc` for trackers that never land: a horizon problem for each, solved again every second or few."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from baselines.control.mpc.guard import is_pressed, within_limits
from baselines.control.mpc.guides import Advice, Guide, time_left_s
from baselines.control.mpc.horizon import HorizonCache
from baselines.control.planner.air_search.envelope import velocity_mps
from baselines.control.planner.safety_filter import ESCAPE_S, SafetyFilter
from baselines.control.solver.airspace import airspace_conditions
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.weights import Conditions
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import Vehicle

PATIENCE_S = 3  # how long the last good plan is flown when solves fail
ANCHORS = (3e-3, 1.5e-2, 7.5e-2)  # after no, one and more failures in a row: firmer converges sooner
# A plan no longer holds once the tracker is drifting so far from it: in radii, and in metres of height.
MOST_DRIFT = 0.04
MOST_RISE_M = 0.4
DRIFTING_S = 1.0
SWERVING_S = 2.0  # of flight at top speed: how far two aircraft may stray from where they are headed


class RecedingControl:
    """A solve that fails is counted as a fallback.

    The tracker then keeps to its last good plan for a few seconds, and after that to its vehicle's pursuit.
    """

    method = "solves a nonlinear program for each tracker every few seconds, under a search of routes."

    def __init__(self, scenario: Scenario, guide: Guide, cache: HorizonCache) -> None:
        self._scenario = scenario
        self._guide = guide
        self._belief = guide.belief
        self._forecast = guide.forecast
        self._horizons = cache.horizons(scenario, len(guide.mesh_s) - 1)
        self._safety = SafetyFilter(scenario)
        self._plans: dict[int, Trajectory] = {}
        self._good_plans: dict[int, Trajectory] = {}
        self._failures: dict[int, int] = {}  # in a row
        self._inputs: np.ndarray | None = None
        self._filtered_s = 0.0
        self.solves = self.fallbacks = 0

    def inputs(self, measured: View, deadline: Deadline) -> np.ndarray:
        view = self._belief.update(measured, self._inputs)
        self._forecast.see(view)
        self._guide.update(view, self._plans)
        models = [self._belief.model(index) for index in range(len(view.states))]
        inputs = np.array(
            [self._own_inputs(index, model, view, deadline) for index, model in enumerate(models)]
        )
        self._inputs = self._filtered(view, models, inputs) if self._is_crowded(view) else inputs
        return self._inputs

    def _is_crowded(self, view: View) -> bool:
        """Whether there are zones, or two trackers are headed near each other."""
        scenario = self._scenario
        if scenario.airspace.keep_out or not scenario.separation_m or len(view.states) == 1:
            return bool(scenario.airspace.keep_out)
        times_s = view.time_s + np.arange(ESCAPE_S + 1.0)
        paths = [self._headed(index, view, times_s).states[:, 0, :2] for index in range(len(view.states))]
        closest_m = min(np.linalg.norm(one - other, axis=1).min() for one, other in combinations(paths, 2))
        return closest_m < scenario.separation_m + SWERVING_S * scenario.vehicle.top_speed_mps()

    def _filtered(self, view: View, models: list[Vehicle], wanted: np.ndarray) -> np.ndarray:
        if view.time_s > self._filtered_s + 1:  # the escapes that it has claimed are out of date
            self._safety = SafetyFilter(self._scenario)
        self._filtered_s = view.time_s
        goal_m = view.targets_m[view.present.argmax(), 0]
        inputs = self._safety.safe_inputs(models, view.states, wanted, goal_m, self._belief.wind)
        for index in np.flatnonzero((inputs != wanted).any(axis=1)).tolist():
            self._good_plans.pop(index, None)  # it was overruled, so its later inputs no longer fit
            inputs[index] = self._admitted(index, models[index], inputs[index])
        return inputs

    def _own_inputs(self, index: int, model: Vehicle, view: View, deadline: Deadline) -> np.ndarray:
        """What the tracker would do if it were alone in the air."""
        state = view.states[index]
        wind = self._belief.wind
        left_s = time_left_s(self._scenario, view.time_s)
        advice = self._guide.advise(index, view, self._plans)
        if advice.weights is None or (model.axes == 3 and is_pressed(model, state, left_s, wind)):
            for each in (self._plans, self._good_plans, self._failures):
                each.pop(index, None)
        elif not self._goes_as_planned(index, view):
            self._solve(index, view, advice, deadline)
        good = self._good_plans.get(index)
        if good and view.time_s - good.times_s[0] < self._guide.renewal_s + PATIENCE_S:
            wanted = good.inputs[good.times_s.searchsorted(view.time_s, "right") - 1, 0]
        else:
            command = model.protect(state, model.pursue(state, *advice.pursuit), left_s, wind)
            wanted = model.autopilot(state, command, wind)
        return self._admitted(index, model, model.protect_inputs(state.tolist(), wanted, left_s, wind))

    def _admitted(self, index: int, model: Vehicle, wanted: Any) -> np.ndarray:
        inputs = np.array(model.admit(np.clip(wanted, *model.input_bounds())))
        if model.axes == 3:
            return within_limits(model, self._belief.estimators[index], inputs, self._belief.wind)
        return inputs

    def _goes_as_planned(self, index: int, view: View) -> bool:
        good = self._good_plans.get(index)
        state = view.states[index]
        estimator = self._belief.estimators[index]
        if not good or (second := round(view.time_s - good.times_s[0])) >= self._guide.renewal_s:
            return False
        after = estimator.predict(
            np.append(state, estimator.estimate[-2:]), good.inputs[second, 0], self._belief.wind
        )
        errors = np.array([state, after]) - good.states[second : second + 2, 0]
        drift = errors[1] + DRIFTING_S * (errors[1] - errors[0])
        vehicle = self._scenario.vehicle
        is_near = np.linalg.norm(vehicle.position_of(drift)) < MOST_DRIFT * self._scenario.range.radius_m
        return bool(is_near and abs(vehicle.height_of(drift)) < MOST_RISE_M)

    def _solve(self, index: int, view: View, advice: Advice, deadline: Deadline) -> None:
        assert advice.weights
        last = self._plans.get(index)
        failures = self._failures.pop(index, 0)
        state = view.states[index]
        estimator = self._belief.estimators[index]
        # An unfinished solve carries on next second, more firmly anchored. Now and then it starts over.
        carry_on = failures % (PATIENCE_S + 1) < PATIENCE_S
        guess = self._guide.guess(index, state, view.time_s + advice.ahead_s, last if carry_on else None)
        conditions = Conditions(
            target_m=self._guide.targets_m(advice.ahead_s[1:]).reshape(len(guess.inputs), -1),
            present=self._forecast.presence(advice.ahead_s[1:]),
            wind_mps=self._belief.wind_ahead_mps(advice.ahead_s[:-1]),
            mass_factor=estimator.mass_factor,
            energy_factor=estimator.energy_factor,
            **airspace_conditions(self._scenario, guess, 1, self._others(index, view, guess.times_s)),
        )
        anchor = max(advice.weights.anchor, ANCHORS[min(failures, len(ANCHORS) - 1)])
        weights = replace(advice.weights, anchor=anchor)
        horizon = self._horizons[self._scenario.trackers[index]]
        self._plans[index], converged = horizon.solve(state, guess, conditions, weights)
        self.solves += 1
        if converged and not deadline.passed:
            self._good_plans[index] = self._plans[index]
        else:
            self.fallbacks = self.fallbacks + 1
            self._failures[index] = failures + 1

    def _others(self, index: int, view: View, times_s: np.ndarray) -> Trajectory | None:
        """Those to keep apart from."""
        others = [
            other for other in range(len(view.states)) if other != index and self._scenario.separation_m
        ]
        return (
            Trajectory.side_by_side([self._headed(each, view, times_s) for each in others])
            if others
            else None
        )

    def _headed(self, index: int, view: View, times_s: np.ndarray) -> Trajectory:
        """An aircraft on its last plan, if any, and from there going straight on."""
        tracker = self._scenario.trackers[index]
        plan = self._plans.get(index)
        states = plan.states_at(times_s) if plan else np.tile(view.states[index], (len(times_s), 1, 1))
        onward_s = np.maximum(times_s - (plan.times_s[-1] if plan else view.time_s), 0)
        onward_mps = velocity_mps(tracker, states[-1, 0], self._belief.wind)
        states[:, 0, :2] += np.outer(onward_s, [onward_mps.real, onward_mps.imag])
        return Trajectory(times_s, states, np.zeros((len(times_s) - 1, 1, len(tracker.input_names))))
