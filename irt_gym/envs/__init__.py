"""Gymnasium, vector and PettingZoo faces on the one simulator."""

from irt_gym.envs.single import TrackingEnv
from irt_gym.envs.vector import TrackingVectorEnv

__all__ = ["TrackingEnv", "TrackingVectorEnv"]
