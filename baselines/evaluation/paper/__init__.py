"""The experiments of Ramesh, Kerrigan and Nie (arXiv:2403.03066), recomputed."""
