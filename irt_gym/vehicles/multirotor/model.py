"""The multirotor as a vehicle."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from irt_gym.errors import InputError, check_number, check_whole, unknown
from irt_gym.integration import RK4
from irt_gym.sensing import Range
from irt_gym.site import Dock, Ground
from irt_gym.vectors import between, vector
from irt_gym.vehicles.aircraft import HEIGHT_SLACK_M, SPEED_SLACK_MPS, Flier, battery_rate
from irt_gym.vehicles.base import BATTERY, DERIVED, EAST, HEIGHT, NORTH, OPTIONAL, Values, Wind
from irt_gym.vehicles.multirotor.data_sheet import DataSheet
from irt_gym.vehicles.multirotor.failsafe import guide_team
from irt_gym.vehicles.multirotor.physics import (
    CLIMB,
    DOCKED_S,
    GUST_RESPONSE_PER_S,
    PAD_RADIUS_M,
    PAD_SPEED_MPS,
    VELOCITY,
    dock_m,
    is_on_pad,
    is_turning_around,
    off_dock_m,
    power_w,
)
from irt_gym.vehicles.multirotor.steering import ACCEL_SHARE, airspeed_squared, next_velocity, stays_on_dock

# The offset from the dock is sensed twice: finely enough to land by, and coarsely enough to budget by.
NEAR_SCALE_M = 20.0
FAR_SCALE_M = 3000.0
PEAK_GUST = 2.0  # the strongest gust that the failsafe allows for, over its root mean square
CLOSING_S = 8.0  # `pursue` takes out an offset over a little more than one decision


@dataclass(frozen=True, kw_only=True)
class Multirotor(Flier):
    """Its inputs are accelerations over the ground. docs/fleets.md has the rules and the power's source."""

    kind = "multirotor"
    state_names = ("x", "y", "z", "vx", "vy", "climb", "docked_s", "battery")
    input_names = ("accel_x", "accel_y", "accel_z")
    command_names = ("velocity_x", "velocity_y", "climb")
    method = RK4
    decision_period_s = 5
    default_preview_s = 1200.0  # a relief 9 km away must launch more than ten minutes ahead
    preview_growth_mps = 2.0
    has_dock = True
    keeps_site_rules = True
    default_separation_m = 10.0
    guide_team = staticmethod(guide_team)

    mass_kg: float = 1.85
    reserve_pct: float = 15.0
    capacity_j: float = 540_000.0
    dock_x_m: float = 0.0
    dock_y_m: float = 0.0
    charge_w: float = 267.0
    turnaround_s: float = 60.0  # after landing: no charge and no launch
    floor_m: float = 30.0  # below it, a tracker stays within column_m of its dock
    column_m: float = 3.0
    ceiling_m: float = 120.0
    max_speed_mps: float = 15.0  # through the air
    max_climb_mps: float = 5.0
    max_descent_mps: float = 4.0
    max_accel_mps2: float = 4.0
    max_vertical_accel_mps2: float = 2.0
    camera_slope: float = 0.9  # ground radius seen for each metre of height; it sets the default range
    profile_w: float = 110.0
    induced_w: float = 80.0  # in hover
    inflow_mps: float = 4.5  # through the rotors, in hover
    body_drag: float = 0.016  # W per (m/s)^3
    radio_m: float | None = field(default=None, metadata=OPTIONAL)  # it stays this near to its dock
    gimbal_radius_m: float | None = field(default=None, metadata=OPTIONAL)  # seen from any height; no cone
    dock_z_m: float = field(default=0.0, metadata=DERIVED)  # the ground's height at the dock
    thin_air: float = field(default=1.0, metadata=DERIVED)  # multiplies the power

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("capacity_j", "camera_slope", "profile_w", "induced_w", "inflow_mps")
        self.require_positive("body_drag", "max_speed_mps", "max_descent_mps", "max_accel_mps2")
        check_number("charge_w", self.charge_w, at_least=0)
        check_whole("turnaround_s", self.turnaround_s)
        check_number("floor_m", self.floor_m, at_least=2 * PAD_RADIUS_M)
        check_number("column_m", self.column_m, at_least=2 * PAD_RADIUS_M)
        check_number("ceiling_m", self.ceiling_m, at_least=self.floor_m + 2)
        self.require_positive("thin_air")
        if self.radio_m is not None:
            check_number("radio_m", self.radio_m, at_least=2 * self.column_m)
        if self.gimbal_radius_m is not None:
            self.require_positive("gimbal_radius_m")
        # Any less, and the first second of a launch would leave it on the pad.
        check_number("max_climb_mps", self.max_climb_mps, at_least=2 * PAD_SPEED_MPS)
        check_number(
            "max_vertical_accel_mps2", self.max_vertical_accel_mps2, at_least=2 * PAD_SPEED_MPS, at_most=8
        )
        if power_w(self, self.level_power_w()[0] ** 2, -self.max_descent_mps, (0, 0, 0)).min() <= 0:
            raise InputError(
                f"The rotors' power is too low for mass_kg ({self.mass_kg:g}): descent would charge."
            )

    @classmethod
    def from_spec(cls, **figures: Any) -> Self:
        """From the fields of `DataSheet`, with any other parameters, such as `dock_x_m`, beside them."""
        sheet, others = DataSheet.split(figures)
        for name in others.keys() - {each.name for each in fields(cls)}:
            raise unknown("figure", name, [each.name for each in (*fields(DataSheet), *fields(cls))])
        return cls(**sheet.parameters() | others)

    @property
    def dock(self) -> Dock:
        return Dock(
            place_m=dock_m(self),
            column_m=self.column_m,
            turnaround_s=self.turnaround_s,
            charge_w=self.charge_w,
            radio_m=self.radio_limit_m,
        )

    @property
    def radio_limit_m(self) -> float:
        return math.inf if self.radio_m is None else self.radio_m

    @property
    def cruise_speed_mps(self) -> float:
        """The airspeed that goes furthest on a battery in calm air."""
        speeds_mps, powers_w = self.level_power_w()
        return float(speeds_mps[np.argmax(speeds_mps / powers_w)])

    def failsafe_gap(self, duration_s: float, wind: Wind) -> str | None:
        gust_mps = math.hypot(wind.gust_east_mps, wind.gust_north_mps)
        if GUST_RESPONSE_PER_S * PEAK_GUST * gust_mps > (1 - ACCEL_SHARE) * self.max_accel_mps2:
            return "the gusts leave it too little acceleration to land in time"
        return None

    def start_state(self) -> np.ndarray:
        return np.array([*dock_m(self), 0, 0, 0, self.turnaround_s + 1, self.battery_pct])

    def input_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        high = np.array([self.max_accel_mps2, self.max_accel_mps2, self.max_vertical_accel_mps2])
        return -high, high

    def input_margins(self, inputs: Values) -> tuple:
        return (self.max_accel_mps2**2 - inputs[0] ** 2 - inputs[1] ** 2,)

    def admit(self, inputs: Values) -> tuple:
        squared = inputs[0] ** 2 + inputs[1] ** 2
        shrink = 1.0 if squared <= self.max_accel_mps2**2 else self.max_accel_mps2 / math.sqrt(squared)
        return (shrink * inputs[0], shrink * inputs[1], inputs[2])

    def begin_second(self, state: Values, inputs: Values) -> tuple:
        if is_on_pad(self, state) and (inputs[2] <= 0 or is_turning_around(self, state)):
            docked_s = min(state[DOCKED_S], self.turnaround_s) + 1
            return (*dock_m(self), 0.0, 0.0, 0.0, docked_s, state[BATTERY])
        return (*vector(state), *vector(state, VELOCITY), 0.0, state[BATTERY])

    def is_docked(self, state: Values) -> Any:
        return state[DOCKED_S] > 0

    def rates(self, state: Values, inputs: Values, wind: Wind) -> tuple:
        if state[DOCKED_S] > 0:
            charge_w = self.charge_w if state[DOCKED_S] > self.turnaround_s else 0.0
            return (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 100 / self.capacity_j * charge_w)
        east_mps, north_mps, climb_mps = vector(state, VELOCITY)
        return (
            east_mps,
            north_mps,
            climb_mps,
            inputs[0] + GUST_RESPONSE_PER_S * wind.gust_east_mps,
            inputs[1] + GUST_RESPONSE_PER_S * wind.gust_north_mps,
            inputs[2],
            0.0,
            battery_rate(self, power_w(self, airspeed_squared(state, wind), climb_mps, inputs)),
        )

    def margins(self, state: Values, slack: float) -> tuple:
        """For a state whose height counts from the ground, or from the dock in its column."""
        give_m = HEIGHT_SLACK_M * slack
        give_mps = SPEED_SLACK_MPS * slack
        low_flying_m = state[HEIGHT] - self.floor_m
        if low_flying_m < self.column_m:  # any higher, the column cannot be the wider margin
            low_flying_m = max(low_flying_m, self.column_m - off_dock_m(self, state))
        radio_m = self.radio_limit_m
        if radio_m < math.inf:  # a root costs time
            radio_m -= off_dock_m(self, state)
        return (
            state[HEIGHT] + give_m,
            self.ceiling_m - state[HEIGHT] + give_m,
            low_flying_m + give_m,
            radio_m + give_m,
            self.max_climb_mps - state[CLIMB] + give_mps,
            self.max_descent_mps + state[CLIMB] + give_mps,
        )

    def airspeed_margin(self, state: Values, wind: Wind, slack: float) -> float:
        return (self.max_speed_mps + SPEED_SLACK_MPS * slack) ** 2 - airspeed_squared(state, wind)

    def end_margins(self, state: Values, slack: float) -> tuple:
        return (1.0 if is_on_pad(self, state) else -1.0,)

    def command(self, action: Values) -> tuple:
        # The fastest descent is at -0.5. A climb command below that means "return and land".
        rising = action[2] * (action[2] > 0)
        falling = action[2] * (action[2] < 0)
        climb_mps = self.max_climb_mps * rising + 2 * self.max_descent_mps * falling
        return (self.max_speed_mps * action[0], self.max_speed_mps * action[1], climb_mps)

    def autopilot(self, state: Values, command: Values, wind: Wind) -> tuple:
        if stays_on_dock(self, state, command):
            return (0.0, 0.0, 0.0)
        east, north, up = between(vector(state, VELOCITY), next_velocity(self, state, command, wind))
        return (
            east - GUST_RESPONSE_PER_S * wind.gust_east_mps,
            north - GUST_RESPONSE_PER_S * wind.gust_north_mps,
            up,
        )

    def pursue(self, state: Values, offset_m: np.ndarray, velocity_mps: np.ndarray, radius_m: float) -> tuple:
        """Sit above the target, at the ceiling."""
        velocity = velocity_mps + offset_m / CLOSING_S
        velocity *= self.max_speed_mps / max(math.hypot(*velocity), self.max_speed_mps)
        climb_mps = min((self.ceiling_m - state[HEIGHT]) / CLOSING_S, self.max_climb_mps)
        return (velocity[0], velocity[1], climb_mps)

    def sense(self, state: Values) -> tuple:
        east_m = state[EAST] - self.dock_x_m
        north_m = state[NORTH] - self.dock_y_m
        return (
            east_m / NEAR_SCALE_M,
            north_m / NEAR_SCALE_M,
            east_m / FAR_SCALE_M,
            north_m / FAR_SCALE_M,
            state[HEIGHT] / 30 - 2,
            state[VELOCITY] / 10,
            state[VELOCITY + 1] / 10,
            state[CLIMB] / 4,
            # -1 in the air, then from 0 to 1 through the turnaround
            state[DOCKED_S] / (self.turnaround_s + 1) if state[DOCKED_S] > 0 else -1.0,
            state[BATTERY] / 50 - 1,
        )

    def state_from(self, sensed: np.ndarray) -> np.ndarray:
        east, north, _, _, height, speed_east, speed_north, climb, docked, battery = sensed
        docked_s = 0 if docked < -0.5 else max(round(docked * (self.turnaround_s + 1)), 1)
        place_m = [
            self.dock_x_m + NEAR_SCALE_M * east,
            self.dock_y_m + NEAR_SCALE_M * north,
            30 * (height + 2),
        ]
        return np.array(
            [*place_m, 10 * speed_east, 10 * speed_north, 4 * climb, docked_s, 50 * (battery + 1)]
        )

    def level_power_w(self) -> tuple[np.ndarray, np.ndarray]:
        speeds_mps = np.linspace(0, self.max_speed_mps, 151)
        return speeds_mps, self.energy_factor * power_w(self, speeds_mps**2, 0.0, (0.0, 0.0, 0.0))

    def camera(self) -> Range:
        if self.gimbal_radius_m is not None:
            return Range(self.gimbal_radius_m)
        return Range(self.camera_slope * self.ceiling_m, at_height_m=self.ceiling_m)

    def with_camera(self, camera: Range) -> Self:
        if camera.at_height_m is None:
            return replace(self, gimbal_radius_m=camera.radius_m)
        return replace(self, gimbal_radius_m=None, camera_slope=camera.radius_per_height)

    def home(self) -> Dock:
        return self.dock

    def at_site(self, ground: Ground, thin_air: float) -> Self:
        dock_z_m = float(ground.height_m(dock_m(self)))
        if dock_z_m == self.dock_z_m and thin_air == self.thin_air:
            return self
        return replace(self, dock_z_m=dock_z_m, thin_air=thin_air)

    def moved_to(self, point_m: np.ndarray, direction: np.ndarray) -> Self:
        return replace(self, dock_x_m=float(point_m[0]), dock_y_m=float(point_m[1]))
