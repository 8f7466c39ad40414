"""Rules of the air: how far trackers keep from each other, and where they may not fly."""

from irt_gym.airspace.zones import Airspace, Circle, Polygon, Zone

__all__ = ["Airspace", "Circle", "Polygon", "Zone"]
