"""Fly a route in closed loop, under the failsafe, so that a rough or unfinished solve can be flown."""

import math
from dataclasses import replace

import casadi as ca
import numpy as np

from baselines.control.planner.air.stretches import by_the_second
from baselines.control.planner.plan import Plan, fly
from baselines.control.solver.step import Step
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, Vehicle, Wind

ERROR_S = 0.3  # missing the route by this long a flight at top speed costs as much as half an input's span


def track(mission: Scenario, route: Trajectory, saves_battery: bool = False) -> Plan:
    """The flight is the route itself wherever that obeys the equations.

    Only with `saves_battery` does the failsafe know the battery: it would abandon a route that needs it all.
    """
    route, wind = by_the_second(route), Wind(*mission.forecast_wind_mps)
    gains = [_gains(mission, tracker, route.of([index])) for index, tracker in enumerate(mission.trackers)]
    boxes = [tracker.input_bounds() for tracker in mission.trackers]

    def pilot(second: int, states: np.ndarray) -> np.ndarray:
        time_left_s = math.inf if mission.until_reserve else mission.duration_s - second
        errors = states - route.states[second]
        errors[:, BATTERY] = 1
        shown, inputs = states.copy(), []
        if not saves_battery:
            shown[:, BATTERY] = math.inf
        for index, tracker in enumerate(mission.trackers):
            wanted = route.inputs[second, index] + gains[index][second] @ errors[index]
            wanted = tracker.admit(wanted.clip(*boxes[index]).tolist())
            inputs.append(tracker.protect_inputs(shown[index].tolist(), wanted, time_left_s, wind))
        return np.array(inputs)

    return fly(mission, pilot)


def _gains(mission: Scenario, tracker: Vehicle, route: Trajectory) -> np.ndarray:
    """A time-varying LQR, (second, input, state). A constant 1 takes the battery's place in the error."""
    size, (low, high) = len(tracker.state_names), tracker.input_bounds()
    on_error = np.diag(np.arange(size) < tracker.axes).astype(float)
    on_inputs = np.diag((2 * ERROR_S * tracker.top_speed_mps() / (high - low)) ** 2)
    to_go, gains = on_error, []
    for model in _linearised(mission, tracker, route)[::-1]:
        cost = model.T @ to_go @ model
        gains.append(-np.linalg.solve(cost[size:, size:] + on_inputs, cost[size:, :size]))
        to_go = on_error + cost[:size, :size] + cost[:size, size:] @ gains[-1]
        to_go = (to_go + to_go.T) / 2
    return np.array(gains[::-1])


def _linearised(mission: Scenario, tracker: Vehicle, route: Trajectory) -> np.ndarray:
    """Each second's next error, as a matrix on this one's and the change of inputs."""
    step, size = Step(replace(mission, trackers=(tracker,)), samples=1), len(tracker.state_names)
    point = ca.vertcat(step.states[0], step.inputs[0])
    second = ca.Function("second", [point, step.length_s], [step.ends[0], ca.jacobian(step.ends[0], point).T])
    ends, slopes = second.map(len(route.inputs))(np.hstack([route.states[:-1, 0], route.inputs[:, 0]]).T, 1)
    models, constant = slopes.full().T.reshape(len(route.inputs), size, -1), size - 1
    models[:, :, constant] = ends.full().T - route.states[1:, 0]
    models[:, constant] = np.eye(models.shape[2])[constant]
    return models
