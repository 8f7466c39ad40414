"""What a guide tells the horizon problem of the mission past the horizon."""

from dataclasses import dataclass

import numpy as np

from baselines.control.mpc.horizon import HorizonWeights

LEAST_MISS_COST = 1e-3  # a metre: off duty the miss would otherwise be undetermined
SHARP = 8  # k1 times the radius, for an edge that is nearly the true one


@dataclass(frozen=True)
class Advice:
    ahead_s: np.ndarray  # the mesh
    weights: HorizonWeights | None  # None where there is nothing to optimise
    pursuit: tuple[np.ndarray, np.ndarray, float]  # for the vehicle's own rule, when no solve is to hand
