"""Several agents, settings or trainings on the same missions."""
