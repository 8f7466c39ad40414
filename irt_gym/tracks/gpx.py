"""GPX files. The parser streams, since building a million-point document would take gigabytes."""

from dataclasses import dataclass
from xml.parsers import expat

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.numbers import parse_degrees
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells, Recording, left_out, refuse_too_many
from irt_gym.tracks.times import parse_times

_POINT_TAGS = ("trkpt", "rtept", "wpt")  # in order of preference
_MAX_DEPTH = 100


@dataclass(slots=True)
class _Point:
    line: int
    segment: int
    latitude: str
    longitude: str
    time: str = ""


class _Collector:
    """Gathers points and the track's name as the parser meets them."""

    def __init__(self) -> None:
        self.points: dict[str, list[_Point]] = {tag: [] for tag in _POINT_TAGS}
        self.name = ""
        self._segment = 0
        self._open_tags: list[str] = []
        self._text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._open
        self.parser.EndElementHandler = self._close
        self.parser.CharacterDataHandler = self._text.append
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._refuse_declaration

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2].lower()
        if not self._open_tags and tag != "gpx":
            raise InputError(f"This is {tag[:30]!r} markup, not GPX. Export the track as GPX or CSV.")
        if len(self._open_tags) > _MAX_DEPTH:
            raise InputError(f"Elements are nested more than {_MAX_DEPTH} deep, which GPX never needs.")
        if tag in self.points:
            values = {key.lower(): value.strip() for key, value in attributes.items()}
            line = self.parser.CurrentLineNumber
            self.points[tag].append(_Point(line, self._segment, values.get("lat", ""), values.get("lon", "")))
            refuse_too_many(len(self.points[tag]))
        self._segment += tag in ("trkseg", "rte")
        self._open_tags.append(tag)
        self._text.clear()

    def _close(self, _: str) -> None:
        tag = self._open_tags.pop()
        if tag == "time" and self._open_tags[-1] in self.points:
            self.points[self._open_tags[-1]][-1].time = "".join(self._text).strip()
        elif tag == "name" and self._open_tags[-1] in ("trk", "rte"):
            self.name = self.name or "".join(self._text)

    def _refuse_declaration(self, *_: object) -> None:
        raise InputError("The file declares XML entities or attributes. GPX needs none: remove its DOCTYPE.")


def read_gpx(text: str, options: TrackOptions) -> Recording:
    refuse_too_many(text.count("<trkpt"))
    collector = _Collector()
    try:
        collector.parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"The XML is broken or cut short: {error}.") from error
    points = next((points for points in collector.points.values() if points), None)
    if points is None:
        raise InputError("The file has no track points, route points or waypoints.")
    warnings: tuple[str, ...] = ()
    if points is collector.points["wpt"]:
        warnings += ("The file has no track or route, so its waypoints are joined in order.",)
    times = None
    timed = [point for point in points if point.time]
    if len(timed) > 1 and options.speed_mps is None:
        warnings += left_out([point.line for point in points if not point.time], "without a time")
        points = timed
        times = parse_times(_cells(points, "time"), None, options, ".")
    latitudes = parse_degrees(_cells(points, "latitude"), latitude=True)
    longitudes = parse_degrees(_cells(points, "longitude"), latitude=False)
    return Recording(
        np.column_stack([latitudes, longitudes]),
        geographic=True,
        lines=np.array([point.line for point in points]),
        times=times,
        segments=np.array([point.segment for point in points]),
        name=collector.name,
        warnings=warnings,
    )


def _cells(points: list[_Point], name: str) -> Cells:
    return Cells(name, [getattr(point, name) for point in points], [point.line for point in points])
