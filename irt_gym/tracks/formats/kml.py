"""KML: its timed tracks, or else its timed pins, or else its lines, or else its pins."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain, repeat

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.formats.markup import Document, Element
from irt_gym.tracks.formats.points import CUT_SHORT, PartNames, Point, gather
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, refuse_too_many


@dataclass
class _Shapes:
    tracks: list[Point] = field(default_factory=list)
    lines: list[Point] = field(default_factory=list)
    pins: list[Point] = field(default_factory=list)


def read_kml(text: str, options: TrackOptions) -> Recording:
    document = Document(text)
    shapes = _shapes(document)
    timed_pins = [pin for pin in shapes.pins if pin.time]
    if 2 * len(timed_pins) <= len(shapes.lines):  # They only mark a line's start, laps and end.
        timed_pins = []
    points = shapes.tracks or timed_pins or shapes.lines or shapes.pins
    if not points:
        raise InputError(
            "The file has no gx:Track, LineString or Point. Links to other files are not followed."
        )
    recording = gather(
        points, options, "placemarks" if shapes.tracks or points is shapes.lines else "folders"
    )
    if points is timed_pins or points is shapes.pins:
        recording = replace(recording, name="")  # A folder called Points is no name for a track.
    if points is shapes.lines and recording.times:
        recording = recording.warned("A line has only a TimeSpan, so its target is taken to keep one speed.")
    if points is shapes.pins:
        recording = recording.warned("The file has no track or line, so its pins are joined in order.")
    return recording.warned(CUT_SHORT) if document.is_cut_short else recording


def _shapes(document: Document) -> _Shapes:
    """A track or a line is named by its placemark. Pins are named by their folder."""
    found = _Shapes()
    placemark = _Shapes()
    track_names = PartNames()
    line_names = PartNames()
    folder_names = PartNames()
    whens: list[str] = []
    coords: list[Element] = []
    folder: list[Point] = []
    values: dict[str, str] = {}
    folder_name = ""
    for segment, element in enumerate(document):
        tag = element.tag
        parent = element.parent
        if parent == "track" and tag == "when":
            whens.append(element.text)
        elif parent == "track" and tag == "coord":
            coords.append(element)
            refuse_too_many(len(coords))
        elif tag == "track":
            placemark.tracks += _track(coords, whens, segment, document.is_cut_short)
            whens = []
            coords = []
        elif tag == "coordinates" and parent in ("linestring", "point"):
            (placemark.pins if parent == "point" else placemark.lines).extend(_line(element, segment))
        elif (parent, tag) in (("timestamp", "when"), ("timespan", "begin"), ("placemark", "name")):
            values["name" if tag == "name" else "time"] = element.text
        elif tag == "altitudemode" or (parent, tag) == ("timespan", "end"):
            values[tag] = element.text
        elif (parent, tag) == ("folder", "name"):
            folder_name = element.text
        elif tag == "placemark":
            _apply(values, placemark)
            found.tracks += track_names.name(placemark.tracks, values.get("name", ""))
            found.lines += line_names.name(placemark.lines, values.get("name", ""))
            folder += placemark.pins
            refuse_too_many(max(len(found.tracks), len(found.lines), len(folder)))
            placemark = _Shapes()
            values = {}
        elif tag in ("folder", "kml"):
            found.pins += folder_names.name(folder, folder_name)
            folder = []
            folder_name = ""
        elif tag in ("lookat", "camera") and parent != "placemark":  # A view has a time of its own.
            values = {}
    return found


def _apply(values: dict[str, str], placemark: _Shapes) -> None:
    for pin in placemark.pins:
        pin.time = values.get("time", "")
        pin.segment = 0
    with suppress(KeyError, ValueError, TypeError, OverflowError):  # A line without both ends stays untimed.
        _time_evenly(placemark.lines, *(datetime.fromisoformat(values[key]) for key in ("time", "end")))
    if values.get("altitudemode", "").startswith("relative"):  # Such a height is no elevation.
        for point in placemark.tracks + placemark.lines + placemark.pins:
            point.elevation = ""


def _time_evenly(line: list[Point], begin: datetime, end: datetime) -> None:
    if len(line) < 2 or end <= begin:
        return
    places = np.array([(point.latitude, point.longitude) for point in line], dtype=float)
    along_m = np.cumsum(np.r_[0, Recording(places, True, np.arange(len(line))).step_lengths_m()])
    if along_m[-1] > 0:
        for point, share in zip(line, along_m / along_m[-1], strict=True):
            point.time = (begin + share * (end - begin)).isoformat()


def _track(coords: list[Element], whens: list[str], segment: int, is_cut_short: bool) -> list[Point]:
    if whens and coords and len(whens) != len(coords) and not is_cut_short:
        raise InputError(
            f"Line {coords[0].line}: a track has {len(coords)} positions but {len(whens)} times."
        )
    pairs = zip(coords, chain(whens, repeat("")), strict=False)
    return [_point(coord.line, coord.text, when, segment) for coord, when in pairs]


def split_places(coordinates: str) -> list[str]:
    return re.sub(" ?, ?", ",", " ".join(coordinates.split())).split()


def _line(element: Element, segment: int) -> list[Point]:
    places = split_places(element.text)
    refuse_too_many(len(places))
    return [_point(element.line, place, "", segment) for place in places]


def _point(line: int, place: str, time: str, segment: int) -> Point:
    longitude, latitude, elevation = [*place.replace(",", " ").split(), "", "", ""][:3]
    return Point(line, latitude, longitude, time, elevation, segment=segment)
