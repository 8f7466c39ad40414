"""Real drones and targets over MAVLink, as one more face of the environment. docs/flying.md is the manual."""

from irt_gym.live.env import LiveEnv

__all__ = ["LiveEnv"]
