"""The authors' 3D model: a rotorcraft whose body gives lift in forward flight (after Liu et al. 2017)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from irt_gym import ops
from irt_gym.errors import InputError, check_number
from irt_gym.vehicles.aircraft import (
    GRAVITY_MPS2,
    SPEED_SLACK_MPS,
    Aircraft,
    battery_rate,
    climb_left_m,
    height_margins,
    lowest_safe_height_m,
    must_save,
)
from irt_gym.vehicles.base import BATTERY, CALM, HEIGHT, Values, Wind

EAST_SPEED, NORTH_SPEED, CLIMB = range(3, 6)  # places in the state
GUIDED_ACCEL_MPS2 = 2.5
HEIGHT_BUFFER_M = 1.0  # body lift changes while the thrust is held, so the autopilot is not exact
SETTLING_S = 15.0  # the failsafe is at the end height this early
BRAKING_S = 1.5  # it descends no faster than it can stop in this time
MOST_LIFT_SHARE = 0.5  # of the weight: any faster, the body's lift would carry it upwards
MOST_UNDAMPED_GAIN = 0.8  # with more drag and lift for its mass, the autopilot's iteration would swing
MARGIN_S = 20.0  # of flight, kept in hand for one more command and the return to a hover


@dataclass(frozen=True, kw_only=True)
class LiftingRotor(Aircraft):
    kind = "lifting-rotor"
    state_names = ("x", "y", "z", "vx", "vy", "climb", "battery")
    input_names = ("thrust", "tilt_x", "tilt_y")
    command_names = ("velocity_x", "velocity_y", "climb")
    layer_depth_m = 2 * HEIGHT_BUFFER_M

    max_climb_mps: float = 4.0
    guided_speed_mps: float = 12.0
    max_thrust_n: float = 34.38
    max_tilt_rad: float = math.radians(35)
    body_drag: float = 0.0296  # N per (m/s)^2
    body_lift: float = 0.0279  # N per (m/s)^2
    induced_power: float = 0.8554
    disc_constant: float = 0.3051
    profile_power: float = 0.3177

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive(
            "guided_speed_mps", "body_drag", "induced_power", "disc_constant", "profile_power"
        )
        check_number("body_lift", self.body_lift, at_least=0)
        check_number("max_tilt_rad", self.max_tilt_rad, above=0, at_most=math.pi / 4)
        self.require_order("guided_speed_mps", "max_speed_mps")
        if self.max_thrust_n <= self.mass_kg * GRAVITY_MPS2:
            raise InputError(f"max_thrust_n ({self.max_thrust_n:g}) cannot lift mass_kg ({self.mass_kg:g}).")

    @property
    def max_tilt(self) -> float:
        return math.sin(self.max_tilt_rad)

    def start_state(self) -> np.ndarray:
        return np.array([self.start_x_m, self.start_y_m, self.start_height_m, 0, 0, 0, self.battery_pct])

    def input_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        tilt = self.max_tilt
        return np.array([0, -tilt, -tilt]), np.array([self.max_thrust_n, tilt, tilt])

    def input_margins(self, inputs: Values) -> tuple:
        return (self.max_tilt**2 - inputs[1] ** 2 - inputs[2] ** 2,)

    def admit(self, inputs: Values) -> tuple:
        shrink = self.max_tilt / max(math.hypot(inputs[1], inputs[2]), self.max_tilt)
        return (inputs[0], shrink * inputs[1], shrink * inputs[2])

    def rates(self, state: Values, inputs: Values, wind: Wind) -> tuple:
        thrust = inputs[0]
        climb = state[CLIMB]
        air_x = state[EAST_SPEED] - wind.east_mps
        air_y = state[NORTH_SPEED] - wind.north_mps
        airspeed = ops.sqrt(air_x**2 + air_y**2)
        upright = ops.sqrt(1 - inputs[1] ** 2 - inputs[2] ** 2)
        inflow_mps = climb / 2 + ops.sqrt(climb**2 / 4 + thrust / self.disc_constant**2)
        rotor_w = thrust * (self.induced_power * inflow_mps + self.profile_power * ops.sqrt(thrust))
        return (
            state[EAST_SPEED],
            state[NORTH_SPEED],
            climb,
            (thrust * inputs[1] - self.body_drag * airspeed * air_x) / self.mass_kg,
            (thrust * inputs[2] - self.body_drag * airspeed * air_y) / self.mass_kg,
            (thrust * upright + self.body_lift * (airspeed * upright) ** 2) / self.mass_kg - GRAVITY_MPS2,
            battery_rate(self, rotor_w + self.body_drag * airspeed**3),
        )

    def margins(self, state: Values, slack: float) -> tuple:
        climb = self.max_climb_mps + SPEED_SLACK_MPS * slack
        speed = self.max_speed_mps + SPEED_SLACK_MPS * slack
        low, high = height_margins(self, state[HEIGHT], slack)
        return (
            low,
            high,
            climb - state[CLIMB],
            climb + state[CLIMB],
            (speed**2 - state[EAST_SPEED] ** 2 - state[NORTH_SPEED] ** 2) / 36,
        )

    def command(self, action: Values) -> tuple:
        climb = 0.85 * self.max_climb_mps * action[2] * abs(action[2])
        return (self.guided_speed_mps * action[0], self.guided_speed_mps * action[1], climb)

    def autopilot(self, state: Values, command: Values, wind: Wind) -> tuple:
        shrink = self.guided_speed_mps / max(math.hypot(command[0], command[1]), self.guided_speed_mps)
        accel_x = (shrink * command[0] - state[EAST_SPEED]) / 1.5
        accel_y = (shrink * command[1] - state[NORTH_SPEED]) / 1.5
        shrink = GUIDED_ACCEL_MPS2 / max(math.hypot(accel_x, accel_y), GUIDED_ACCEL_MPS2)
        wanted_x = shrink * accel_x
        wanted_y = shrink * accel_y
        accel_z = ops.clip(0.7 * (command[2] - state[CLIMB]), -GUIDED_ACCEL_MPS2, GUIDED_ACCEL_MPS2)
        accel_x = wanted_x
        accel_y = wanted_y
        upright = 1.0
        thrust = 0.0
        tilt_x = 0.0
        tilt_y = 0.0
        gain = math.sqrt((self.body_drag + self.body_lift) * GRAVITY_MPS2 / self.mass_kg)
        kept = gain / (1 + gain) if gain > MOST_UNDAMPED_GAIN else 0.0
        # Invert the model at mid-step by fixed-point iteration. Height wins where the tilt runs out.
        for _ in range(6):
            air_x = state[EAST_SPEED] + accel_x / 2 - wind.east_mps
            air_y = state[NORTH_SPEED] + accel_y / 2 - wind.north_mps
            airspeed = math.hypot(air_x, air_y)
            drag_x = self.body_drag * airspeed * air_x
            drag_y = self.body_drag * airspeed * air_y
            up_n = max(
                self.mass_kg * (accel_z + GRAVITY_MPS2) - self.body_lift * (airspeed * upright) ** 2, 0.1
            )
            east_n = self.mass_kg * wanted_x + drag_x
            north_n = self.mass_kg * wanted_y + drag_y
            spare_n = math.sqrt(max(self.max_thrust_n**2 - up_n**2, 1e-12))
            side_n = min(up_n * math.tan(self.max_tilt_rad), spare_n)
            shrink = side_n / max(math.hypot(east_n, north_n), side_n)
            east_n = shrink * east_n
            north_n = shrink * north_n
            thrust = math.sqrt(up_n**2 + east_n**2 + north_n**2)
            upright = up_n / thrust
            tilt_x = east_n / thrust
            tilt_y = north_n / thrust
            accel_x = kept * accel_x + (1 - kept) * (east_n - drag_x) / self.mass_kg
            accel_y = kept * accel_y + (1 - kept) * (north_n - drag_y) / self.mass_kg
        return (min(thrust, self.max_thrust_n), tilt_x, tilt_y)

    def protect(self, state: Values, command: Values, time_left_s: float, wind: Wind) -> tuple:
        east_mps = command[0]
        north_mps = command[1]
        climb = command[2]
        hover_w, need_j = _hovering_finish(self, state, time_left_s, wind)
        if must_save(
            self, state[BATTERY], need_j, MARGIN_S * (hover_w + self.body_drag * self.guided_speed_mps**3)
        ):
            east_mps = 0.0
            north_mps = 0.0
            climb = 0.0
        most_lift_n = MOST_LIFT_SHARE * self.mass_kg * GRAVITY_MPS2
        lift_n = self.body_lift * (east_mps**2 + north_mps**2)
        if min(lift_n, self.body_lift * self.guided_speed_mps**2) > most_lift_n:
            shrink = math.sqrt(most_lift_n / lift_n)
            east_mps = shrink * east_mps
            north_mps = shrink * north_mps

        buffer_m = min(HEIGHT_BUFFER_M, (self.layer_ceiling_m - self.layer_floor_m) / 2)
        top_m = self.layer_ceiling_m - buffer_m
        limit_mps = 0.85 * self.max_climb_mps
        lowest_m = lowest_safe_height_m(self, time_left_s - SETTLING_S) + buffer_m
        if time_left_s < SETTLING_S:  # the end height may lie within the buffer
            top_m = max(top_m, self.end_height_m)
        level_off_m = state[HEIGHT] + state[CLIMB]
        climb = ops.clip(climb, (lowest_m - level_off_m) / 2.5, (top_m - level_off_m) / 2.5)
        spare_mps2 = min(self.max_thrust_n / self.mass_kg - GRAVITY_MPS2, GUIDED_ACCEL_MPS2)
        descent_mps = min(limit_mps, BRAKING_S * spare_mps2)
        return (east_mps, north_mps, ops.clip(climb, -descent_mps, limit_mps))

    def failsafe_gap(self, duration_s: float, wind: Wind) -> str | None:
        need_j = _hovering_finish(self, self.start_state(), duration_s, wind)[1]
        return self._end_gap(duration_s, duration_s - SETTLING_S, need_j)

    def pursue(self, state: Values, offset_m: np.ndarray, velocity_mps: np.ndarray, radius_m: float) -> tuple:
        """Circle the target at the ceiling: forward flight costs less than hovering."""
        distance_m = max(math.hypot(*offset_m), 1e-6)
        orbit_m = 0.5 * radius_m
        inward = offset_m / distance_m
        closing_mps = 0.3 * (distance_m - orbit_m)
        circling_mps = min(0.2 * orbit_m, max(7 - math.hypot(*velocity_mps), 0))
        velocity = velocity_mps + closing_mps * inward + circling_mps * np.array([inward[1], -inward[0]])
        velocity *= self.guided_speed_mps / max(math.hypot(*velocity), self.guided_speed_mps)
        climb = ops.clip((self.ceiling_m - HEIGHT_BUFFER_M - state[HEIGHT]) / 6, 0, 0.85 * self.max_climb_mps)
        return (velocity[0], velocity[1], climb)

    def sense(self, state: Values) -> tuple:
        return (
            state[HEIGHT] / 65 - 1,
            state[EAST_SPEED] / 10,
            state[NORTH_SPEED] / 10,
            state[CLIMB] / 2,
            state[BATTERY] / 50 - 1,
        )

    def state_from(self, sensed: np.ndarray) -> np.ndarray:
        height, east, north, climb, battery = sensed
        return np.array([0, 0, 65 * (height + 1), 10 * east, 10 * north, 2 * climb, 50 * (battery + 1)])

    def level_power_w(self) -> tuple[np.ndarray, np.ndarray]:
        speeds = np.linspace(0, self.guided_speed_mps, 121)
        powers = []
        for speed in speeds:
            state = (0, 0, 0, speed, 0, 0)
            inputs = self.autopilot(state, (speed, 0, 0), CALM)
            powers.append(-self.rates(state, inputs, CALM)[-1] * self.joules_per_pct())
        return speeds, np.array(powers)


@ops.equation
def _hovering_finish(rotor: Any, state: Values, time_left_s: float, wind: Wind) -> tuple[float, float]:
    """The power of hovering, and the energy to finish so, at the end height."""
    weight_n = rotor.mass_kg * GRAVITY_MPS2
    hover_w = (
        weight_n * math.sqrt(weight_n) * (rotor.induced_power / rotor.disc_constant + rotor.profile_power)
    )
    hover_w += rotor.body_drag * wind.rms_mps**3
    climb_m = climb_left_m(rotor, state[HEIGHT]) + HEIGHT_BUFFER_M
    return hover_w, hover_w * time_left_s + rotor.induced_power * weight_n * climb_m
