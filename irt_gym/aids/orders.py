"""The guidance that carries out orders. It decides nothing: not who flies, nor when, nor after whom.

Far from its target a tracker intercepts the preview. Near it, it loiters with the target's group in range.
The simulator's guided control follows the terrain, and keeps it within its radio's range and out of zones.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from irt_gym.aids.drones import DroneStates
from irt_gym.aids.reading import Reading
from irt_gym.compiling import cached_njit
from irt_gym.ops import COMPILER_OPTIONS, clip, equation
from irt_gym.vehicles.multirotor.steering import HEIGHT_BUFFER_M
from irt_gym.wind_triangle import travel_time_s

DOCK = -1  # in place of a target's number: the order to return, land and charge
RETURN_AND_LAND = -1.0  # as a guided climb
GROUP_RADII = 1.5  # targets nearer to each other are a group; 2 would leave no room to err
NEAR_RADII = 2.0  # any farther from its target, a tracker flies to intercept it
RADIUS_SHARE = 0.8  # of the range, used on station; the rest is for turns, which take seconds
BAND_SHARE = 0.5  # likewise, of the band between the stand-off and the range, which has two edges
TINY = 1e-6


class Orbit(NamedTuple):
    """A disc, whose centre is given from the tracker."""

    centre_m: complex
    radius_m: float


class GuidanceInputs(NamedTuple):
    """What guidance takes from a batch's observations. Arrays begin with (episode, tracker)."""

    paths_m: np.ndarray  # (..., target, now and each preview time)
    soon_m: np.ndarray  # (..., target): at the end of this period
    present: np.ndarray  # (episode, target)
    wind_mps: np.ndarray
    velocity_mps: np.ndarray
    from_dock_m: np.ndarray


def carry_out(
    orders: np.ndarray, reading: Reading, limits: np.ndarray, ahead_s: np.ndarray, period_s: float
) -> np.ndarray:
    """Guided actions (episode, tracker, action), for orders (episode, tracker): targets' numbers, or DOCK."""
    drones = DroneStates.of(reading)
    inputs = GuidanceInputs(
        paths_m=reading.offsets_m,
        soon_m=reading.offsets_m[..., 0] + period_s * reading.targets_mps,
        present=reading.present,
        wind_mps=reading.wind_mps,
        velocity_mps=drones.velocity_mps,
        from_dock_m=drones.from_dock_m,
    )
    level = np.zeros(orders.shape, complex)
    _level_actions(
        orders, GuidanceInputs(*map(np.ascontiguousarray, inputs)), limits, ahead_s, period_s, level
    )
    below_m = limits["ceiling_m"] - HEIGHT_BUFFER_M - drones.height_m
    climb = (below_m / (period_s * limits["climb_mps"])).clip(0, 1)
    actions = np.empty((*orders.shape, 3))
    actions[..., 0] = level.real
    actions[..., 1] = level.imag
    actions[..., 2] = np.where(orders == DOCK, RETURN_AND_LAND, climb)
    return actions


def intercepts_s(
    paths_m: np.ndarray,
    from_dock_m: np.ndarray,
    wind_mps: np.ndarray,
    limits: np.ndarray,
    ahead_s: np.ndarray,
) -> np.ndarray:
    """How soon each tracker can have a path (episode, tracker, time) in range."""
    times_s = np.empty(wind_mps.shape)
    _intercepts(*map(np.ascontiguousarray, (paths_m, from_dock_m, wind_mps)), limits, ahead_s, times_s)
    return times_s


@equation
def _length(vector: complex) -> float:
    """Several times quicker than `abs`, which guards against overflow."""
    return math.sqrt(vector.real**2 + vector.imag**2)


@equation
def _flight_s(limits: Any, leg_m: complex, wind_mps: complex) -> float:
    airspeed_mps = max(limits.top_mps, _length(wind_mps) + 1)  # a gust may be the faster
    return travel_time_s((leg_m.real, leg_m.imag), airspeed_mps, (wind_mps.real, wind_mps.imag))


@equation
def _intercept(
    limits: Any, path_m: Any, ahead_s: Any, from_dock_m: complex, wind_mps: complex
) -> tuple[float, complex]:
    """The first time and point at which it can have the path in range, or else where it is least late.

    It is late for a point that its radio does not reach, by the time that the excess would take to fly.
    """
    least_late_s = math.inf
    best = 0
    late_before_s = 0.0
    for point in range(len(ahead_s)):
        late_s = _flight_s(limits, path_m[point], wind_mps) - ahead_s[point]
        late_s = max(late_s, (_length(path_m[point] + from_dock_m) - limits.radio_m) / limits.top_mps)
        late_s -= limits.radius_m / limits.top_mps
        if late_s <= 0:
            before = max(point - 1, 0)
            share = late_before_s / (late_before_s - late_s + TINY)
            time_s = ahead_s[before] + share * (ahead_s[point] - ahead_s[before])
            return time_s, path_m[before] + share * (path_m[point] - path_m[before])
        if late_s < least_late_s:
            least_late_s = late_s
            best = point
        late_before_s = late_s
    return ahead_s[-1] + least_late_s, complex(path_m[best])


@equation
def _farthest_m(places_m: Any, present: Any, target: int, within_m: float, from_m: complex) -> complex:
    """The member of a target's group that is farthest from a point."""
    farthest_m = places_m[target]
    for other in range(len(places_m)):
        is_member = present[other] and _length(places_m[other] - places_m[target]) < within_m
        if is_member and _length(places_m[other] - from_m) > _length(farthest_m - from_m):
            farthest_m = places_m[other]
    return farthest_m


@equation
def _orbit_round(limits: Any, places_m: Any, present: Any, target: int) -> Orbit:
    """From where the target's group is in range. Its circle is the first step of Ritter's method.

    With a stand-off, it is a disc in the band round the group, on the tracker's side.
    """
    within_m = GROUP_RADII * (limits.radius_m - limits.stand_off_m) / (2 if limits.stand_off_m else 1)
    one_end_m = _farthest_m(places_m, present, target, within_m, places_m[target])
    centre_m = 0.5 * (one_end_m + _farthest_m(places_m, present, target, within_m, one_end_m))
    spread_m = _length(_farthest_m(places_m, present, target, within_m, centre_m) - centre_m)
    if not limits.stand_off_m:
        return Orbit(centre_m, max(RADIUS_SHARE * limits.radius_m - spread_m, 0.0))
    mid_band_m = cmath.rect((limits.radius_m + limits.stand_off_m) / 2, cmath.phase(centre_m))
    half_band_m = (limits.radius_m - limits.stand_off_m) / 2
    return Orbit(centre_m - mid_band_m, max(BAND_SHARE * half_band_m - spread_m, 0.0))


@equation
def _loitering_mps(limits: Any, station_mps: complex, room_mps: float, air_mps: complex) -> complex:
    """Of a disc of velocities through the air: the one nearest the speed of best endurance, by least turn.

    The disc is those that end the period on station. So a slow group is circled, and a quick one followed.
    """
    needed_mps = _length(station_mps) + TINY
    speed_mps = clip(limits.endurance_mps, needed_mps - room_mps, needed_mps + room_mps)
    cosine = (speed_mps**2 + needed_mps**2 - room_mps**2) / (2 * speed_mps * needed_mps)
    widest_rad = math.acos(clip(cosine, -1.0, 1.0))
    off_rad = clip(cmath.phase(air_mps * station_mps.conjugate()), -widest_rad, widest_rad)
    return cmath.rect(min(speed_mps, limits.top_mps), cmath.phase(station_mps) + off_rad)


def _write_level_actions(
    orders: Any, inputs: Any, fleet: Any, ahead_s: Any, period_s: float, level_actions: Any
) -> None:
    for episode, tracker in np.ndindex(orders.shape):
        target = orders[episode, tracker]
        if target == DOCK:
            continue
        limits = fleet[tracker]
        path_m = inputs.paths_m[episode, tracker, target]
        wind_mps = inputs.wind_mps[episode, tracker]
        if _length(path_m[0]) > NEAR_RADII * limits.radius_m:
            _, aim_m = _intercept(limits, path_m, ahead_s, inputs.from_dock_m[episode, tracker], wind_mps)
            wanted_mps = aim_m * (1 / max(_flight_s(limits, aim_m, wind_mps), period_s))
        else:
            soon_m = inputs.soon_m[episode, tracker]
            station = _orbit_round(limits, soon_m, inputs.present[episode], target)
            # A tracker that can barely keep up has no speed to spare for straying.
            airspeed_mps = _length((soon_m[target] - path_m[0]) * (1 / period_s) - wind_mps)
            spare = (limits.top_mps - airspeed_mps) / (limits.top_mps - limits.endurance_mps + TINY)
            room_mps = clip(spare, 0.0, 1.0) * station.radius_m / period_s
            station_mps = station.centre_m * (1 / period_s) - wind_mps
            air_mps = inputs.velocity_mps[episode, tracker] - wind_mps
            wanted_mps = wind_mps + _loitering_mps(limits, station_mps, room_mps, air_mps)
        # Clipping each axis by itself would bend the course.
        full_scale_mps = max(abs(wanted_mps.real), abs(wanted_mps.imag), limits.top_mps)
        level_actions[episode, tracker] = wanted_mps * (1 / full_scale_mps)


def _write_intercepts(
    paths_m: Any, from_docks_m: Any, winds_mps: Any, fleet: Any, ahead_s: Any, times_s: Any
) -> None:
    for at in np.ndindex(times_s.shape):
        times_s[at], _ = _intercept(fleet[at[1]], paths_m[at], ahead_s, from_docks_m[at], winds_mps[at])


_level_actions = cached_njit(_write_level_actions, also=("wind_triangle.py",), **COMPILER_OPTIONS)
_intercepts = cached_njit(_write_intercepts, also=("wind_triangle.py",), **COMPILER_OPTIONS)
