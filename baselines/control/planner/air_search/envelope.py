"""What an aircraft can do, measured by flying its own pursuit rule; and that rule's flight along a route."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from baselines.control.solver.step import steady_inputs
from baselines.control.solver.trajectory import Trajectory
from irt_gym.vehicles import CALM, HEIGHT, Vehicle, Wind

SUBSTEPS = 3  # Euler steps a second: stable for lags down to a sixth of a second
# How long each manoeuvre is flown.
SETTLING_S = 16
TURNING_S = 4
CLIMBING_S = 6
SLOWING = 0.25  # of its present velocity: asked for less, a wing would turn round
LEAD_S = 2  # a pursuit rule turns late, so it is given the route's velocity this far ahead


@dataclass(frozen=True)
class Envelope:
    speeds_mps: np.ndarray  # through the air: the least, a middling one and the most
    drains: np.ndarray  # at each, in multiples of the lowest
    speed_lag_s: float
    accel_mps2: float  # in a turn
    climb_mps: float
    top_height_m: float

    @classmethod
    def of(cls, tracker: Vehicle) -> Self:
        flat_out_mps = 2 * tracker.top_speed_mps()

        def flat_out(turn: complex) -> Callable[[complex], complex]:
            return lambda now_mps: flat_out_mps * turn * np.exp(1j * np.angle(now_mps))

        start = tracker.start_state()
        slowed, slowing_mps = _manoeuvre(tracker, start, lambda now_mps: SLOWING * now_mps, SETTLING_S)
        sped, speeding_mps = _manoeuvre(tracker, slowed[-1], flat_out(1), 2 * SETTLING_S)
        turning_mps = _manoeuvre(tracker, sped[-1], flat_out(1j), TURNING_S)[1]
        least_mps = abs(slowing_mps[-1])
        most_mps = max(abs(speeding_mps[-1]), 1e-3)
        speeds_mps = np.linspace(least_mps, most_mps, 3)
        lag_s = np.trapezoid(most_mps - np.abs(speeding_mps)) / max(most_mps - least_mps, 1e-3)
        level = tracker.level_power_w()
        powers_w = np.interp(speeds_mps, *level) if level else np.ones(3)
        return cls(
            speeds_mps=speeds_mps,
            drains=powers_w / powers_w.min(),
            speed_lag_s=max(float(lag_s), 1 / SUBSTEPS),
            accel_mps2=max(np.abs(np.diff(turning_mps)).max(), 1e-3),
            climb_mps=max(np.diff(slowed[: CLIMBING_S + 1, HEIGHT]).max(), 0.0),
            top_height_m=tracker.top_height_m(),
        )

    def heights_m(self, height_m: float, ahead_s: np.ndarray) -> np.ndarray:
        """Climbing from this height, for the widest view."""
        return np.minimum(height_m + self.climb_mps * ahead_s, max(self.top_height_m, height_m))


def velocity_mps(model: Vehicle, state: np.ndarray, wind: Wind) -> complex:
    """Over the ground: east + i north."""
    return complex(*model.rates(state, steady_inputs(model), wind)[:2])


def pursuit_along(route_m: np.ndarray, second: int, position_m: np.ndarray, radius_m: float = 0.0) -> tuple:
    """The arguments of `Vehicle.pursue` that follow a route (second, 2) from one of its seconds."""
    ahead = min(second + LEAD_S, len(route_m) - 1)
    return route_m[min(second, ahead)] - position_m, route_m[ahead] - route_m[ahead - 1], radius_m


def follow(
    model: Vehicle, state: np.ndarray, start_s: float, route_m: np.ndarray, wind: Wind, radius_m: float = 0.0
) -> Trajectory:
    """Roughly, the vehicle's pursuit to within that radius of a route that has a point for each second."""
    states = [state]
    inputs = []
    for second in range(len(route_m) - 1):
        held, state = pursued(model, state, pursuit_along(route_m, second, state[:2], radius_m), wind)
        states.append(state)
        inputs.append(held)
    return Trajectory(start_s + np.arange(len(states)), np.array(states)[:, None], np.array(inputs)[:, None])


def pursued(model: Vehicle, state: np.ndarray, pursuit: tuple, wind: Wind) -> tuple[tuple, np.ndarray]:
    """The inputs for a second of `Vehicle.pursue` with these arguments, and roughly the state after it."""
    command = model.protect(state, model.pursue(state, *pursuit), np.inf, wind)
    inputs = model.autopilot(state, command, wind)
    for _ in range(SUBSTEPS):
        state = state + np.array(model.rates(state.tolist(), inputs, wind)) / SUBSTEPS
    return inputs, state


def _manoeuvre(
    tracker: Vehicle, state: np.ndarray, wanted: Callable[[complex], complex], seconds: int
) -> tuple[np.ndarray, np.ndarray]:
    """The states and velocities in calm air, where `wanted` turns each velocity into the one asked for."""
    states = [state]
    velocities_mps = [velocity_mps(tracker, state, CALM)]
    for _ in range(seconds):
        asked_mps = wanted(velocities_mps[-1])
        pursuit = (np.zeros(2), np.array([asked_mps.real, asked_mps.imag]), 0.0)
        states.append(pursued(tracker, states[-1], pursuit, CALM)[1])
        velocities_mps.append(velocity_mps(tracker, states[-1], CALM))
    return np.array(states), np.array(velocities_mps)
