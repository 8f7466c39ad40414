"""The route search for a fleet with docks. Start reading at routes.py."""

from baselines.control.planner.sorties.lane import ABOVE_TARGET
from baselines.control.planner.sorties.routes import sortie_routes

__all__ = ["ABOVE_TARGET", "sortie_routes"]
