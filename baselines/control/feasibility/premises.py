"""What a proof may assume of a vehicle. A subclass inherits its parent's claims, true or not."""

import math
from types import FunctionType
from typing import TypeGuard, TypeVar

import numpy as np

from irt_gym.integration import Method
from irt_gym.scenario import Scenario
from irt_gym.vehicles import FixedWing, LiftingRotor, Multirotor, Rail, Vehicle
from irt_gym.vehicles.base import CALM, Wind

Kind = TypeVar("Kind", bound=Vehicle)

FAR_M = 1e7
#: Members that cannot change what a vehicle is able to do.
HARMLESS = {"sense", "state_from", "facing", "pursue", "flight_patterns", "moved_to"}
RAIL_SAMPLES = 4096
AUTOPILOT_SAMPLES = 16  # an autopilot takes no arrays
ROUNDING = 1e-9


def has_equations_of(tracker: Vehicle, kind: type[Kind]) -> TypeGuard[Kind]:
    """Whether it is that kind of vehicle, with at most its numbers and its harmless members changed."""
    return isinstance(tracker, kind) and all(
        getattr(type(tracker), name) is member
        for name in dir(kind)
        if name not in HARMLESS and not name.startswith("__")
        if _is_behaviour(member := getattr(kind, name))
    )


def _is_behaviour(member: object) -> bool:
    return isinstance(member, FunctionType | property | Method)


def checked_rail(tracker: Vehicle) -> Rail | None:
    """The tracker's rail, if its own equations agree with it on thousands of states and inputs."""
    rail = tracker.rail()
    if rail is None or (len(tracker.state_names), len(tracker.input_names)) != (3, 1):
        return None
    starts_at_rest = tuple(tracker.start_state()) == (rail.base_m, 0, tracker.battery_pct)
    never_jumps = all(
        getattr(type(tracker), name) is getattr(Vehicle, name) for name in ("begin_second", "admit")
    )
    has_costs = min(rail.speed_drain, rail.accel_drain, rail.hover_drain) > 0
    if not (starts_at_rest and never_jumps and has_costs):
        return None
    states, inputs = _rail_samples(tracker, rail)
    return rail if _follows(tracker, rail, states, inputs) and _keeps_limits(tracker, states) else None


def _rail_samples(tracker: Vehicle, rail: Rail) -> tuple[np.ndarray, np.ndarray]:
    """States (state, sample) in order of place, to a second's flight past the limits, and inputs."""
    rng = np.random.default_rng(0)
    top_mps = tracker.top_speed_mps()
    low_m, high_m = np.clip(rail.limits_m, -FAR_M, FAR_M)
    states = [
        np.linspace(low_m - top_mps, high_m + top_mps, RAIL_SAMPLES),
        rng.uniform(-top_mps, top_mps, RAIL_SAMPLES),
        rng.uniform(tracker.reserve_pct, 100, RAIL_SAMPLES),
    ]
    (low,), (high,) = tracker.input_bounds()
    inputs = np.append([low, high], rng.uniform(low, high, RAIL_SAMPLES - 2))
    return np.array(states), inputs[None]


def _follows(tracker: Vehicle, rail: Rail, states: np.ndarray, inputs: np.ndarray) -> bool:
    place_m, velocity_mps, _ = states
    moving_mps, accel_mps2, battery_rate = np.broadcast_arrays(*tracker.rates(states, inputs, CALM))
    accel_elsewhere_mps2 = tracker.rates(states[:, ::-1], inputs, CALM)[1]
    drain = rail.idle_drain(place_m) + rail.speed_drain * velocity_mps**2 + rail.accel_drain * accel_mps2**2
    rises = np.diff(rail.idle_drain(np.concatenate([[-FAR_M], place_m, [FAR_M]])) + np.zeros(len(drain) + 2))
    windy_mps, _, windy_rate = tracker.rates(states, inputs, Wind(velocity_mps[::-1]))
    pairs = [(moving_mps, velocity_mps), (accel_mps2, accel_elsewhere_mps2), (-battery_rate, drain)]
    pairs += [(windy_mps, moving_mps), (windy_rate, battery_rate)]  # wind may only push
    return bool(
        all(np.allclose(*pair, rtol=ROUNDING, atol=ROUNDING * rail.hover_drain) for pair in pairs)
        and np.abs(accel_mps2).max() <= rail.max_accel_mps2 * (1 + ROUNDING)
        and min(rises.max(), -rises.min()) <= ROUNDING * rail.hover_drain
    )


def _keeps_limits(tracker: Vehicle, states: np.ndarray) -> bool:
    """Whether any speed past the top one is a fault, and the autopilot asks only for inputs in the box."""
    (low,), (high,) = tracker.input_bounds()
    too_fast_mps = tracker.top_speed_mps() * (1 + ROUNDING)
    for place_m, velocity_mps, battery_pct in states.T[:: RAIL_SAMPLES // AUTOPILOT_SAMPLES]:
        command = tracker.command([-math.copysign(1, velocity_mps)])
        (wanted,) = tracker.autopilot((place_m, velocity_mps, battery_pct), command, CALM)
        speeding = (place_m, math.copysign(too_fast_mps, velocity_mps), battery_pct)
        if not low <= wanted <= high or min(tracker.margins(speeding, 1.0)) >= 0:
            return False
    return True


def is_known_aircraft(tracker: Vehicle) -> bool:
    return any(has_equations_of(tracker, kind) for kind in (FixedWing, LiftingRotor, Multirotor))


def top_ground_speed_mps(mission: Scenario, tracker: Vehicle) -> float:
    """No flight that keeps its limits is faster. Infinite where that is not known."""
    if has_equations_of(tracker, LiftingRotor) or checked_rail(tracker):
        return tracker.top_speed_mps()  # their limit is on the speed over the ground
    if not is_known_aircraft(tracker) or mission.disturbance.gust_mps:
        return math.inf
    return tracker.top_speed_mps() + math.hypot(*mission.forecast_wind_mps) + mission.disturbance.wind_mps
