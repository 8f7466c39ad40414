"""Model predictive control from the observation alone."""

from baselines.control.mpc.agent import MpcAgent

__all__ = ["MpcAgent"]
