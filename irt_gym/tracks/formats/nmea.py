"""NMEA 0183: a receiver's RMC, GGA or GLL sentences, whichever give the most positions."""

import re
from bisect import bisect_right
from datetime import date, datetime, time, timedelta
from typing import Any

from irt_gym.tracks.formats.points import Point, gather
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, left_out, refuse_too_many

# A logger may put its own stamp first. After a comma, a sentence is one cell of a table.
SENTENCE = re.compile(r"^(?:NMEA,|[^,$\n]{0,60})(\$[A-Z]{2}(RMC|GGA|GLL),[^*$\n]*(\*\w\w)?)", re.MULTILINE)
_KINDS = ("RMC", "GGA", "GLL")  # Only RMC has the date, and only GGA the elevation.
_DATE_SENTENCE = re.compile(r"\$[A-Z]{2}ZDA,(\d{6})(?:\.\d*)?,(\d\d,\d\d,\d{4}),")


def read_nmea(text: str, options: TrackOptions) -> Recording:
    import pynmea2

    refuse_too_many(max(text.count(f"{kind},") for kind in _KINDS))
    has_checksums = any(found[3] for found in SENTENCE.finditer(text[:100_000]))
    points: dict[str, list[Point]] = {kind: [] for kind in _KINDS}
    dated: dict[bool, dict[int, datetime]] = {True: {}, False: {}}  # with a fix and without, by line
    stated: dict[int, datetime] = {}  # by ZDA sentences
    damaged: list[int] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if not (found := SENTENCE.match(line)):
            stated |= _stated_moment(line, number)
            continue
        try:
            sentence = pynmea2.parse(found[1], check=has_checksums)
            points[found[2]].append(point := _point(sentence, number))
        except (ValueError, TypeError, OverflowError):
            damaged.append(number)
            continue
        if point.time and isinstance(day := getattr(sentence, "datestamp", None), date):
            dated[point.has_fix][number] = datetime.combine(day, time.fromisoformat(point.time))
    chosen = max(points.values(), key=lambda each: (sum(point.has_fix for point in each), len(each)))
    elevation_by_clock = {point.time: point.elevation for point in points["GGA"]}
    for point in chosen:
        point.elevation = point.elevation or elevation_by_clock.get(point.time, "")
    _add_dates(
        [point for point in chosen if point.time],
        dated[True] or _since_first_fix(stated, chosen) or dated[False],
    )
    return gather(chosen, options).warned(*left_out(damaged, "in damaged sentences"))


def _point(sentence: Any, line: int) -> Point:
    if not (sentence.lat and sentence.lon):
        return Point(line, has_fix=False)
    has_compass = sentence.lat_dir in ("N", "S") and sentence.lon_dir in ("E", "W")
    if not (has_compass and isinstance(sentence.timestamp, time)):
        raise ValueError("The sentence is incomplete.")
    clock = sentence.timestamp.replace(tzinfo=None)
    elevation = getattr(sentence, "altitude", None)
    place = str(sentence.latitude), str(sentence.longitude)
    height = "" if elevation is None else str(elevation)
    return Point(line, *place, clock.isoformat(), height, has_fix=sentence.is_valid)


def _stated_moment(line: str, number: int) -> dict[int, datetime]:
    found = _DATE_SENTENCE.search(line)
    try:
        return {number: datetime.strptime(f"{found[1]},{found[2]}", "%H%M%S,%d,%m,%Y")} if found else {}
    except ValueError:
        return {}


def _since_first_fix(moment_by_line: dict[int, datetime], points: list[Point]) -> dict[int, datetime]:
    """Before its first fix a receiver may not know the date. Such dates are the last resort."""
    first_line = next((point.line for point in points if point.has_fix), 0)
    return {line: moment for line, moment in moment_by_line.items() if line > first_line} or moment_by_line


def _add_dates(points: list[Point], moment_by_line: dict[int, datetime]) -> None:
    """Each clock gets the date that puts it nearest to the last dated sentence, or else to the first."""
    if not moment_by_line:
        return
    lines = list(moment_by_line)
    for point in points:
        near = moment_by_line[lines[max(bisect_right(lines, point.line) - 1, 0)]]
        moment = datetime.combine(near.date(), time.fromisoformat(point.time))
        moment += timedelta(days=round((near - moment) / timedelta(days=1)))
        point.time = f"{moment.isoformat()}Z"
