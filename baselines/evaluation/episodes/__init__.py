"""Episodes and their records: the mission, the agents, the jobs that fly them, and their statistics."""
