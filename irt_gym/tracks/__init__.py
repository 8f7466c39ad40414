"""Recorded tracks: read them from GPX and CSV, and write plans back in their coordinates."""

from irt_gym.tracks.export import write_geojson, write_gpx
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.reader import read_track
from irt_gym.tracks.track import Projection, Track

__all__ = ["Projection", "Track", "TrackOptions", "read_track", "write_geojson", "write_gpx"]
