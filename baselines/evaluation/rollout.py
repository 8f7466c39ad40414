"""The first home of baselines.flight."""

from baselines.flight import Flight, rollout

__all__ = ["Flight", "rollout"]
