"""The ground under a site, from elevation models or from a track's own elevations."""

from irt_gym.site.terrain.from_files import read_terrain
from irt_gym.site.terrain.from_track import ground_from_track

__all__ = ["ground_from_track", "read_terrain"]
