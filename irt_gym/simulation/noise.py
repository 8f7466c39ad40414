"""Counter-based noise, so that an episode is the same in a batch of any size."""

import math

import numpy as np

from irt_gym.ops import equation

GUST_CHANNELS = 2  # observations use the channels after these


@equation
def _uniform(key: np.uint64, counter: int) -> float:
    """SplitMix64, in (0, 1)."""
    bits = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@equation
def gaussian(key: np.uint64, second: int, channel: int) -> float:
    counter = (second << 20) + 2 * channel
    return math.sqrt(-2 * math.log(_uniform(key, counter))) * math.cos(math.tau * _uniform(key, counter + 1))
