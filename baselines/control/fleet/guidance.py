"""Guidance for a multirotor: velocity commands that follow a path, intercept a target, or orbit it."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from baselines.control.fleet.drones import within_radio_m
from baselines.control.fleet.trips import leg_s
from irt_gym.simulation.observing import View
from irt_gym.site import Airspace
from irt_gym.site.detours import CORNER_CLEARANCE_M, Detours
from irt_gym.vehicles import Multirotor

ORBIT_SHARE = 0.6  # of the room; the rest is left for the target's turns
MOST_ORBIT_ACCEL_SHARE = 0.7  # of the limit; a tighter circle costs more than it saves
MOST_TURN_RAD = 1.0  # from one command to the next: a tighter orbit cannot be flown with held velocities
CLOSING_S = 3.0  # an offset is taken out over this much longer than a command is held
STAND_OFF_MARGIN_M = 5.0  # for the target's turns


def follow_mps(offset_m: Any, reference_mps: Any, closing_s: float = CLOSING_S) -> Any:
    """The path-following law, v = v_ref + e / tau: feedforward, and a first-order lag on the offset e."""
    return reference_mps + offset_m / closing_s


def outside_zones_m(airspace: Airspace, places_m: np.ndarray) -> np.ndarray:
    """Each place, pushed clear of its nearest zone. That may leave it in another."""
    if not airspace.keep_out:
        return places_m
    outside_m, outward = airspace.nearest_zone(places_m)
    return places_m + np.maximum(CORNER_CLEARANCE_M - outside_m, 0)[..., None] * outward


class AimPoints(NamedTuple):
    """Where to be at each of some times from now: on a path, or as near to it as the zones allow."""

    times_s: np.ndarray
    places_m: np.ndarray
    is_seen: np.ndarray  # the path is in range from there

    @classmethod
    def along(
        cls,
        times_s: np.ndarray,
        path_m: np.ndarray,
        airspace: Airspace,
        radius_m: float,
        drone: Multirotor | None = None,
    ) -> Self:
        """With a drone, they are within its radio's reach too."""
        places_m = outside_zones_m(airspace, within_radio_m(drone, path_m) if drone else path_m)
        return cls(times_s, places_m, np.linalg.norm(places_m - path_m, axis=1) < radius_m)


class Guidance:
    """Velocities over the ground, each to be held for `held_s`."""

    def __init__(self, drone: Multirotor, detours: Detours, held_s: float) -> None:
        self._drone = drone
        self._detours = detours
        self._held_s = held_s
        self._closing_s = held_s + CLOSING_S
        speeds_mps, powers_w = drone.level_power_w()
        self._endurance_mps = float(speeds_mps[powers_w.argmin()])  # the airspeed of least power

    def intercept_mps(
        self,
        place_m: np.ndarray,
        aims: AimPoints,
        wind_mps: np.ndarray,
        within_m: float = 0.0,
        on_time: bool = False,
    ) -> np.ndarray:
        """Lead pursuit, round the zones: make for the first aim that it can be `within_m` of in time.

        If there is none, it makes for the one that is missed by least. It flies at top speed or, with
        `on_time`, no faster than it must.
        """
        top_mps = self._drone.max_speed_mps
        late_s = leg_s(aims.places_m - place_m, top_mps, wind_mps) - within_m / top_mps - aims.times_s
        chosen = np.lexsort((np.maximum(late_s, 0), ~aims.is_seen))[0]
        route_m = self._detours.routes_m(place_m[None], aims.places_m[chosen])[0]
        if route_m is None:
            return np.zeros(2)
        legs_m = np.diff(route_m, axis=0)
        legs_s = leg_s(legs_m, top_mps, wind_mps)
        if on_time:
            legs_s *= max(aims.times_s[chosen] / (legs_s.sum() + 1e-9), 1)
        least_s = self._held_s if on_time or len(route_m) > 2 else self._closing_s
        return legs_m[0] / max(legs_s[0], least_s)

    def orbit_mps(
        self,
        offset_m: np.ndarray,
        velocity_mps: np.ndarray,
        wind_mps: np.ndarray,
        room_m: float,
        stand_off_m: float = 0.0,
    ) -> np.ndarray:
        """A vector field that keeps within `room_m` of a moving point, which is `offset_m` away.

        The radial part follows a circle round the point, outside the stand-off. The tangential part brings
        the airspeed up to that of least power. Vectors are complex numbers here: east + i north.
        """
        offset = complex(*offset_m) or 1e-6
        wind = complex(*wind_mps)
        inward = offset / abs(offset)
        orbit_m = max(ORBIT_SHARE * room_m, (stand_off_m + max(room_m, stand_off_m)) / 2, 1e-6)
        air = follow_mps((abs(offset) - orbit_m) * inward, complex(*velocity_mps), self._closing_s) - wind
        if (spare_squared := self._endurance_mps**2 - abs(air) ** 2) > 0:
            around = -1j * inward
            along_mps = (air / around).real
            speed_mps = min(
                math.sqrt(along_mps**2 + spare_squared) - along_mps,
                math.sqrt(MOST_ORBIT_ACCEL_SHARE * self._drone.max_accel_mps2 * orbit_m),
                MOST_TURN_RAD * orbit_m / self._held_s,
            )
            half_turn_rad = speed_mps * self._held_s / (2 * orbit_m)  # a held velocity flies a chord
            air += speed_mps * (math.cos(half_turn_rad) * around + math.sin(half_turn_rad) * inward)
        ground = wind + air / max(abs(air) / self._drone.max_speed_mps, 1)
        return np.array([ground.real, ground.imag])

    def standing_off_mps(
        self, place_m: np.ndarray, velocity_mps: np.ndarray, view: View, stand_off_m: float
    ) -> np.ndarray:
        """The velocity, unless it is about to bring a present target within the stand-off.

        It then closes no faster than the gap allows. The speed that is taken off goes to the side, so that
        it passes a target that is dead ahead.
        """
        if not stand_off_m:
            return velocity_mps
        least_m = stand_off_m + STAND_OFF_MARGIN_M
        velocity = complex(*velocity_mps)
        offsets = (view.targets_m[view.present, 0] - place_m) @ [1, 1j]
        motions = view.targets_mps[view.present] @ [1, 1j]
        for target in np.argsort(-abs(offsets)):  # the nearest has the last word
            apart_m = abs(offsets[target])
            inward = np.exp(1j * np.angle(offsets[target]))
            relative = (velocity - motions[target]) / inward  # closing + i passing
            nearest_s = np.clip(apart_m * relative.real / (abs(relative) ** 2 + 1e-9), 0, self._closing_s)
            if abs(apart_m - nearest_s * relative) < least_m:
                excess_mps = max(relative.real - (apart_m - least_m) / self._closing_s, 0)
                velocity += excess_mps * inward * complex(-1, math.copysign(1, relative.imag))
        velocity /= max(abs(velocity - complex(*view.wind_mps)) / self._drone.max_speed_mps, 1)
        return np.array([velocity.real, velocity.imag])
