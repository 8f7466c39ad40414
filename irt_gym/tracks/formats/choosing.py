"""Telling a file's format from its content, since names mislead."""

import re
from collections.abc import Callable
from pathlib import Path

from irt_gym.errors import InputError
from irt_gym.tracks.formats.delimited.reading import read_delimited
from irt_gym.tracks.formats.fit import read_fit
from irt_gym.tracks.formats.geojson import read_geojson
from irt_gym.tracks.formats.gpx import read_gpx
from irt_gym.tracks.formats.kml import read_kml
from irt_gym.tracks.formats.markup import root_tag
from irt_gym.tracks.formats.nmea import SENTENCE, read_nmea
from irt_gym.tracks.formats.points import CUT_SHORT
from irt_gym.tracks.formats.tcx import read_tcx
from irt_gym.tracks.formats.unpacking import unpack
from irt_gym.tracks.formats.vbox import COLUMN_NAMES, read_vbox
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording
from irt_gym.tracks.text import NotTextError, decode, read_bytes

_CONVERT = "Convert it to GPX, FIT, TCX, KML, GeoJSON, NMEA or CSV."
_READER_BY_ROOT = {"gpx": read_gpx, "kml": read_kml, "trainingcenterdatabase": read_tcx}
_HEAD = 65_536
# Formats that are not read, each with how it starts.
_OTHER_FORMATS = {
    "an Excel workbook (XLS)": rb"\xd0\xcf\x11\xe0",
    "a PX4 log (ULog)": rb"ULog\x01",
    "an ArduPilot log (DataFlash)": rb"\xa3\x95\x80|FMT, ?128,",
    "a MAVLink telemetry log (tlog)": rb"\x00[\x04-\x07].{6}[\xfd\xfe]",
    "a MAVLink waypoint list": rb"QGC WPL",
    "a u-blox log (UBX)": rb"\xb5\x62[\x01-\x28]",
    "a glider's log (IGC)": rb"A[A-Z0-9]{3}[^\n]*\n(?:[^\n]*\n){0,30}?H[FO]DTE",
    "raw AIS (AIVDM)": rb"!..VD[MO],(?!.*\$..(?:RMC|GGA|GLL),)",
    "a video's subtitles (SRT)": rb"(?:\xef\xbb\xbf)?\s*\d+\s+\d\d:\d\d:\d\d,\d+ -->",
    "a Garmin database (GDB)": rb"MsRc",
    "a ROS bag": rb"#ROSBAG|\x89MCAP",
    "a shapefile": rb"\x00\x00\x27\x0a",
    "an SQLite database or GeoPackage": rb"SQLite format",
    "a Parquet table": rb"PAR1",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "a NumPy array": rb"\x93NUMPY",
    "a PDF document": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a video": rb".{4}ftyp",
    "a bzip2 archive": rb"BZh\d1AY",
    "an xz archive": rb"\xfd7zXZ",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
    "a tar archive": rb".{257}ustar",
}


def read_recording(path: Path, options: TrackOptions) -> Recording:
    data, is_cut_short = unpack(read_bytes(path))
    if data[8:12] == b".FIT" and data[0] in (12, 14):  # the sizes of its header
        return read_fit(data, options)
    for name, start in _OTHER_FORMATS.items():
        if re.match(start, data[:_HEAD], re.DOTALL):
            raise InputError(f"This is {name}, which is not read. {_CONVERT}")
    try:
        text = decode(data, options.encoding)
    except NotTextError as error:
        kind = f"{path.suffix[1:20].upper()} " if path.suffix else ""
        raise InputError(f"{error} Otherwise this binary {kind}format is not read. {_CONVERT}") from error
    read = _reader_of(text[:_HEAD].lstrip())
    if is_cut_short and read is read_delimited:
        text = text.rpartition("\n")[0]  # Half a number would pass for a whole one.
    recording = read(text, options)
    return recording.warned(CUT_SHORT) if is_cut_short and CUT_SHORT not in recording.warnings else recording


def _reader_of(head: str) -> Callable[[str, TrackOptions], Recording]:
    if head.startswith("<"):
        if (root := root_tag(head)) not in _READER_BY_ROOT:
            raise InputError(f"This is {root or 'broken'!r} markup, not GPX, TCX or KML. {_CONVERT}")
        return _READER_BY_ROOT[root]
    if re.match(r'\x1e?(\[\s*)?\{\s*["}]|\[\s*\[', head):
        return read_geojson
    if COLUMN_NAMES.search(head):
        return read_vbox
    return read_nmea if SENTENCE.search(head) else read_delimited
