"""Routes for aircraft that stay aloft, searched on a simple model of their flight."""

from baselines.control.planner.air_search.mission import mission_guess, mission_routes

__all__ = ["mission_guess", "mission_routes"]
