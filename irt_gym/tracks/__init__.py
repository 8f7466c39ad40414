"""Recorded tracks: read them from the files that loggers write, and write plans back in their coordinates.

A file goes through `formats` (one reader a format, which gives a `Recording`), then `checks`, to a `Track`.
"""

from irt_gym.tracks.export import write_geojson, write_gpx
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.reader import read_track, read_tracks
from irt_gym.tracks.track import Projection, Track, on_one_map

__all__ = [
    "Projection",
    "Track",
    "TrackOptions",
    "on_one_map",
    "read_track",
    "read_tracks",
    "write_geojson",
    "write_gpx",
]
