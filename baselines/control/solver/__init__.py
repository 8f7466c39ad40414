"""From the simulator's equations and an objective to a nonlinear program, and its solution."""
