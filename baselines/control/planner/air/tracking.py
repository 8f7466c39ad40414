"""Fly a route in closed loop, under the failsafe, so that a rough or unfinished solve can be flown."""

import math
from dataclasses import replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from baselines.control.planner.air.stretches import by_the_second
from baselines.control.planner.plan import Plan, fly
from baselines.control.solver.step import Step
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY, Vehicle, Wind

ERROR_S = 0.3  # missing the route by this long a flight at top speed costs as much as half an input's span


class Regulator(NamedTuple):
    """At each second, the inputs change from the route's by `gains @ error + offsets`."""

    gains: np.ndarray  # (second, input, state but the battery)
    offsets: np.ndarray  # (second, input)


class Linearisation(NamedTuple):
    """At each second, the next error is `on_error @ error + on_inputs @ change + defect`."""

    on_error: np.ndarray
    on_inputs: np.ndarray
    defect: np.ndarray  # by how much the route itself breaks the equations


def track(mission: Scenario, route: Trajectory, saves_battery: bool = False) -> Plan:
    """The flight is the route itself wherever that obeys the equations.

    Only with `saves_battery` does the failsafe know the battery: it would abandon a route that needs it all.
    """
    route = by_the_second(route)
    wind = Wind(*mission.forecast_wind_mps)
    regulators = [_regulator(mission, each, route.of([index])) for index, each in enumerate(mission.trackers)]
    boxes = [tracker.input_bounds() for tracker in mission.trackers]

    def pilot(second: int, states: np.ndarray) -> np.ndarray:
        time_left_s = math.inf if mission.until_reserve else mission.duration_s - second
        errors = (states - route.states[second])[:, :BATTERY]
        shown = states.copy()
        if not saves_battery:
            shown[:, BATTERY] = math.inf
        inputs = []
        for index, (tracker, regulator) in enumerate(zip(mission.trackers, regulators, strict=True)):
            change = regulator.gains[second] @ errors[index] + regulator.offsets[second]
            wanted = tracker.admit((route.inputs[second, index] + change).clip(*boxes[index]).tolist())
            inputs.append(tracker.protect_inputs(shown[index].tolist(), wanted, time_left_s, wind))
        return np.array(inputs)

    return fly(mission, pilot)


def _regulator(mission: Scenario, tracker: Vehicle, route: Trajectory) -> Regulator:
    """A time-varying affine LQR, by the Riccati recursion. The cost to go is e' P e + 2 p' e."""
    low, high = tracker.input_bounds()
    error_weights = np.diag(np.arange(len(tracker.state_names) - 1) < tracker.axes).astype(float)
    input_weights = np.diag((2 * ERROR_S * tracker.top_speed_mps() / (high - low)) ** 2)
    curvature = error_weights  # P
    slope = np.zeros(len(curvature))  # p
    gains = []
    offsets = []
    for a, b, defect in reversed(list(zip(*_linearised(mission, tracker, route), strict=True))):
        slope = slope + curvature @ defect
        response = -np.linalg.solve(b.T @ curvature @ b + input_weights, b.T)
        gains.append(response @ curvature @ a)
        offsets.append(response @ slope)
        closed_loop = a + b @ gains[-1]
        slope = closed_loop.T @ slope
        curvature = error_weights + a.T @ curvature @ closed_loop
        curvature = (curvature + curvature.T) / 2
    return Regulator(np.array(gains[::-1]), np.array(offsets[::-1]))


def _linearised(mission: Scenario, tracker: Vehicle, route: Trajectory) -> Linearisation:
    """About the route. The battery does not affect the flight, and is left out."""
    step = Step(replace(mission, trackers=(tracker,)), samples=1)
    state = step.states[0]
    inputs = step.inputs[0]
    end = step.ends[0][:BATTERY]
    outputs = [end.T, ca.jacobian(end, state[:BATTERY]), ca.jacobian(end, inputs)]
    seconds = len(route.inputs)
    each_second = ca.Function("second", [state, inputs, step.length_s], outputs).map(seconds)
    ends, on_error, on_inputs = (
        np.array(np.hsplit(each.full(), seconds))
        for each in each_second(route.states[:-1, 0].T, route.inputs[:, 0].T, 1)
    )
    return Linearisation(on_error, on_inputs, ends[:, 0] - route.states[1:, 0, :BATTERY])
