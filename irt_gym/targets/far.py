"""Random targets that go kilometres from the docks."""

import cmath
import math
from typing import Any

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.targets.draws import as_points, between, knots_s
from irt_gym.targets.target import Target

FAR_KNOT_S = 20.0
FAR_TOP_MPS = 12.0
#: A cruise's swings, each with its least and its greatest value: wide and narrow across, then out and back.
SWING_M = np.array([(500, 2500), (100, 350), (1000, 3500), (100, 250)], float)
SWING_PERIOD_S = np.array([(3600, 6000), (500, 900), (3000, 5400), (400, 700)], float)
SWING_PHASE = np.pi * np.array([(0, 0), (0, 2), (-0.5, -0.5), (0, 2)])


def cruise(rng: np.random.Generator, duration_s: float) -> Target:
    """A boat that weaves its way 2 to 7 km out and back, on any bearing, at up to 12 m/s."""
    times_s = knots_s(duration_s, FAR_KNOT_S)
    places_m = np.zeros(len(times_s), complex)  # east + i north
    _add_swings(rng.random((3, len(SWING_M))), places_m)
    _place(places_m, between((200, 1500), rng.random()), cmath.exp(1j * math.tau * rng.random()))
    return Target(times_s, as_points(places_m))


@cached_njit
def _place(places_m: Any, out_m: float, bearing: complex) -> None:
    """Move them out and turn them, and shrink the path if it is too fast."""
    longest_m2 = 0.0
    for knot in range(len(places_m)):
        places_m[knot] = (places_m[knot] + 1j * out_m) * bearing
        leg_m = places_m[knot] - places_m[max(knot - 1, 0)]
        longest_m2 = max(longest_m2, leg_m.real**2 + leg_m.imag**2)
    scale = min(1.0, FAR_TOP_MPS * FAR_KNOT_S / math.sqrt(longest_m2))
    for knot in range(len(places_m)):
        places_m[knot] *= scale


@cached_njit
def _add_swings(draws: Any, places_m: Any) -> None:
    """`draws` has a row each for sizes, periods and phases."""
    for swing in range(len(SWING_M)):
        size_m = between(SWING_M[swing], draws[0, swing]) * (1 if swing < 2 else 1j)
        period_s = between(SWING_PERIOD_S[swing], draws[1, swing])
        phase = between(SWING_PHASE[swing], draws[2, swing])
        at_start = phasor = cmath.rect(1.0, phase)
        turn = cmath.rect(1.0, math.tau * FAR_KNOT_S / period_s)  # much quicker than a sine at each knot
        for knot in range(len(places_m)):
            places_m[knot] += size_m * (phasor - at_start).imag
            phasor *= turn


def errands(rng: np.random.Generator, duration_s: float) -> Target:
    """Waits for up to 8 minutes, then goes at 3 to 8 m/s to a random place within 7 km."""
    times_s = [0.0]
    places_m = [complex(between((-1000, 1000), rng.random()), between((-1000, 1000), rng.random()))]
    while times_s[-1] < duration_s:
        east, north, wait, speed = rng.random(4).tolist()
        place_m = complex(between((-5000, 5000), east), between((-5000, 5000), north))
        leaves_s = times_s[-1] + between((30, 480), wait)
        times_s += [leaves_s, leaves_s + abs(place_m - places_m[-1]) / between((3, 8), speed) + 1]
        places_m += [places_m[-1], place_m]
    return Target(times_s, as_points(np.array(places_m)))
