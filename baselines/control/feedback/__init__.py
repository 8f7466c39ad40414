"""`ocp-feedback`: a plan for the target's known future, flown in closed loop."""

from baselines.control.feedback.agent import FeedbackAgent

__all__ = ["FeedbackAgent"]
