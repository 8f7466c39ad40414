"""How each kind of vehicle flies towards a waypoint, as its autopilot would."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from irt_gym.ops import clip
from irt_gym.vehicles import FixedWing, LiftingRotor, Multirotor, Vehicle, Wind
from irt_gym.vehicles.aircraft import GRAVITY_MPS2
from irt_gym.vehicles.lifting_rotor import GUIDED_ACCEL_MPS2
from irt_gym.vehicles.multirotor.steering import ground_speed_mps, within_heights

SLOWEST_MPS = 0.2  # ArduPilot ignores a lower speed
TURN_SHARE = 0.625  # of a multirotor's acceleration, counted on for turning and braking
HEADING_GAIN_PER_S = 1.0

Velocity = tuple[float, float, float]  # east, north and up, over the ground


class RotorSteering:
    """A rotorcraft holds a speed over the ground, and can stop."""

    can_hold = True
    hurry_mps = 3.0  # added to a late leg. Any more, and wider turns lose more time than the speed gains.
    shortest_notice_s = 1.5  # A waypoint that is due sooner than this is left out.

    def __init__(self, vehicle: Any, wind_mps: tuple[float, float]) -> None:
        if isinstance(vehicle, LiftingRotor):  # A plan may use the speed that guided control keeps in hand.
            vehicle = replace(vehicle, guided_speed_mps=vehicle.max_speed_mps)
        self.vehicle, self.wind = vehicle, Wind(*wind_mps)
        has_limit = isinstance(vehicle, Multirotor)
        self.turn_accel_mps2 = TURN_SHARE * vehicle.max_accel_mps2 if has_limit else GUIDED_ACCEL_MPS2
        self.max_climb_mps = vehicle.max_climb_mps
        self.max_descent_mps = getattr(vehicle, "max_descent_mps", vehicle.max_climb_mps)

    def climbing_s(self, up_m: float) -> float:
        return max(up_m / self.max_climb_mps, -up_m / self.max_descent_mps)

    def speed_setting_mps(self, ground_mps: float, direction: Sequence[float]) -> float:
        """What a mission must ask for, to make that speed over the ground."""
        wind_mps = (self.wind.east_mps, self.wind.north_mps, 0.0)
        top_mps = ground_speed_mps((direction[0], direction[1], 0.0), self.vehicle.max_speed_mps, wind_mps)
        return clip(ground_mps, SLOWEST_MPS, max(top_mps, SLOWEST_MPS))

    def inputs(self, state: Sequence[float], wanted: Velocity) -> tuple:
        if isinstance(self.vehicle, Multirotor):
            return self.vehicle.autopilot(state, within_heights(self.vehicle, state, wanted), self.wind)
        return self.vehicle.autopilot(
            state, self.vehicle.protect(state, wanted, math.inf, self.wind), self.wind
        )


class WingSteering(RotorSteering):
    """A fixed wing holds a speed through the air, and banks to turn."""

    can_hold = False
    hurry_mps = 1.0
    shortest_notice_s = 2.5  # It cannot make up for a slow loop, except by leaving some of it out.

    def __init__(self, vehicle: Any, wind_mps: tuple[float, float]) -> None:
        super().__init__(vehicle, wind_mps)
        self.turn_accel_mps2 = GRAVITY_MPS2 * math.tan(vehicle.max_bank_rad) / 2

    def speed_setting_mps(self, ground_mps: float, direction: Sequence[float]) -> float:
        east_mps, north_mps = ground_mps * direction[0], ground_mps * direction[1]
        air_mps = math.hypot(east_mps - self.wind.east_mps, north_mps - self.wind.north_mps)
        return clip(air_mps, self.vehicle.min_speed_mps, self.vehicle.max_speed_mps)

    def inputs(self, state: Sequence[float], wanted: Velocity) -> tuple:
        wing, (_, _, _, air_mps, heading_rad, *_) = self.vehicle, state
        course_rad = math.atan2(wanted[1], wanted[0])
        crosswind_mps = self.wind.north_mps * math.cos(course_rad) - self.wind.east_mps * math.sin(course_rad)
        crab_rad = math.asin(clip(crosswind_mps / air_mps, -1, 1))
        turn_rate = HEADING_GAIN_PER_S * math.remainder(course_rad - crab_rad - heading_rad, math.tau)
        bank_rad = clip(-math.atan(turn_rate * air_mps / GRAVITY_MPS2), -wing.max_bank_rad, wing.max_bank_rad)
        speed_mps = clip(math.hypot(wanted[0], wanted[1]), wing.min_speed_mps, wing.max_speed_mps)
        return wing.protect(state, (speed_mps, wanted[2], bank_rad), math.inf, self.wind)


def can_steer(vehicle: Vehicle) -> bool:
    return isinstance(vehicle, Multirotor | LiftingRotor | FixedWing)


def steering_for(vehicle: Vehicle, wind_mps: tuple[float, float]) -> RotorSteering:
    return (WingSteering if isinstance(vehicle, FixedWing) else RotorSteering)(vehicle, wind_mps)
