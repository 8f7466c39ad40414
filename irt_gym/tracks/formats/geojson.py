"""GeoJSON: timed lines, or else timed points, or else lines. A file may hold one JSON value a line."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from irt_gym.errors import InputError
from irt_gym.tracks.formats.delimited.reading import read_table_of
from irt_gym.tracks.formats.points import CUT_SHORT, PartNames, Point, gather
from irt_gym.tracks.formats.records import as_text, read_records
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, refuse_too_many

# The standard has no times. "datetimes", "temporalGeometry" and "MovingPoint" are OGC Moving Features'.
_TIME_LISTS = ("coordtimes", "times", "datetimes", "timestamps", "time", "timestamp")
_HOLDERS = ("features", "geometries", "temporalGeometry", "geometry")
_LINES = ("LineString", "MultiLineString", "MultiPoint", "MovingPoint")
_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")

_Feature = tuple[dict[str, Any], dict[str, Any]]  # its geometry and its properties


def read_geojson(text: str, options: TrackOptions) -> Recording:
    documents, is_cut_short = _documents(text)
    try:
        features = [feature for document in documents for feature in _features(document)]
        lines = list(_line_points(features))
        pins = [feature for feature in features if feature[0].get("type") == "Point"]
        if not lines and not pins:
            recording = read_records(documents, options)
        # Beside a line, a few points only mark its start, stops and end.
        elif any(point.time for point in lines) or 2 * len(pins) <= len(lines):
            recording = gather(lines, options, "features", counted_in="point")
        else:
            recording = _read_pins(pins, options)
    except (TypeError, AttributeError, LookupError, RecursionError) as error:
        raise InputError(
            "This is not valid GeoJSON: its features or coordinates have another shape."
        ) from error
    return recording.warned(CUT_SHORT) if is_cut_short else recording


def _documents(text: str) -> tuple[list[Any], bool]:
    documents: list[Any] = []
    decoder = json.JSONDecoder()
    end = 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, end)) and gap.end() < len(text):
        try:
            document, end = decoder.raw_decode(text, gap.end())
        except (ValueError, RecursionError) as error:
            if documents and "\n" not in text[gap.end() :].strip():
                return documents, True
            raise InputError(f"The JSON is broken or cut short: {error}.") from error
        documents.append(document)
    return documents, False


def _features(node: Any, properties: dict[str, Any] | None = None) -> Iterator[_Feature]:
    if isinstance(node, list):
        for item in node:
            yield from _features(item, properties)
    elif isinstance(node, dict) and "coordinates" in node:
        yield node, properties or {}
    elif isinstance(node, dict):
        inner = next(filter(None, map(node.get, _HOLDERS)), None)
        yield from _features(inner, node.get("properties") or properties)


def _line_points(features: list[_Feature]) -> Iterator[Point]:
    names = PartNames()
    count = 0
    segment = 0
    for geometry, properties in features:
        if geometry.get("type") not in _LINES:
            continue
        lines = (
            geometry["coordinates"] if geometry["type"] == "MultiLineString" else [geometry["coordinates"]]
        )
        times = _time_list(properties | geometry)
        size = sum(map(len, lines))
        refuse_too_many(count + size)
        if times and len(times) != size:
            raise InputError(f"A line has {size} positions but {len(times)} times.")
        part: list[Point] = []
        for line in lines:
            segment += 1
            for place in line:
                longitude, latitude, elevation, fourth = map(as_text, [*place, None, None, None, None][:4])
                time = as_text(times[len(part)]) if times else fourth
                count += 1
                part.append(Point(count, latitude, longitude, time, elevation, segment=segment))
        yield from names.name(part, as_text(properties.get("name", properties.get("id"))))


def _time_list(properties: dict[str, Any]) -> list[Any]:
    merged = properties | (properties.get("coordinateProperties") or {})
    lists = {key.lower(): value for key, value in merged.items() if isinstance(value, list)}
    times = next((lists[key] for key in _TIME_LISTS if key in lists), [])
    return [time for item in times for time in (item if isinstance(item, list) else [item])]


def _read_pins(pins: list[_Feature], options: TrackOptions) -> Recording:
    """Points with properties are a table, whose time and objects are found as in any other."""
    refuse_too_many(len(pins))
    place = ["geometry longitude", "geometry latitude", "geometry elevation"]
    keys = list(dict.fromkeys(key for _, properties in pins for key in properties))
    rows = (
        [*geometry["coordinates"], None, None, None][:3] + [properties.get(key) for key in keys]
        for geometry, properties in pins
    )
    chosen = replace(options, longitude_column=place[0], latitude_column=place[1])
    if len(pins[0][0]["coordinates"]) > 2 and not options.elevation_column:
        chosen = replace(chosen, elevation_column=place[2])
    recording = read_table_of(place + keys, (list(map(as_text, row)) for row in rows), chosen)
    return replace(recording, counted_in="point")
