"""NMEA 0183: a receiver's RMC sentences, or else its GGA or GLL ones, which have no date."""

import re
from datetime import date, time
from typing import Any

from irt_gym.tracks.formats.points import Point, gather
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, left_out, refuse_too_many

# A logger may put its own stamp first. After a comma, a sentence is one cell of a table.
SENTENCE = re.compile(r"^(?:NMEA,|[^,$\n]{0,60})(\$[A-Z]{2}(RMC|GGA|GLL),[^*$\n]*(\*\w\w)?)", re.MULTILINE)
_KINDS = ("RMC", "GGA", "GLL")  # in order of preference


def read_nmea(text: str, options: TrackOptions) -> Recording:
    import pynmea2

    refuse_too_many(max(text.count(f"{kind},") for kind in _KINDS))
    has_checksums = any(found[3] for found in SENTENCE.finditer(text[:100_000]))
    points: dict[str, list[Point]] = {kind: [] for kind in _KINDS}
    elevation_by_clock: dict[str, str] = {}
    damaged: list[int] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if not (found := SENTENCE.match(line)):
            continue
        try:
            sentence = pynmea2.parse(found[1], check=has_checksums)
            point = _point(sentence, number)
        except (ValueError, TypeError, OverflowError):
            damaged.append(number)
            continue
        points[found[2]].append(point)
        if found[2] == "GGA" and sentence.altitude is not None:
            elevation_by_clock[point.time] = str(sentence.altitude)
    with_a_fix = (each for each in points.values() if any(point.latitude for point in each))
    chosen = next(with_a_fix, None) or max(points.values(), key=len)
    for point in chosen:
        point.elevation = elevation_by_clock.get(point.time.rpartition("T")[2], "")
    return gather(chosen, options).warned(*left_out(damaged, "in damaged sentences"))


def _point(sentence: Any, line: int) -> Point:
    if not (sentence.is_valid and sentence.lat and sentence.lon):
        return Point(line, has_fix=False)
    clock, day = sentence.timestamp, getattr(sentence, "datestamp", None)
    if (
        not isinstance(clock, time)
        or sentence.lat_dir not in ("N", "S")
        or sentence.lon_dir not in ("E", "W")
    ):
        raise ValueError("The sentence is incomplete.")
    stamp = clock.replace(tzinfo=None).isoformat()
    stamp = f"{day}T{stamp}" if isinstance(day, date) else stamp
    return Point(line, str(sentence.latitude), str(sentence.longitude), f"{stamp}Z")
