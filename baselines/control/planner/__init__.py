"""`ocp`: schedule, refine, fly. Start reading at skeleton.py."""

from baselines.control.planner.skeleton import best_plan

__all__ = ["best_plan"]
