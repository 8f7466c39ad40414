"""Trackers on a line: follow the plan, and plan the rest again when a battery strays from it."""

import numpy as np

from baselines.control.feedback.replanning import replanned
from baselines.control.mpc.belief import Belief
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import BATTERY, EAST, Line, Vehicle, Wind

SPEED = 1  # its place in the state
FOLLOWING_S = 5.0  # an error in position is taken out over about this long
DRIFT_PCT, DRIFT_RADII = 0.7, 0.15  # a plan that is this far out is made again,
MOST_REPLANS, LEAST_GAP_S = 15, 40  # but no more often than this
LAST_REPLAN_S = 20  # before the end: the last dash is left to the failsafe
SPARE_PCT = 0.3  # planned above the reserve, so that the failsafe need not cut a shift short
# The failsafe may leave the way home to a dash: at this share of the top speed, if reached within this long.
DASH_SPEED_SHARE, DASH_START_S = 0.6, 2.0


class LineFeedback:
    def __init__(self, mission: Scenario, plan: Trajectory) -> None:
        self._mission, self._belief = mission, Belief(mission)
        self._plan, self._planned_for = plan, list(mission.trackers)
        self._gap_s = self._next_replan_s = max(plan.times_s[-1] / MOST_REPLANS, LEAST_GAP_S)
        self._inputs: np.ndarray | None = None
        self.solves = self.fallbacks = 0

    def inputs(self, measured: View, deadline: Deadline) -> np.ndarray:
        mission, now_s = self._mission, measured.time_s
        states = self._belief.update(measured, self._inputs).states
        models = [self._model(index) for index in range(len(states))]
        may_replan = self._next_replan_s <= now_s < mission.duration_s - LAST_REPLAN_S
        if may_replan and self._has_drifted(now_s, states, models):
            self._replan(now_s, states, deadline)
        planned = self._plan.on(np.array([now_s, now_s + 1]))
        time_left_s = np.inf if mission.until_reserve else mission.duration_s - now_s
        wind, inputs = Wind(self._belief.wind.east_mps), []  # its cost is in the models
        for index, (model, state) in enumerate(zip(models, states, strict=True)):
            wanted = self._follow(model, state, planned.states[:, index], wind)
            inputs.append(
                np.clip(model.protect_inputs(state, wanted, time_left_s, wind), *model.input_bounds())
            )
        self._inputs = np.array(inputs)
        return self._inputs

    def _model(self, index: int, spare_pct: float = 0.0) -> Vehicle:
        """The tracker as estimated, with the cost of leaning on the wind as part of its idle drain."""
        model = self._belief.model(index, spare_pct)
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

    @staticmethod
    def _follow(model: Vehicle, state: np.ndarray, planned: np.ndarray, wind: Wind) -> tuple:
        """The plan's acceleration over this second, and a critically damped pull towards it."""
        assert isinstance(model, Line)
        error, accel_mps2 = planned[0] - state, planned[1, SPEED] - planned[0, SPEED]
        accel_mps2 += error[EAST] / FOLLOWING_S**2 + 2 * error[SPEED] / FOLLOWING_S
        return (model.mass_kg * accel_mps2 - model.wind_force * wind.east_mps,)

    def _has_drifted(self, now_s: float, states: np.ndarray, models: list[Vehicle]) -> bool:
        """In position, or in the battery that will be left at the rate of use now estimated."""
        rest = self._plan.states_at(np.append(now_s, self._plan.times_s[self._plan.times_s > now_s]))
        errors = states - rest[0]
        excess = [
            now.energy_factor / then.energy_factor - 1
            for now, then in zip(models, self._planned_for, strict=True)
        ]
        ahead_pct = errors[:, BATTERY] + excess * (rest[..., BATTERY] - rest[0, :, BATTERY])
        is_astray = np.abs(errors[:, EAST]).max() > DRIFT_RADII * self._mission.range.radius_m
        return is_astray or np.abs(ahead_pct).max() > DRIFT_PCT

    def _replan(self, now_s: float, states: np.ndarray, deadline: Deadline) -> None:
        models = [self._model(index, SPARE_PCT) for index in range(len(states))]
        plan = replanned(self._mission, models, now_s, states, self._plan, deadline)
        self.solves, self._next_replan_s = self.solves + 1, now_s + self._gap_s
        if plan is None:
            self.fallbacks += 1
        else:
            self._plan, self._planned_for = plan, models
