"""Stable-Baselines3 training, imitation, and saved policies that run without torch."""
