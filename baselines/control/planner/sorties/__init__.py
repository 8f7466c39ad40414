"""The route search for a fleet with docks. Start reading at routes.py."""

from baselines.control.planner.sorties.assignment import Style
from baselines.control.planner.sorties.routes import sortie_routes

__all__ = ["Style", "sortie_routes"]
