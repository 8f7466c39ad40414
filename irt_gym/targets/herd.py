"""Several targets drawn together: a herd whose groups split and merge."""

import numpy as np

from irt_gym.targets.target import Target

KNOT_S = 30.0
SPELL_S = (300.0, 600.0)  # from one regrouping to the next
REGROUPING_S = 220.0
GROUP_COUNTS = (1, 3, 4, 6)  # of places to stand in a spell; some may stay empty
GROUP_RING_M = (350.0, 800.0)  # from the herd's middle: too far apart for one camera, or a quick hop
STRAY_M = (20.0, 70.0)  # from a group's middle, so that a group fills much of a camera's view
STRAY_PERIOD_S = (300.0, 900.0)


def herd(rng: np.random.Generator, duration_s: float, count: int) -> list[Target]:
    """Roams up to 6.5 km out. Every 5 to 10 minutes it gathers, or splits into up to six groups."""
    times_s = np.arange(0, duration_s + 2 * KNOT_S, KNOT_S)
    turns = times_s[:, None] / (rng.choice([-1, 1], count) * rng.uniform(*STRAY_PERIOD_S, count))
    strays_m = rng.uniform(*STRAY_M, count) * _unit(turns + rng.random(count))
    places_m = _middle_m(rng, times_s)[:, None] + _groups_m(rng, times_s, count) + strays_m
    return [Target(times_s, np.column_stack([each.real, each.imag])) for each in places_m.T]


def _unit(turns: np.ndarray | float) -> np.ndarray:
    """Places are complex here: east + i north."""
    return np.exp(2j * np.pi * turns)


def _middle_m(rng: np.random.Generator, times_s: np.ndarray) -> np.ndarray:
    """Out and back, and from side to side, on any bearing."""
    near_m, out_m, across_m = rng.uniform([200, 3000, 300], [700, 5000, 900])
    out, across = _unit(times_s / rng.uniform([[2400], [1500]], [[3600], [3000]]) + rng.random((2, 1))).real
    return (near_m + out_m * (1 + out) / 2 + 1j * across_m * across) * _unit(rng.random())


def _groups_m(rng: np.random.Generator, times_s: np.ndarray, count: int) -> np.ndarray:
    """Each member's group's offset from the middle: (time, member)."""
    spells = int(times_s[-1] / SPELL_S[0]) + 2
    ends_s = rng.uniform(*SPELL_S, spells).cumsum() - rng.uniform(0, SPELL_S[0])
    groups = rng.choice(GROUP_COUNTS, (spells, 1))
    joined = rng.integers(groups, size=(spells, count))
    radii_m = np.take_along_axis(rng.uniform(*GROUP_RING_M, (spells, max(GROUP_COUNTS))), joined, axis=1)
    offsets_m = radii_m * _unit(joined / groups + rng.random((spells, 1))) * (groups > 1)
    spell = np.searchsorted(ends_s, times_s)
    moved = np.clip(1 - (ends_s[spell] - times_s) / REGROUPING_S, 0, 1)[:, None]
    return offsets_m[spell] + (offsets_m[spell + 1] - offsets_m[spell]) * np.sin(np.pi / 2 * moved) ** 2
