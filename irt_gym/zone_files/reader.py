"""From a file to zones: tell its format from its content, read it, and keep what applies."""

import json
from pathlib import Path

from irt_gym.errors import InputError
from irt_gym.tracks.formats.markup import root_tag
from irt_gym.tracks.formats.unpacking import unpack
from irt_gym.tracks.text import decode, read_bytes
from irt_gym.zone_files.fence import is_fence, zones_in_fence
from irt_gym.zone_files.geojson import zones_in_json
from irt_gym.zone_files.kml import zones_in_kml
from irt_gym.zone_files.published import PublishedZone
from irt_gym.zone_files.selection import FlightVolume, Selection, select

_FORMATS = "Zones are read from GeoJSON, ED-269, ED-318, KML, KMZ and QGroundControl plans."


def read_zone_file(path: Path, volume: FlightVolume) -> Selection:
    """Errors leave naming the file to the caller."""
    data, is_cut_short = unpack(read_bytes(path))
    if is_cut_short:
        raise InputError("It is cut short, so zones may be missing. Download it again.")
    published = _published(decode(data).lstrip())
    if all(zone.is_pin for zone in published):
        raise InputError(f"It holds no polygon or circle. {_FORMATS}")
    return select(published, volume)


def _published(text: str) -> list[PublishedZone]:
    if root_tag(text) == "kml":
        return list(zones_in_kml(text))
    try:
        document = json.loads(text)
        return list(zones_in_fence(document) if is_fence(document) else zones_in_json(document))
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise InputError(f"This is not valid GeoJSON: {error}. {_FORMATS}") from error
