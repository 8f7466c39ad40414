"""Where a mission is flown: the ground, the docks that stand on it, and the zones to keep out of."""

from irt_gym.site.dock import Dock
from irt_gym.site.ground import Ground
from irt_gym.site.zones import Airspace, Circle, Polygon, Zone

__all__ = ["Airspace", "Circle", "Dock", "Ground", "Polygon", "Zone"]
