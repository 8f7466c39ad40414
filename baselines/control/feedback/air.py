"""Aircraft that stay aloft: each second, a short horizon steers back to the plan, and keeps the target."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from baselines.control.feasibility import take_off_s
from baselines.control.mpc.belief import Belief
from baselines.control.mpc.horizon import Horizon, HorizonWeights
from baselines.control.planner.lookout import Lookout
from baselines.control.solver.airspace import airspace_conditions
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.weights import Conditions
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

MESH_S = np.arange(16.0)  # short, as the plan sees past it
HELD_MARGIN = 0.04  # radii: how far inside the range the horizon holds the target
MISS_COST, LEAST_MISS_COST = 12.0, 1e-3  # a second a radius outside where the plan sees; else, a metre
ANCHOR, ANCHOR_ADRIFT = 0.1, 0.015  # the pull towards the plan, or towards the last horizon
ADRIFT_RADII = 1.5  # farther from its plan, an aircraft makes for the target instead
PATIENCE_S = 3  # how long the last good horizon is flown when solves fail
SLACK = -0.4  # limits are kept at this distance, in their own slacks,
WEIGHING_S, SLACK_PER_MASS_DOUBT = 5, -60  # and farther until the mass is known


class AirFeedback:
    def __init__(self, mission: Scenario, plan: Trajectory) -> None:
        self._mission, self._plan = mission, plan
        self._belief, self._lookout = Belief(mission), Lookout(mission)
        self._horizons = {each: Horizon(mission, each, len(MESH_S) - 1) for each in set(mission.trackers)}
        self._solved: dict[int, Trajectory] = {}  # each aircraft's last good horizon
        self._inputs: np.ndarray | None = None
        self.solves = self.fallbacks = 0

    def inputs(self, measured: View, deadline: Deadline) -> np.ndarray:
        mission, now_s = self._mission, measured.time_s
        states, target_m = self._estimate(measured), mission.path.position(now_s)
        time_left_s = np.inf if mission.until_reserve else mission.duration_s - now_s
        models, wind, inputs = [self._belief.model(i) for i in range(len(states))], self._belief.wind, []
        for index, (model, state) in enumerate(zip(models, states, strict=True)):
            wanted = self._solve(index, now_s, time_left_s, state)
            if wanted is None:
                offset_m, radius_m = target_m - model.position_of(state), float(mission.radius_m(state))
                command = model.pursue(state, offset_m, mission.path.velocity(now_s), radius_m)
                wanted = model.autopilot(state, model.protect(state, command, time_left_s, wind), wind)
            safe = model.protect_inputs(state, wanted, time_left_s, wind)
            inputs.append(model.admit(np.clip(safe, *model.input_bounds())))
        self._inputs = self._lookout.safe_inputs(models, states, np.array(inputs), target_m, wind)
        for index in np.flatnonzero((self._inputs != inputs).any(axis=1)).tolist():
            self._solved.pop(index, None)  # it was overruled, so its later inputs no longer fit
        return self._inputs

    def _estimate(self, measured: View) -> np.ndarray:
        """The filtered states, placed on the map by their offsets from the known target."""
        if self._inputs is None:  # the start is known, and so its heading in the plan's own turns
            measured = replace(measured, states=self._plan.states[0].copy())
            self._belief.update(measured, None)
            return measured.states
        view = self._belief.update(measured, self._inputs)
        view.states[:, :2] += self._mission.path.position(view.time_s) - view.target_m[0]
        return view.states

    def _solve(self, index: int, now_s: float, time_left_s: float, state: np.ndarray) -> Any:
        """The inputs for this second, or None to leave the aircraft to its pursuit rule."""
        mission, estimator = self._mission, self._belief.estimators[index]
        if now_s == 0 and take_off_s(mission):  # the floor leaves no room to err: lift off gently
            return None
        ahead_s = np.minimum(MESH_S, time_left_s)
        planned = self._plan.on(now_s + ahead_s)
        guess, anchor, duty = planned.of([index]), ANCHOR, self._duty(index, planned)
        drift_m = math.dist(state[:2], guess.states[0, 0, :2])
        if drift_m > ADRIFT_RADII * mission.range.radius_m and index in self._solved:
            guess, anchor = self._solved[index].on(guess.times_s), ANCHOR_ADRIFT
        conditions = Conditions(
            target_m=mission.path.position(guess.times_s[1:]),
            wind_mps=self._belief.wind_ahead_mps(ahead_s[:-1]),
            mass_factor=estimator.mass_factor,
            energy_factor=estimator.energy_factor,
            **airspace_conditions(mission, guess, 1, self._others(index, planned)),
        )
        mass_doubt = estimator.deviations[-2] if now_s < WEIGHING_S else 0.0
        weights = HorizonWeights(
            held=1.0,
            miss_cost=MISS_COST / mission.range.radius_m * duty * np.diff(ahead_s)[:, None] + LEAST_MISS_COST,
            margin_m=HELD_MARGIN * mission.range.radius_m,
            anchor=anchor,
            slack=SLACK + SLACK_PER_MASS_DOUBT * mass_doubt,
            is_last=(ahead_s[1:] == time_left_s)[:, None],
        )
        solved, converged = self._horizons[mission.trackers[index]].solve(state, guess, conditions, weights)
        self.solves, self.fallbacks = self.solves + 1, self.fallbacks + (not converged)
        if converged:
            self._solved[index] = solved
        good = self._solved.get(index)
        if good is None or now_s - good.times_s[0] > PATIENCE_S:
            return None
        return good.inputs[round(now_s - good.times_s[0]), 0]

    def _duty(self, index: int, planned: Trajectory) -> np.ndarray:
        """For each step: whether the plan has this aircraft see the target at its end."""
        return self._mission.clearance_m(planned.times_s[1:], planned.states[1:])[:, [index]] > 0

    def _others(self, index: int, planned: Trajectory) -> Trajectory | None:
        others = [
            self._solved[other].on(planned.times_s) if other in self._solved else planned.of([other])
            for other in range(len(self._mission.trackers))
            if other != index and self._mission.separation_m
        ]
        return Trajectory.side_by_side(others) if others else None
