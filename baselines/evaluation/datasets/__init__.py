"""Flights as datasets, for offline RL and imitation."""
