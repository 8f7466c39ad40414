"""A fixed-wing aircraft under an autopilot. It cannot fly slowly, so it weaves or loiters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from irt_gym import ops
from irt_gym.errors import InputError, check_number
from irt_gym.vehicles.aircraft import (
    GRAVITY_MPS2,
    HEIGHT_SLACK_M,
    Aircraft,
    battery_rate,
    climb_left_m,
    lowest_safe_height_m,
    must_save,
)
from irt_gym.vehicles.base import BATTERY, CALM, HEIGHT, Values, Wind

SPEED, HEADING, CLIMB, BANK = range(3, 7)  # places in the state
AIR_DENSITY = 1.225  # kg/m^3
SPEED_LAG_S = 2.0
CLIMB_LAG_S = 1.0
BANK_LAG_S = 0.5
MARGIN_S = 3.0  # at full power: one more second of any command, and the return to steady flight


@dataclass(frozen=True, kw_only=True)
class FixedWing(Aircraft):
    kind = "fixed-wing"
    state_names = ("x", "y", "z", "speed", "heading", "climb", "bank", "battery")
    input_names = ("speed_cmd", "climb_cmd", "bank_cmd")
    command_names = ("speed", "climb", "bank")
    layer_depth_m = 0.0

    start_height_m: float = 100.0
    start_heading_rad: float = math.pi / 2
    floor_m: float = 20.0
    end_height_m: float = 100.0
    min_speed_mps: float = 9.0
    cruise_speed_mps: float = 10.0
    max_bank_rad: float = math.radians(40)
    wing_area_m2: float = 0.25
    parasite_drag: float = 0.02
    induced_drag: float = 0.09
    max_lift: float = 1.4
    avionics_w: float = 5.0
    efficiency: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("wing_area_m2", "parasite_drag", "induced_drag", "max_lift", "avionics_w")
        check_number("efficiency", self.efficiency, above=0, at_most=1)
        check_number("max_bank_rad", self.max_bank_rad, above=0, at_most=1.2)
        load_n = self.mass_kg * GRAVITY_MPS2 / math.cos(self.max_bank_rad)
        stall_mps = math.sqrt(2 * load_n / (AIR_DENSITY * self.wing_area_m2 * self.max_lift))
        if self.min_speed_mps < stall_mps:
            raise InputError(
                f"min_speed_mps ({self.min_speed_mps:g}) is below the stall speed at full bank, "
                f"{stall_mps:.2f} m/s. Raise it, or lower max_bank_rad or mass_kg."
            )
        self.require_order("max_climb_mps", "min_speed_mps", strictly=True)
        self.require_order("min_speed_mps", "cruise_speed_mps", strictly=True)
        self.require_order("cruise_speed_mps", "max_speed_mps", strictly=True)

    def start_state(self) -> np.ndarray:
        position = [self.start_x_m, self.start_y_m, self.start_height_m]
        return np.array([*position, self.cruise_speed_mps, self.start_heading_rad, 0, 0, self.battery_pct])

    def input_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        low = [self.min_speed_mps, -self.max_climb_mps, -self.max_bank_rad]
        return np.array(low), np.array([self.max_speed_mps, self.max_climb_mps, self.max_bank_rad])

    def rates(self, state: Values, inputs: Values, wind: Wind) -> tuple:
        speed = state[SPEED]
        heading = state[HEADING]
        climb = state[CLIMB]
        bank = state[BANK]
        accel = (inputs[0] - speed) / SPEED_LAG_S
        level_mps = ops.sqrt(speed**2 - climb**2)
        weight_n = self.mass_kg * GRAVITY_MPS2
        tan_bank = ops.tan(bank)
        pressure_n = 0.5 * AIR_DENSITY * self.wing_area_m2 * speed**2
        induced_n = self.induced_drag * weight_n**2 * (1 + tan_bank**2) / pressure_n
        thrust_n = (
            self.parasite_drag * pressure_n + induced_n + self.mass_kg * accel + weight_n * climb / speed
        )
        return (
            level_mps * ops.cos(heading) + wind.east_mps,
            level_mps * ops.sin(heading) + wind.north_mps,
            climb,
            accel,
            -GRAVITY_MPS2 * tan_bank / speed,
            (inputs[1] - climb) / CLIMB_LAG_S,
            (inputs[2] - bank) / BANK_LAG_S,
            battery_rate(self, self.avionics_w + ops.positive_part(thrust_n) * speed / self.efficiency),
        )

    def command(self, action: Values) -> tuple:
        # Zero is cruise, level and straight. The cubic leaves fine control near cruise.
        slower = self.cruise_speed_mps - self.min_speed_mps
        faster = self.max_speed_mps - self.cruise_speed_mps
        speed = (
            self.cruise_speed_mps + slower * action[0] + (faster - slower) * (action[0] > 0) * action[0] ** 3
        )
        return (speed, self.max_climb_mps * action[1] * abs(action[1]), self.max_bank_rad * action[2])

    def autopilot(self, state: Values, command: Values, wind: Wind) -> tuple:
        return command

    def protect(self, state: Values, command: Values, time_left_s: float, wind: Wind) -> tuple:
        speed_mps, need_j = _steady_finish(self, state, time_left_s)
        if must_save(self, state[BATTERY], need_j, MARGIN_S * _most_power_w(self)):
            command = (speed_mps, 0.0, 0.0)
        # The height it would level off at moves by exactly the commanded climb.
        level_off_m = state[HEIGHT] + CLIMB_LAG_S * state[CLIMB]
        lowest_m = lowest_safe_height_m(self, time_left_s - 1 - _levelling_s(self))
        climb = ops.clip(command[1], lowest_m - level_off_m, self.layer_ceiling_m - level_off_m)
        return (command[0], ops.clip(climb, -self.max_climb_mps, self.max_climb_mps), command[2])

    def protect_inputs(self, state: Values, inputs: Values, time_left_s: float, wind: Wind) -> tuple:
        return self.protect(state, inputs, time_left_s, wind)

    def failsafe_gap(self, duration_s: float, wind: Wind) -> str | None:
        need_j = _steady_finish(self, self.start_state(), duration_s)[1]
        return self._end_gap(duration_s, duration_s - _levelling_s(self), need_j)

    def pursue(self, state: Values, offset_m: np.ndarray, velocity_mps: np.ndarray, radius_m: float) -> tuple:
        return self._orbit(0.6, 1, state, offset_m, velocity_mps, radius_m)

    def flight_patterns(self) -> list[Callable[..., tuple]]:
        """A solver can tighten a loop but not undo one, so the first guesses fly few, wide loops."""
        return [partial(self._orbit, 1.35, turn) for turn in (-1, 1)]

    def _orbit(
        self,
        share: float,
        turn: int,
        state: Values,
        offset_m: np.ndarray,
        velocity_mps: np.ndarray,
        radius_m: float,
    ) -> tuple:
        """Orbit at a share of the radius, anticlockwise for turn = 1, by a field in the target's frame."""
        speed = state[SPEED]
        heading = state[HEADING]
        orbit_m = share * radius_m
        target_mps = math.hypot(*velocity_mps)
        # Steer for the middle of the decision period, to make up for the lag.
        offset_m = offset_m + velocity_mps - speed * np.array([math.cos(heading), math.sin(heading)])
        distance_m = max(math.hypot(*offset_m), 1e-6)
        # The faster the target, the less room for loops: at cruise speed, just follow it.
        orbit_m *= ops.clip(4 * (1 - target_mps / self.cruise_speed_mps), 0, 1)
        bearing = math.atan2(offset_m[1], offset_m[0]) - 2 * turn * math.atan2(orbit_m, distance_m)
        direction = np.array([math.cos(bearing), math.sin(bearing)])
        wanted_mps = max(self.cruise_speed_mps, target_mps) + 0.2 * max(distance_m - 2.5 * orbit_m, 0)
        along = direction @ velocity_mps
        relative_mps = max(math.sqrt(max(along**2 + wanted_mps**2 - target_mps**2, 0)) - along, 0)
        if orbit_m == 0:
            relative_mps = 0.2 * distance_m
        east, north = velocity_mps + relative_mps * direction
        speed_mps = ops.clip(math.hypot(east, north), self.min_speed_mps, self.max_speed_mps)
        field_turn_rate = turn * relative_mps**2 / wanted_mps * orbit_m / max(distance_m, orbit_m) ** 2
        return self._steer(state, speed_mps, math.atan2(north, east), field_turn_rate)

    def _steer(self, state: Values, speed_mps: float, heading: float, turn_rate: float) -> tuple:
        """Turn onto a heading that itself turns, and climb to the ceiling."""
        turn_rate += 0.4 * math.remainder(heading - state[HEADING], math.tau)
        bank = ops.clip(
            -math.atan(turn_rate * state[SPEED] / GRAVITY_MPS2), -self.max_bank_rad, self.max_bank_rad
        )
        return (
            speed_mps,
            ops.clip((self.ceiling_m - state[HEIGHT] - state[CLIMB]) / 4, 0, self.max_climb_mps),
            bank,
        )

    def sense(self, state: Values) -> tuple:
        height = (state[HEIGHT] - self.ceiling_m) / 30
        speed = (state[SPEED] - self.cruise_speed_mps) / 3
        return (
            height,
            speed,
            ops.cos(state[HEADING]),
            ops.sin(state[HEADING]),
            state[CLIMB] / 2,
            state[BANK],
            state[BATTERY] / 50 - 1,
        )

    def state_from(self, sensed: np.ndarray) -> np.ndarray:
        height, speed, east, north, climb, bank, battery = sensed
        height_m = self.ceiling_m + 30 * height
        speed_mps = self.cruise_speed_mps + 3 * speed
        return np.array(
            [0, 0, height_m, speed_mps, math.atan2(north, east), 2 * climb, bank, 50 * (battery + 1)]
        )

    def facing(self, state: Values) -> tuple:
        return (ops.cos(state[HEADING]), ops.sin(state[HEADING]))

    def level_power_w(self) -> tuple[np.ndarray, np.ndarray]:
        speeds = np.linspace(self.min_speed_mps, self.max_speed_mps, 181)
        rate = self.rates((0, 0, 0, speeds, 0, 0, 0), (speeds, 0, 0), CALM)[-1]
        return speeds, -rate * self.joules_per_pct()

    def moved_to(self, point_m: np.ndarray, direction: np.ndarray) -> Self:
        moved = super().moved_to(point_m, direction)
        return replace(moved, start_heading_rad=math.atan2(direction[1], direction[0]))


@ops.equation
def _levelling_s(wing: Any) -> float:
    """Long enough for its fastest climb to die away, to within half the slack of the height it levels at."""
    return CLIMB_LAG_S * max(3.0, math.log(2 * CLIMB_LAG_S * wing.max_climb_mps / HEIGHT_SLACK_M))


@ops.equation
def _drag_factors(wing: Any) -> tuple[float, float]:
    """In straight flight at speed v, drag takes parasite v^3 + induced / v watts."""
    pressure_per_mps2 = 0.5 * AIR_DENSITY * wing.wing_area_m2
    induced = wing.induced_drag * (wing.mass_kg * GRAVITY_MPS2) ** 2 / pressure_per_mps2
    return wing.parasite_drag * pressure_per_mps2, induced


@ops.equation
def _steady_finish(wing: Any, state: Values, time_left_s: float) -> tuple[float, float]:
    """The speed of best endurance, and the energy to finish straight ahead at it."""
    parasite, induced = _drag_factors(wing)
    speed_mps = ops.clip(
        math.sqrt(math.sqrt(induced / (3 * parasite))), wing.min_speed_mps, wing.max_speed_mps
    )
    drag_j = (parasite * speed_mps**3 + induced / speed_mps) * time_left_s
    climb_m = climb_left_m(wing, state[HEIGHT]) + CLIMB_LAG_S * abs(state[CLIMB])
    gain_j = wing.mass_kg * (GRAVITY_MPS2 * climb_m + max(speed_mps**2 - state[SPEED] ** 2, 0.0) / 2)
    return speed_mps, wing.avionics_w * time_left_s + (drag_j + gain_j) / wing.efficiency


@ops.equation
def _most_power_w(wing: Any) -> float:
    parasite, induced = _drag_factors(wing)
    slow_mps = wing.min_speed_mps
    fast_mps = wing.max_speed_mps
    drag_w = parasite * fast_mps**3 + induced / slow_mps * (1 + ops.tan(wing.max_bank_rad) ** 2)
    gain_w = wing.mass_kg * (GRAVITY_MPS2 * wing.max_climb_mps + fast_mps**2 / (4 * SPEED_LAG_S))
    return wing.avionics_w + (drag_w + gain_w) / wing.efficiency
