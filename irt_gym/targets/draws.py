"""What the families of random motion share. A batch draws thousands a second, so these avoid slow calls."""

import numpy as np
from scipy.ndimage import gaussian_filter1d


def knots_s(duration_s: float, spacing_s: float) -> np.ndarray:
    return np.arange(0, duration_s + 2 * spacing_s, spacing_s)


def uniform(rng: np.random.Generator, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The numbers that `rng.uniform(low, high)` draws, in a fifth of its time."""
    return low + (high - low) * rng.random(len(low))


def smooth_noise(rng: np.random.Generator, count: int, knots: float) -> np.ndarray:
    """Unit-variance noise that changes over about that many knots."""
    return gaussian_filter1d(rng.normal(size=count), knots, mode="wrap") * np.sqrt(2 * np.sqrt(np.pi) * knots)
