"""The last metre of a landing."""

import math

import numpy as np

from irt_gym.vehicles import Multirotor, Wind
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY
from irt_gym.vehicles.multirotor.physics import GUST_RESPONSE_PER_S, PAD_RADIUS_M, PAD_SPEED_MPS, dock_m

SURELY_ON_PAD = 0.7  # of the pad's limits
CREEPING_PER_S = 0.3  # the share of its offset from the dock that a landing drone takes out


def settling_inputs(drone: Multirotor, state: np.ndarray, wind: Wind) -> np.ndarray:
    """The autopilot lets go once the estimate is on the pad, when the drone may not be. This creeps on."""
    offset_m = state[:VELOCITY] - dock_m(drone)
    velocity_mps = state[VELOCITY : CLIMB + 1]
    if max(math.hypot(*offset_m) / PAD_RADIUS_M, math.hypot(*velocity_mps) / PAD_SPEED_MPS) < SURELY_ON_PAD:
        return np.zeros(3)
    push_mps2 = GUST_RESPONSE_PER_S * np.array([wind.gust_east_mps, wind.gust_north_mps, 0])
    return -CREEPING_PER_S * offset_m - velocity_mps - push_mps2
