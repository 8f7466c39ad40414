"""Several targets drawn together: a herd whose groups split and merge."""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from irt_gym.compiling import cached_njit
from irt_gym.targets.draws import as_points, between, knots_s, one_of
from irt_gym.targets.target import Target

KNOT_S = 30.0
SPELL_S = (300.0, 600.0)  # from one regrouping to the next
REGROUPING_S = 220.0
GROUP_COUNTS = np.array([1, 3, 4, 6])  # of places to stand in a spell; some may stay empty
GROUP_RING_M = (350.0, 800.0)  # from the herd's middle: too far apart for one camera, or a quick hop
STRAY_M = (20.0, 70.0)  # from a group's middle, so that a group fills much of a camera's view
STRAY_PERIOD_S = (300.0, 900.0)
SENSES_OF_TURN = np.array([-1, 1])
# The herd's middle swings outwards from its nearest, and across.
NEAREST_M = (200.0, 700.0)
OUT_M = (3000.0, 5000.0)
ACROSS_M = (300.0, 900.0)
OUT_PERIOD_S = (2400.0, 3600.0)
ACROSS_PERIOD_S = (1500.0, 3000.0)


def herd(rng: np.random.Generator, duration_s: float, count: int) -> list[Target]:
    """Roams up to 6.5 km out. Every 5 to 10 minutes it gathers, or splits into up to six groups."""
    times_s = knots_s(duration_s, KNOT_S)
    senses = one_of(rng, SENSES_OF_TURN, count)
    stray_draws = rng.random((3, count))
    places_m = _middle_m(rng, times_s)[None].repeat(count, axis=0)  # (member, time), as east + i north

    spells = int(times_s[-1] / SPELL_S[0]) + 2
    ends_s = between(SPELL_S, rng.random(spells)).cumsum() - SPELL_S[0] * rng.random()
    groups = one_of(rng, GROUP_COUNTS, spells)
    joined = rng.integers(groups.repeat(count)).reshape(spells, count)
    radii_m = between(GROUP_RING_M, rng.random((spells, GROUP_COUNTS[-1])))
    _add_groups(times_s, ends_s, groups, joined, radii_m, rng.random(spells), places_m)
    _add_strays(senses, stray_draws, places_m)
    return [Target(times_s, as_points(each)) for each in places_m]


def _middle_m(rng: np.random.Generator, times_s: np.ndarray) -> np.ndarray:
    """Out and back, and from side to side, on any bearing."""
    places_m = np.empty(len(times_s), complex)
    _write_roaming(times_s, rng.random(7), places_m)
    return places_m * _polar(1.0, rng.random())


@register_jitable
def _polar(length_m: float, turns: float) -> complex:
    return complex(length_m * math.cos(math.tau * turns), length_m * math.sin(math.tau * turns))


@cached_njit
def _write_roaming(times_s: Any, draws: Any, places_m: Any) -> None:
    nearest_m = between(NEAREST_M, draws[0])
    out_m = between(OUT_M, draws[1])
    across_m = between(ACROSS_M, draws[2])
    for knot in range(len(times_s)):
        out = math.cos(math.tau * (times_s[knot] / between(OUT_PERIOD_S, draws[3]) + draws[5]))
        across = math.cos(math.tau * (times_s[knot] / between(ACROSS_PERIOD_S, draws[4]) + draws[6]))
        places_m[knot] = complex(nearest_m + out_m * (1 + out) / 2, across_m * across)


@cached_njit
def _add_groups(
    times_s: Any, ends_s: Any, groups: Any, joined: Any, radii_m: Any, turned: Any, places_m: Any
) -> None:
    """In each spell the groups stand evenly round the middle, and towards its end all move to the next."""
    offsets_m = np.zeros(joined.shape, np.complex128)
    for spell, member in np.ndindex(joined.shape):
        group = joined[spell, member]
        if groups[spell] > 1:
            offsets_m[spell, member] = _polar(radii_m[spell, group], group / groups[spell] + turned[spell])
    spell = 0
    for knot in range(len(times_s)):
        while ends_s[spell] < times_s[knot]:
            spell += 1
        moved = math.sin(math.pi / 2 * max(1 - (ends_s[spell] - times_s[knot]) / REGROUPING_S, 0)) ** 2
        for member in range(len(places_m)):
            offset_m = offsets_m[spell, member]
            places_m[member, knot] += offset_m + (offsets_m[spell + 1, member] - offset_m) * moved


@cached_njit
def _add_strays(senses: Any, draws: Any, places_m: Any) -> None:
    """Each member circles its group's middle. `draws` has a row each for periods, radii and phases."""
    for member in range(len(places_m)):
        offset_m = _polar(between(STRAY_M, draws[1, member]), draws[2, member])
        turn = _polar(1.0, KNOT_S / (senses[member] * between(STRAY_PERIOD_S, draws[0, member])))
        for knot in range(places_m.shape[1]):
            places_m[member, knot] += offset_m
            offset_m *= turn
