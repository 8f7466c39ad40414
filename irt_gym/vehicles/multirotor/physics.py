"""A multirotor's power, and its dock. `drone` is a Multirotor, or its record in compiled code."""

from typing import Any

from irt_gym import ops
from irt_gym.vectors import Vector, between, dot, length, on_ground, vector
from irt_gym.vehicles.aircraft import GRAVITY_MPS2

#: Places in the state. The velocity is the three entries from VELOCITY on.
VELOCITY = 3
CLIMB = 5
DOCKED_S = 6

PAD_RADIUS_M, PAD_SPEED_MPS = 1.0, 0.5  # this near and this slow, a tracker can dock
GUST_RESPONSE_PER_S = 0.2  # acceleration for each m/s of gust
CLIMB_LOSS = 1.4  # momentum theory's 2, times the rotors' efficiency


@ops.equation
def induced_share(airspeed_squared: Any, inflow_mps: Any) -> Any:
    """Momentum theory: the share of hover's induced power that is left in forward flight."""
    ratio = airspeed_squared / (2 * inflow_mps**2)
    return ops.sqrt(ops.sqrt(1 + ratio**2) - ratio)


@ops.equation
def power_w(drone: Any, airspeed_squared: Any, climb_mps: Any, accel_mps2: Any) -> Any:
    """In the site's air, and before `energy_factor`. It takes floats, arrays and symbols."""
    load = (
        ops.sqrt(accel_mps2[0] ** 2 + accel_mps2[1] ** 2 + (accel_mps2[2] + GRAVITY_MPS2) ** 2) / GRAVITY_MPS2
    )
    rotors_w = drone.profile_w + drone.induced_w * induced_share(airspeed_squared, drone.inflow_mps)
    drag_w = drone.body_drag * airspeed_squared * ops.sqrt(airspeed_squared)
    wake_mps = 2 * drone.inflow_mps
    extra_inflow_mps = climb_mps + ops.sqrt(climb_mps**2 + wake_mps**2) - wake_mps
    climb_w = drone.mass_kg * GRAVITY_MPS2 * extra_inflow_mps / CLIMB_LOSS
    return drone.thin_air * (rotors_w * load * ops.sqrt(load) + drag_w + climb_w)


@ops.equation
def dock_m(drone: Any) -> Vector:
    return (drone.dock_x_m, drone.dock_y_m, drone.dock_z_m)


@ops.equation
def off_dock_m(drone: Any, place_m: Any) -> float:
    """Horizontally."""
    return length(on_ground(between(dock_m(drone), vector(place_m))))


@ops.equation
def is_on_pad(drone: Any, state: Any) -> bool:
    offset_m = between(dock_m(drone), vector(state))
    velocity_mps = vector(state, VELOCITY)
    return dot(offset_m, offset_m) <= PAD_RADIUS_M**2 and dot(velocity_mps, velocity_mps) <= PAD_SPEED_MPS**2


@ops.equation
def is_turning_around(drone: Any, state: Any) -> bool:
    return 0 < state[DOCKED_S] < drone.turnaround_s
