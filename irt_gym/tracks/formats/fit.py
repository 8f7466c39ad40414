"""Garmin's FIT, which most watches and bike computers write, and its action cameras."""

import io
import struct
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from irt_gym.errors import InputError
from irt_gym.limits import MAX_TRACK_POINTS
from irt_gym.tracks.formats.points import CUT_SHORT, Point, gather
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, refuse_too_many
from irt_gym.tracks.units import DEGREES

_BODY_SIZE = slice(4, 8)  # of the header
_CHECKSUM_BYTES = 2
# The messages that hold positions, by their numbers. A camera may write only the second.
_KINDS = {20: "record", 160: "gps_metadata"}
# The bits of the byte that starts a message
_HAS_SHORT_TIME = 0x80
_IS_DEFINITION = 0x40
_HAS_DEVELOPER_FIELDS = 0x20


def read_fit(data: bytes, options: TrackOptions) -> Recording:
    import fitdecode

    if not any(data[_BODY_SIZE]):  # A device fills in the size last, so one that lost power never did.
        data = data[: _BODY_SIZE.start] + struct.pack("<I", len(data)) + data[_BODY_SIZE.stop :]
    refuse_too_many(_count_points(data))
    points: dict[str, list[Point]] = {kind: [] for kind in _KINDS.values()}
    switched_on = None
    warnings = []
    lenient = {"check_crc": fitdecode.CrcCheck.READONLY, "error_handling": fitdecode.ErrorHandling.IGNORE}
    try:
        for frame in fitdecode.FitReader(io.BytesIO(data), **lenient):
            if isinstance(frame, fitdecode.FitCRC) and not frame.matched:
                warnings.append("The file's checksum is wrong, so some points may be damaged.")
            if not isinstance(frame, fitdecode.FitDataMessage):
                continue
            if frame.name in points:
                points[frame.name].append(_point(frame, len(points[frame.name]) + 1))
            elif frame.name == "timestamp_correlation":
                switched_on = switched_on or _switched_on(frame)
    except fitdecode.FitEOFError:
        warnings.append(CUT_SHORT)
    except MemoryError:
        raise
    except Exception as error:  # On damaged bytes the library raises errors of many kinds.
        count = max(map(len, points.values()))
        if not count:
            raise InputError(f"The FIT file is damaged: {error}.") from error
        warnings.append(f"The file is damaged after record {count}. It was read as far as that.")
    chosen = next((each for each in points.values() if any(p.latitude for p in each)), points["record"])
    is_uptime = _date_uptimes(chosen, switched_on)
    options = replace(options, time_unit=options.time_unit or "s") if is_uptime else options
    return gather(chosen, options, counted_in="record").warned(*warnings)


def _point(message: Any, number: int) -> Point:
    """Its time is a date, or else the seconds since the device was switched on."""

    def value(name: str) -> Any:
        return message.get_value(name, fallback=None)

    latitude, longitude = (
        str(angle * DEGREES["semicircles"]) if isinstance(angle, int) else ""
        for angle in (value("position_lat"), value("position_long"))
    )
    moment = value("timestamp")
    fraction_s = (value("timestamp_ms") or 0) / 1000
    time = ""
    if isinstance(moment, datetime):
        time = (moment + timedelta(seconds=fraction_s)).isoformat()
    elif isinstance(moment, int):
        time = str(moment + fraction_s)
    elevation = value("enhanced_altitude")
    return Point(number, latitude, longitude, time, "" if elevation is None else str(elevation))


def _switched_on(correlation: Any) -> datetime | None:
    moment = correlation.get_value("timestamp", fallback=None)
    uptime_s = correlation.get_value("system_timestamp", fallback=None)
    is_usable = isinstance(moment, datetime) and isinstance(uptime_s, int)
    return moment - timedelta(seconds=uptime_s) if is_usable else None


def _date_uptimes(points: list[Point], switched_on: datetime | None) -> bool:
    """Turn uptimes into dates. Return whether they must stay as they are, for want of any date."""
    uptimed = [point for point in points if point.time and "T" not in point.time]
    if switched_on is None and not any("T" in point.time for point in points):
        return True
    for point in uptimed:  # Without a correlation, these are from before the clock was set.
        point.time = (switched_on + timedelta(seconds=float(point.time))).isoformat() if switched_on else ""
    return False


def _count_points(data: bytes) -> int:
    """Step over the messages, up to the limit on points. Decoding that many would take a minute."""
    counts = dict.fromkeys(_KINDS, 0)
    start = 0
    with suppress(LookupError):  # The decoder will say what is wrong.
        while data[start + 8 : start + 12] == b".FIT":  # Files may be chained.
            at = start + data[start]
            end = at + int.from_bytes(data[start : start + 12][_BODY_SIZE], "little")
            layouts: dict[int, tuple[int, int]] = {}
            while at < end:
                header = data[at]
                if header & _IS_DEFINITION and not header & _HAS_SHORT_TIME:
                    layouts[header & 0x0F], at = _definition(data, at)
                    continue
                kind, size = layouts[(header >> 5) & 0x03 if header & _HAS_SHORT_TIME else header & 0x0F]
                at += 1 + size
                if kind in counts:
                    counts[kind] += 1
                    if counts[kind] > MAX_TRACK_POINTS:
                        return counts[kind]
            start = end + _CHECKSUM_BYTES
    return max(counts.values())


def _definition(data: bytes, at: int) -> tuple[tuple[int, int], int]:
    """The number and the size of the message that is defined there, and where the next one starts."""
    list_count = 2 if data[at] & _HAS_DEVELOPER_FIELDS else 1
    kind = int.from_bytes(data[at + 3 : at + 5], "big" if data[at + 2] else "little")
    at += 5
    size = 0
    for _ in range(list_count):  # a count, then three bytes for each field, whose second is its size
        after = at + 1 + 3 * data[at]
        size += sum(data[at + 2 : after : 3])
        at = after
    return (kind, size), at
