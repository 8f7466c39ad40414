"""Garmin's FIT, which most watches and bike computers write: its record messages."""

import io
import struct
from datetime import datetime
from typing import Any

from irt_gym.errors import InputError
from irt_gym.tracks.formats.points import CUT_SHORT, Point, gather
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, refuse_too_many
from irt_gym.tracks.units import DEGREES

_BODY_SIZE = slice(4, 8)  # of the header


def read_fit(data: bytes, options: TrackOptions) -> Recording:
    import fitdecode

    if not any(data[_BODY_SIZE]):  # A device fills in the size last, so one that lost power never did.
        data = data[: _BODY_SIZE.start] + struct.pack("<I", len(data)) + data[_BODY_SIZE.stop :]
    points: list[Point] = []
    warnings = []
    lenient = {"check_crc": fitdecode.CrcCheck.READONLY, "error_handling": fitdecode.ErrorHandling.IGNORE}
    try:
        for frame in fitdecode.FitReader(io.BytesIO(data), **lenient):
            if isinstance(frame, fitdecode.FitDataMessage) and frame.name == "record":
                points.append(_point(frame, len(points) + 1))
                refuse_too_many(len(points))
            elif isinstance(frame, fitdecode.FitCRC) and not frame.matched:
                warnings.append("The file's checksum is wrong, so some points may be damaged.")
    except fitdecode.FitEOFError:
        warnings.append(CUT_SHORT)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # On damaged bytes the library raises errors of many kinds.
        if not points:
            raise InputError(f"The FIT file is damaged: {error}.") from error
        warnings.append(f"The file is damaged after record {len(points)}. It was read as far as that.")
    return gather(points, options, counted_in="record").warned(*warnings)


def _point(record: Any, number: int) -> Point:
    def value(name: str) -> Any:
        return record.get_value(name, fallback=None)

    latitude, longitude = (
        str(angle * DEGREES["semicircles"]) if isinstance(angle, int) else ""
        for angle in (value("position_lat"), value("position_long"))
    )
    moment, elevation = value("timestamp"), value("enhanced_altitude")
    time = moment.isoformat() if isinstance(moment, datetime) else ""  # A number is a clock not yet set.
    return Point(number, latitude, longitude, time, "" if elevation is None else str(elevation))
