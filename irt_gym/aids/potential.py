"""Potential-based shaping (Ng, Harada and Russell, 1999)."""

import numpy as np

from irt_gym.aids.reading import Reading
from irt_gym.scenario import Scenario


def potential_s(scenario: Scenario, reading: Reading) -> np.ndarray:
    """For each episode: minus the time that the nearest tracker needs to get a target in range.

    It is a mean over the targets, at the vehicle's `speed_scale_mps`. It has a slope at any distance.
    """
    nearest_m = np.abs(reading.offsets_m[..., 0]).min(axis=1).astype(float)
    beyond_m = np.maximum(nearest_m - scenario.range.radius_m, 0) * reading.present
    return -beyond_m.mean(axis=1) / scenario.vehicle.speed_scale_mps
