"""Keep-out zones from the files that authorities and ground stations publish.

A reader for each format gives `PublishedZone`s, in degrees. `selection` keeps those that a tracker could
enter, and `placing` draws them in the scenario's metres.
"""

from irt_gym.zone_files.reader import read_zone_file
from irt_gym.zone_files.selection import FlightVolume

__all__ = ["FlightVolume", "read_zone_file"]
