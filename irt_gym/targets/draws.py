"""What the families of random motion share. A batch draws thousands a second, so these avoid slow calls."""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from scipy.ndimage import gaussian_filter1d


def knots_s(duration_s: float, spacing_s: float) -> np.ndarray:
    return np.arange(0, duration_s + 2 * spacing_s, spacing_s)


@register_jitable
def between(span: Any, draw: Any) -> Any:
    """What `rng.uniform(*span)` makes of a draw from `rng.random`."""
    return span[0] + (span[1] - span[0]) * draw


def uniform(rng: np.random.Generator, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The numbers that `rng.uniform(low, high)` draws, in a fifth of its time."""
    return between((low, high), rng.random(len(low)))


def one_of(rng: np.random.Generator, values: np.ndarray, count: int) -> np.ndarray:
    """What `rng.choice(values, count)` draws, sooner."""
    return values[rng.integers(len(values), size=count)]


def as_points(places_m: np.ndarray) -> np.ndarray:
    """From east + i north to (time, 2), without a copy."""
    return places_m[:, None].view(float)


def smooth_noise(rng: np.random.Generator, count: int, knots: float) -> np.ndarray:
    """Unit-variance noise that changes over about that many knots."""
    return gaussian_filter1d(rng.normal(size=count), knots, mode="wrap") * np.sqrt(2 * np.sqrt(np.pi) * knots)
