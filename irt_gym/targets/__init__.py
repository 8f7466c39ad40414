"""Target motion: fixed, random, or your own."""

from irt_gym.targets.families import FAMILIES
from irt_gym.targets.fixed import burst, circuit, plateau, s_curve, voyage
from irt_gym.targets.target import RandomTarget, Target

FIXED_TARGETS = {target.__name__: target for target in (plateau, burst, s_curve, circuit, voyage)}

__all__ = [
    "FAMILIES",
    "FIXED_TARGETS",
    "RandomTarget",
    "Target",
    "burst",
    "circuit",
    "plateau",
    "s_curve",
    "voyage",
]
