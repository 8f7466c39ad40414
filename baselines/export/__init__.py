"""A flight on the map, as files for map software and as missions for an autopilot.

flight -> route (a few hundred waypoints) -> pacing and repair -> flown again -> mission items -> files
"""

from baselines.export.folder import EXPORT_FILES, Export, export_plan, remove_missions

__all__ = ["EXPORT_FILES", "Export", "export_plan", "remove_missions"]
