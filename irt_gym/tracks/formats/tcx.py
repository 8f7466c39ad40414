"""Garmin's TCX: its activities and courses."""

from collections.abc import Iterator

from irt_gym.tracks.formats.markup import Document
from irt_gym.tracks.formats.points import CUT_SHORT, PartNames, Point, gather
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, refuse_too_many

_PARTS = ("activity", "course", "run")
_FIELDS = ("latitudedegrees", "longitudedegrees", "time", "altitudemeters")


def read_tcx(text: str, options: TrackOptions) -> Recording:
    refuse_too_many(text.count("<Trackpoint"))
    document = Document(text)
    recording = gather(_points(document), options, "activities")
    return recording.warned(CUT_SHORT) if document.is_cut_short else recording


def _points(document: Document) -> Iterator[Point]:
    names = PartNames()
    part: list[Point] = []
    values: dict[str, str] = {}
    name = ""
    segment = 0
    for element in document:
        if element.parent in ("trackpoint", "position"):
            values[element.tag] = element.text
        elif element.tag == "trackpoint":
            latitude, longitude, time, elevation = (values.get(field, "") for field in _FIELDS)
            part.append(Point(element.line, latitude, longitude, time, elevation, segment=segment))
            values = {}
        elif element.tag == "coursepoint":  # a signpost, whose position is no part of the track
            values = {}
        elif element.tag == "name" and element.parent in _PARTS:
            name = element.text
        elif element.tag in _PARTS:
            yield from names.name(part, name)
            part = []
            name = ""
        segment += element.tag == "track"
    yield from part
