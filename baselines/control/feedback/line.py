"""Trackers on a line: follow the plan, and plan the rest again when a battery strays from it."""

from dataclasses import replace

import numpy as np

from baselines.control.estimation.belief import Belief
from baselines.control.feedback.margins import Planner, line_plan
from baselines.control.feedback.replanning import Replanner
from baselines.control.planner.line.scales import Scales, lag_s, rails_of
from baselines.control.planner.line.tracking import Follower
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import BATTERY, EAST, Line, Vehicle, Wind

# The plan is made again once a battery is headed this far off it, or a tracker is this many radii away.
DRIFT_PCT = 0.7
DRIFT_RADII = 0.15
LOOK_SHIFTS = 1 / 6  # how often that is looked at
LAST_LOOK_STEPS = 3  # from the end: the last dash is left to the failsafe
MARGIN_DEVIATIONS = 3  # of the filtered position, kept inside the range
# The failsafe counts on a smooth arrival, which saves hovering for so many lags. A late dash saves nothing.
SETTLING_LAGS = 1.5
SPARE_PCT = 0.4  # planned above that, so that the failsafe need not cut a shift short
# The failsafe may leave the way home to a dash: at this share of the top speed, if reached within this long.
DASH_SPEED_SHARE = 0.6
DASH_START_S = 2.0


def line_feedback(mission: Scenario, sensed_mps: np.ndarray, planner: Planner) -> "LineFeedback":
    return LineFeedback(mission, line_plan(mission, planner))


class LineFeedback:
    method = "follows a plan from a nonlinear program, and solves it again when a battery strays from it."

    def __init__(self, mission: Scenario, plan: Trajectory) -> None:
        self._mission = mission
        self._belief = Belief(mission)
        self._scales = Scales.of(mission)
        self._plan = plan
        self._follower = Follower(mission, plan)
        self._planned_for = list(mission.trackers)
        self._look_s = max(round(LOOK_SHIFTS * self._scales.shift_s), self._scales.seconds(LAST_LOOK_STEPS))
        self._inputs: np.ndarray | None = None
        self.solves = self.fallbacks = 0

    def inputs(self, measured: View, deadline: Deadline) -> np.ndarray:
        second = round(measured.time_s)
        states = self._belief.update(measured, self._inputs).states
        last_look_s = self._mission.duration_s - self._scales.seconds(LAST_LOOK_STEPS)
        if 0 < second < last_look_s and second % self._look_s == 0:
            self._review(second, states, deadline)
        models = [self._model(index) for index in range(len(states))]
        wind = Wind(self._belief.wind.east_mps)  # its cost is in the models
        self._inputs = self._follower.inputs(second, models, states, wind)
        return self._inputs

    def _model(self, index: int, spare_pct: float = 0.0) -> Vehicle:
        """The tracker as estimated, with the cost of leaning on the wind as part of its idle drain."""
        rail = rails_of(self._mission.trackers)[index]
        model = self._belief.model(index, spare_pct + SETTLING_LAGS * lag_s(rail) * rail.hover_drain)
        assert isinstance(model, Line)
        drain = model.force_drain * (model.wind_force * self._belief.wind.rms_mps) ** 2
        vars(model).update(
            hover_drain=model.hover_drain + drain, charge_rate=max(model.charge_rate - drain, 0)
        )
        dash_mps = min(
            DASH_SPEED_SHARE * model.max_speed_mps, DASH_START_S * model.max_force_n / model.mass_kg
        )
        vars(model).update(guided_speed_mps=max(model.guided_speed_mps, dash_mps))
        return model

    def _review(self, now_s: int, states: np.ndarray, deadline: Deadline) -> None:
        models = [self._model(index, SPARE_PCT) for index in range(len(states))]
        drift_pct, drift_m = self._drift(now_s, states, models)
        if drift_pct < DRIFT_PCT and drift_m < DRIFT_RADII * self._mission.range.radius_m:
            return
        margin_m = MARGIN_DEVIATIONS * max(each.deviations[EAST] for each in self._belief.estimators)
        estimated = replace(self._mission, trackers=tuple(models))
        plan = Replanner(estimated, self._scales, now_s, states, deadline).best(self._plan, margin_m)
        self.solves += 1
        if plan is None:
            self.fallbacks += 1
        else:
            self._plan = plan
            self._follower = Follower(self._mission, plan)
            self._planned_for = models

    def _drift(self, now_s: int, states: np.ndarray, models: list[Vehicle]) -> tuple[float, float]:
        """In the battery that will be left, at the rate of use now estimated; and in position."""
        rest = self._plan.states_at(np.append(now_s, self._plan.times_s[self._plan.times_s > now_s]))
        errors = states - rest[0]
        excess = [
            now.energy_factor / then.energy_factor - 1
            for now, then in zip(models, self._planned_for, strict=True)
        ]
        ahead_pct = errors[:, BATTERY] + excess * (rest[..., BATTERY] - rest[0, :, BATTERY])
        return np.abs(ahead_pct).max(), np.abs(errors[:, EAST]).max()
