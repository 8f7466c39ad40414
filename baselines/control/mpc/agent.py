"""The `mpc` agent."""

from dataclasses import replace
from typing import Any

import numpy as np

from baselines.agent import Agent
from baselines.control.interrupts import Deadline
from baselines.control.mpc.estimator import Estimator
from baselines.control.mpc.forecast import Forecast
from baselines.control.mpc.horizon import Horizon
from baselines.control.mpc.roster import Roster
from baselines.control.smoothing import in_range_flag
from baselines.control.step import steady_inputs
from baselines.control.transcription import Trajectory
from irt_gym.envs import TrackingEnv
from irt_gym.errors import check_number
from irt_gym.simulation.observing import View
from irt_gym.vehicles import Vehicle, Wind

RAIL_MESH_S = np.array([0, 1, 3, 6, 10, 15, 21, 28, 36, 46, 58.0])
AIR_MESH_S = np.arange(23.0)
P = dict(off=3, on=0.1, duty=8, rew=0.1)
STALE_S = 3  # a failed solve falls back on the last plan for this long, then on the vehicle's own pursuit


class MpcAgent(Agent):
    """Each second: estimate the state, forecast the target, solve each tracker's horizon, fly its first input.

    `time_limit_s` is for one second's solves. A later or a failed solve falls back, and is counted.
    """

    control = "direct"
    horizon_class = Horizon

    def __init__(self, time_limit_s: float | None = None) -> None:
        self.time_limit_s = (
            1.0 if time_limit_s is None else check_number("The time limit", time_limit_s, above=0)
        )
        self._built_for: tuple | None = None
        self._solves = self._fallbacks = 0

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        scenario, self._simulator = env.scenario, env.simulator
        self._scenario, self._trackers = scenario, scenario.trackers
        self.knowledge = "preview" if env.settings.preview else "present"
        self._roster = Roster(scenario) if scenario.vehicle.rail() else None
        self._mesh_s = RAIL_MESH_S if self._roster else AIR_MESH_S
        if self._built_for != (scenario.trackers, scenario.range):
            steps = len(self._mesh_s) - 1
            self._horizons = {each: self.horizon_class(scenario, each, steps) for each in set(self._trackers)}
            self._estimators = [Estimator(scenario, tracker) for tracker in self._trackers]
            self._built_for = (scenario.trackers, scenario.range)
        self._forecast = Forecast(env.simulator.layout.preview_times_s, scenario.dimensions, self._mesh_s[-1])
        self._plans: dict[int, Trajectory] = {}
        self._solved_at_s = [-np.inf] * len(self._trackers)
        self._inputs: np.ndarray | None = None
        self._solves = self._fallbacks = 0

    def act(self, observation: np.ndarray) -> np.ndarray:
        deadline, view = Deadline(self.time_limit_s), self._estimate(observation)
        models = [self._model(index, view) for index in range(len(self._trackers))]
        if self._roster and view.time_s % self._roster.step_s == 0:
            cautious = [
                replace(model, reserve_pct=model.reserve_pct + 1 + 0.3 * self._wind.rms_mps)
                for model in models
            ]
            self._roster.replan(view.time_s, cautious, view.states, self._forecast)
        time_left_s = np.inf if self._scenario.until_reserve else self._scenario.duration_s - view.time_s
        inputs = []
        for index, (model, state) in enumerate(zip(models, view.states.tolist(), strict=True)):
            wanted = self._choose(index, model, view, time_left_s, deadline)
            safe = model.protect_inputs(state, wanted, time_left_s, self._wind)
            inputs.append(model.admit(np.clip(safe, *model.input_bounds())))
        self._inputs = np.array(inputs)
        return self._simulator.direct_actions(self._inputs)

    def details(self) -> dict[str, Any]:
        return {"solves": self._solves, "fallbacks": self._fallbacks}

    def _estimate(self, observation: np.ndarray) -> View:
        """The view, filtered, in a frame that stays put from one second to the next."""
        view, dimensions = self._simulator.layout.decode(observation), self._scenario.dimensions
        speed_mps = float(np.linalg.norm(view.wind_mps))
        if self._inputs is None:
            self._mean_wind_mps, rms_mps = view.wind_mps, speed_mps
            for estimator, measured in zip(self._estimators, view.states, strict=True):
                estimator.start(measured)
        else:
            for estimator, inputs, measured in zip(self._estimators, self._inputs, view.states, strict=True):
                estimator.advance(inputs, np.array(self._wind[:dimensions]), measured)
            self._mean_wind_mps = self._mean_wind_mps + 0.05 * (view.wind_mps - self._mean_wind_mps)
            rms_mps = np.sqrt(0.98 * self._wind.rms_mps**2 + 0.02 * speed_mps**2)
        self._wind: Wind = Wind(*view.wind_mps.tolist(), *[0.0] * (2 - dimensions), float(rms_mps))
        states = np.array([estimator.state for estimator in self._estimators])
        shift_m = (states - view.states)[:, :dimensions].mean(axis=0)
        if dimensions == 2:  # only dead reckoning places aircraft, so their spacing is taken as measured
            states[:, :2] = view.states[:, :2] + shift_m
        self._forecast.see(view.target_m + shift_m, view.target_mps)
        return View(view.time_s, states, view.target_m + shift_m, view.target_mps, view.wind_mps)

    def _model(self, index: int, view: View) -> Vehicle:
        """The tracker as estimated, erring towards an emptier battery. Never validated: it is no one's input."""
        tracker, estimator = self._trackers[index], self._estimators[index]
        battery_error, _, energy_error = estimator.deviations[-3:]
        model = object.__new__(type(tracker))
        reserve_pct = tracker.reserve_pct + 3 * battery_error * (not self._scenario.until_reserve)
        vars(model).update(
            vars(tracker),
            mass_kg=tracker.mass_kg * estimator.estimate[-2],
            energy_factor=tracker.energy_factor * (estimator.estimate[-1] + min(energy_error, 0.02)),
            reserve_pct=reserve_pct,
            battery_pct=float(np.clip(view.states[index, -1], reserve_pct + 10, 100)),
        )
        return model

    def _choose(self, index: int, model: Vehicle, view: View, time_left_s: float, deadline: Deadline) -> Any:
        state, estimator = view.states[index], self._estimators[index]
        ahead_s = self._mesh_s if self._roster else np.minimum(self._mesh_s, time_left_s)
        times_s, target_m = view.time_s + ahead_s, self._forecast.near(ahead_s[1:])
        if self._roster:
            values = self._rail_values(self._roster, index, times_s)
            if not values["duty"].any() and np.ptp(values["route_m"]) == 0:  # resting needs no solver
                self._plans.pop(index, None)
                return self._pursue(
                    model, state, values["route_m"][0] - state[:1], np.zeros(1), 0.0, time_left_s
                )
        else:
            values = self._air_values(index, times_s, target_m, time_left_s)
        fading = np.exp(-ahead_s[:-1, None] / 10)
        values["wind_mps"] = self._mean_wind_mps + fading * (view.wind_mps - self._mean_wind_mps)
        values |= {
            "target_m": target_m,
            "mass_factor": estimator.estimate[-2],
            "energy_factor": estimator.estimate[-1],
        }

        last = self._plans.get(index)
        guess = last.on(times_s) if last else _standing(self._trackers[index], state, times_s)
        self._plans[index], converged = self._horizons[self._trackers[index]].solve(
            state, guess, deadline, **values
        )
        self._solves += 1
        if converged and not deadline.passed:
            self._solved_at_s[index] = view.time_s
            return self._plans[index].inputs[0, 0]
        self._fallbacks += 1
        if last and view.time_s - self._solved_at_s[index] <= 1:
            return guess.inputs[0, 0]
        offset_m = (values["route_m"][3] if self._roster else view.target_m[0]) - state[
            : self._scenario.dimensions
        ]
        if self._roster:
            return self._pursue(model, state, offset_m, np.zeros(1), 0.0, time_left_s)
        return self._pursue(
            model, state, offset_m, view.target_mps, self._scenario.radius_m(state), time_left_s
        )

    def _pursue(
        self,
        model: Vehicle,
        state: np.ndarray,
        offset_m: np.ndarray,
        velocity: np.ndarray,
        radius_m: Any,
        time_left_s: float,
    ) -> tuple:
        command = model.pursue(state, offset_m, velocity, float(radius_m))
        return model.autopilot(state, model.protect(state, command, time_left_s, self._wind), self._wind)

    def _rail_values(self, roster: Roster, index: int, times_s: np.ndarray) -> dict[str, Any]:
        radius_m = self._scenario.range.radius_m
        route_m, duty = (each[:, None] for each in roster.advice(index, times_s[1:]))
        pull = (P["off"] * (1 - duty) ** 2 + P["on"]) / radius_m**2
        values = {
            "route_m": route_m,
            "pull": pull,
            "duty": P["duty"] / radius_m * duty**2,
            "reward": P["rew"] * duty,
        }
        return values | {
            "k1": 8 / radius_m,
            "margin_m": np.where(duty > 0, 0.01, -10) * radius_m,
            "price": 0.8,
            "slack": 0.0,
        }

    def _air_values(
        self, index: int, times_s: np.ndarray, target_m: np.ndarray, time_left_s: float
    ) -> dict[str, Any]:
        radius_m, unseen = self._scenario.range.radius_m, np.ones((len(target_m), 1))
        for other, plan in self._plans.items():
            if other != index:
                states = plan.states_at(times_s[1:])
                error_m = np.linalg.norm(states[..., : target_m.shape[1]] - target_m[:, None], axis=2)
                unseen *= 1 - 0.9 * in_range_flag(error_m, self._scenario.radius_m(states), 8 / radius_m)
        is_last = (times_s[1:] - times_s[0] == time_left_s)[:, None]
        # Limits are kept at a distance until the mass is known.
        slack = -60 * self._estimators[index].deviations[-2] * (times_s[0] < 5)
        values = {"duty": 12 / radius_m * unseen, "reward": 0.02 * unseen, "k1": 2 / radius_m, "slack": slack}
        values |= {"margin_m": 0.025 * radius_m, "price": 1.0, "effort": 0.02, "anchor": 3e-3}
        return values | {"is_last": is_last, "height_worth": float(not is_last.any())}


def _standing(tracker: Vehicle, state: np.ndarray, times_s: np.ndarray) -> Trajectory:
    inputs = np.tile(steady_inputs(tracker), (len(times_s) - 1, 1, 1))
    return Trajectory(times_s, np.tile(state, (len(times_s), 1, 1)), inputs)
