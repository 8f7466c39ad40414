"""Results on disk: JSON, output folders, and what made each result."""
