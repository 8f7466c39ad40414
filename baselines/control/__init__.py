"""Optimal control, MPC, bounds and rule-based agents."""
