"""How a multirotor meets what it follows, and then circles it. The rules and `mpc` share this."""

import math
from typing import NamedTuple, Self

import numpy as np

from irt_gym.site import Airspace
from irt_gym.site.detours import CORNER_CLEARANCE_M, Detours
from irt_gym.vehicles import Multirotor

ORBIT_SHARE = 0.6  # of the room; the rest is left for the target's turns
MOST_ORBIT_ACCEL_SHARE = 0.7  # of the limit; a tighter circle costs more than it saves
MOST_TURN_RAD = 1.0  # from one command to the next: a tighter orbit cannot be flown with held velocities
CLOSING_S = 3.0  # an offset is taken out over this much longer than a command is held


def flight_s(offsets_m: np.ndarray, airspeed_mps: float, wind_mps: np.ndarray) -> np.ndarray:
    """The time to cover each offset over the ground."""
    headroom, carried = max(airspeed_mps**2 - wind_mps @ wind_mps, 1e-6), offsets_m @ wind_mps
    return (np.sqrt(headroom * (offsets_m**2).sum(axis=-1) + carried**2) - carried) / headroom


class Aims(NamedTuple):
    """Where to be at each of some times from now: on a path, or as near to it as the zones allow."""

    times_s: np.ndarray
    places_m: np.ndarray
    is_seen: np.ndarray  # the path is in range from there

    @classmethod
    def along(cls, times_s: np.ndarray, path_m: np.ndarray, airspace: Airspace, radius_m: float) -> Self:
        if not airspace.keep_out:
            return cls(times_s, path_m, np.ones(len(times_s), bool))
        outside_m, outward = airspace.nearest_zone(path_m)
        pushed_m = np.maximum(CORNER_CLEARANCE_M - outside_m, 0)
        return cls(times_s, path_m + outward * pushed_m[:, None], pushed_m < radius_m)


class Guidance:
    """Velocities over the ground, each to be held for `held_s`."""

    def __init__(self, drone: Multirotor, detours: Detours, held_s: float) -> None:
        self._drone, self._detours, self._held_s = drone, detours, held_s
        speeds_mps, powers_w = drone.level_power_w()
        self._thrifty_mps, self._closing_s = float(speeds_mps[powers_w.argmin()]), held_s + CLOSING_S

    def meeting_mps(
        self, place_m: np.ndarray, aims: Aims, wind_mps: np.ndarray, within_m: float = 0.0
    ) -> np.ndarray:
        """At top speed and round the zones, for the first aim that it can be `within_m` of in time.

        If there is none, it makes for the one that is missed by least.
        """
        top_mps = self._drone.max_speed_mps
        late_s = flight_s(aims.places_m - place_m, top_mps, wind_mps) - within_m / top_mps - aims.times_s
        aim_m = aims.places_m[np.lexsort((np.maximum(late_s, 0), ~aims.is_seen))[0]]
        route_m = self._detours.routes_m(place_m[None], aim_m)[0]
        if route_m is None:
            return np.zeros(2)
        leg_m = route_m[1] - place_m
        least_s = self._held_s if len(route_m) > 2 else self._closing_s
        return leg_m / max(float(flight_s(leg_m, top_mps, wind_mps)), least_s)

    def circling_mps(
        self, offset_m: np.ndarray, velocity_mps: np.ndarray, wind_mps: np.ndarray, room_m: float
    ) -> np.ndarray:
        """Keep within `room_m` of a moving point, circling with what is left of the thriftiest airspeed."""
        offset, wind = complex(*offset_m) or 1e-6, complex(*wind_mps)  # east + i north
        inward, orbit_m = offset / abs(offset), max(ORBIT_SHARE * room_m, 1e-6)
        air = complex(*velocity_mps) - wind + (abs(offset) - orbit_m) / self._closing_s * inward
        if (spare_squared := self._thrifty_mps**2 - abs(air) ** 2) > 0:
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
