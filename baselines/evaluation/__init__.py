"""Scoring agents, and reporting the scores."""
