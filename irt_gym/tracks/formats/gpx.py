"""GPX: its tracks, or else its routes, or else its waypoints."""

from dataclasses import replace

from irt_gym.errors import InputError
from irt_gym.tracks.formats.markup import Document, Element
from irt_gym.tracks.formats.points import CUT_SHORT, PartNames, Point, gather
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, refuse_too_many

_POINT_TAGS = ("trkpt", "rtept", "wpt")


def read_gpx(text: str, options: TrackOptions) -> Recording:
    refuse_too_many(text.count("<trkpt"))
    document = Document(text)
    tracks, routes, waypoints, title = _points(document)
    if not (tracks or routes or waypoints):
        raise InputError("The file has no track points, route points or waypoints.")
    recording = gather(tracks or routes or waypoints, options, "tracks" if tracks else "routes")
    recording = replace(recording, name=title)
    if not tracks and recording.times:
        recording = replace(recording, times=replace(recording.times, may_be_of_drawing=True))
    if not (tracks or routes):
        recording = recording.warned("The file has no track or route, so its waypoints are joined in order.")
    return recording.warned(CUT_SHORT) if document.is_cut_short else recording


def _points(document: Document) -> tuple[list[Point], list[Point], list[Point], str]:
    """The points of tracks, of routes and of neither, and the first name."""
    finished: dict[str, list[Point]] = {"trk": [], "rte": []}
    names = {tag: PartNames() for tag in finished}
    waypoints: list[Point] = []
    part: list[Point] = []
    bends: list[Point] = []  # Garmin puts the road to the next route point inside this one.
    values: dict[str, str] = {}
    name = ""
    title = ""
    segment = 0
    for element in document:
        if element.parent in _POINT_TAGS:
            values[element.tag] = element.text
        elif element.tag == "rpt":
            bends.append(_point(element, {}, segment))
        elif element.tag in _POINT_TAGS:
            points = waypoints if element.tag == "wpt" else part
            points += [_point(element, values, segment), *([] if "time" in values else bends)]
            refuse_too_many(len(points))
            values = {}
            bends = []
        elif element.tag == "name" and element.parent in finished:
            name = element.text
            title = title or element.text
        elif element.tag in finished:
            finished[element.tag] += names[element.tag].name(part, name)
            part = []
            name = ""
        segment += element.tag in ("trkseg", "trk", "rte")
    return finished["trk"] + part, finished["rte"], waypoints, title


def _point(element: Element, values: dict[str, str], segment: int) -> Point:
    place = {key.lower(): value.strip() for key, value in element.attributes.items()}
    return Point(
        element.line,
        place.get("lat", ""),
        place.get("lon", ""),
        values.get("time", ""),
        values.get("ele", ""),
        has_fix=values.get("fix") != "none",
        segment=segment,
        provider=values.get("src", ""),
    )
