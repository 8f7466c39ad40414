"""What lies past the horizon, as values for the horizon problem's parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from baselines.control.feasibility import take_off_s
from baselines.control.mpc.belief import Belief
from baselines.control.mpc.forecast import Forecast
from baselines.control.mpc.roster import Roster
from baselines.control.solver.smoothing import in_range_flag
from baselines.control.solver.step import steady_inputs
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View

# The cost of a second spent a radius off the route, and a radius outside the range while on duty.
PULL_ON_DUTY, PULL_OFF_DUTY, DUTY = 0.3, 3.0, 8.0


@dataclass(frozen=True)
class Advice:
    ahead_s: np.ndarray  # the mesh
    values: dict[str, Any] | None  # None where there is nothing to optimise
    pursuit: tuple[np.ndarray, np.ndarray, float]  # for the vehicle's own rule, when no solve is to hand


class RailGuide:
    """Trackers with a base follow a roster, replanned every few seconds to the end of the mission."""

    mesh_s = np.array([0, 1, 3, 6, 10, 15, 21, 28, 36, 46, 58.0])

    def __init__(self, scenario: Scenario, belief: Belief, forecast: Forecast) -> None:
        self._scenario, self._belief, self._forecast, self._roster = (
            scenario,
            belief,
            forecast,
            Roster(scenario),
        )

    def update(self, view: View) -> None:
        if view.time_s % self._roster.step_s == 0:
            models = [
                self._belief.model(index, 0.3 * self._belief.wind.rms_mps)
                for index in range(len(view.states))
            ]
            self._roster.replan(view.time_s, models, view.states, self._forecast)

    def advise(self, index: int, view: View, plans: dict[int, Trajectory]) -> Advice:
        radius_m = self._scenario.range.radius_m
        route_m, cover = (each[:, None] for each in self._roster.advice(index, view.time_s + self.mesh_s[1:]))
        pursuit = (route_m[3] - view.states[index, :1], np.zeros(1), 0.0)
        if cover[3]:
            pursuit = (view.target_m[0] - view.states[index, :1], view.target_mps, 0.6 * radius_m)
        if not cover.any() and (route_m == route_m[0]).all():
            return Advice(self.mesh_s, None, pursuit)
        duty = np.minimum(2 * cover, 1)  # each of the roster's times stands for half a step either side
        values = {
            "route_m": route_m,
            "pull": (PULL_ON_DUTY + PULL_OFF_DUTY * (1 - duty) ** 2) / radius_m**2,
            "duty": DUTY / radius_m * duty**2,
            "margin_m": np.where(duty > 0, 0.01, -10) * radius_m,
            "reward": 0.1 * duty,
            "k1": 8 / radius_m,
        }
        return Advice(
            self.mesh_s, values | {"price": 0.1 if self._roster.has_plenty else 0.8, "slack": 0.0}, pursuit
        )

    def first_guess(
        self, index: int, state: np.ndarray, times_s: np.ndarray, target_m: np.ndarray
    ) -> Trajectory:
        """Standing still: the problem is nearly convex."""
        inputs = np.tile(steady_inputs(self._scenario.trackers[index]), (len(times_s) - 1, 1, 1))
        return Trajectory(times_s, np.tile(state, (len(times_s), 1, 1)), inputs)


class AirGuide:
    """Each aircraft covers what the others' plans miss, and keeps its height until the end is in sight."""

    mesh_s = np.arange(23.0)

    def __init__(self, scenario: Scenario, belief: Belief, forecast: Forecast) -> None:
        self._scenario, self._belief, self._forecast = scenario, belief, forecast

    def update(self, view: View) -> None:
        """Nothing is planned past the horizon."""

    def advise(self, index: int, view: View, plans: dict[int, Trajectory]) -> Advice:
        scenario, radius_m, state = self._scenario, self._scenario.range.radius_m, view.states[index]
        time_left_s = np.inf if scenario.until_reserve else scenario.duration_s - view.time_s
        ahead_s = np.minimum(self.mesh_s, time_left_s)
        target_m, unseen = self._forecast.near(ahead_s[1:]), np.ones((len(ahead_s) - 1, 1))
        for other in plans.keys() - {index}:
            states = plans[other].states_at(view.time_s + ahead_s[1:])
            error_m = np.linalg.norm(states[..., : scenario.dimensions] - target_m[:, None], axis=2)
            unseen *= 1 - 0.9 * in_range_flag(error_m, scenario.radius_m(states), 8 / radius_m)
        is_last = (ahead_s[1:] == time_left_s)[:, None]
        values = {
            "duty": 12 / radius_m * unseen,
            "margin_m": 0.025 * radius_m,
            "reward": 0.02 * unseen,
            "k1": 2 / radius_m,
            # Limits are kept at a distance until the mass is known.
            "slack": -60 * self._belief.estimators[index].deviations[-2] * (view.time_s < 5),
            "is_last": is_last,
            "height_worth": float(not is_last.any()),
        }
        if np.linalg.norm(view.target_mps) > scenario.vehicle.top_speed_mps():
            # A chase is hopeless, so let the indicator choose the moments that can be had.
            values |= {"duty": 0.8 / radius_m * unseen, "reward": unseen, "k1": 1 / radius_m}
        pursuit = (
            view.target_m[0] - state[: scenario.dimensions],
            view.target_mps,
            float(scenario.radius_m(state)),
        )
        if view.time_s == 0 and take_off_s(scenario):  # the floor leaves no room to err: lift off gently
            return Advice(ahead_s, None, pursuit)
        return Advice(ahead_s, values | {"price": 1.0, "effort": 0.02}, pursuit)

    def first_guess(
        self, index: int, state: np.ndarray, times_s: np.ndarray, target_m: np.ndarray
    ) -> Trajectory:
        """The vehicle's pursuit of the forecast, by Euler steps."""
        model, wind, states, inputs = self._belief.model(index), self._belief.wind, [state], []
        for length_s, now_m, next_m in zip(np.diff(times_s), target_m, target_m[1:], strict=False):
            radius_m = float(self._scenario.radius_m(state))
            command = model.pursue(state, now_m - state[: len(now_m)], next_m - now_m, radius_m)
            inputs.append(model.autopilot(state, command, wind))
            for _ in range(3):
                state = state + length_s / 3 * np.array(model.rates(state, inputs[-1], wind))
            states.append(state)
        return Trajectory(times_s, np.array(states)[:, None], np.array(inputs)[:, None])
