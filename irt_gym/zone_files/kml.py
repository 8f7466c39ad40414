"""KML's placemarks. Their altitudes say how to draw them, and are not read as limits."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from irt_gym.errors import InputError
from irt_gym.tracks.formats.kml import split_places
from irt_gym.tracks.formats.markup import Document
from irt_gym.zone_files.published import PublishedZone, lower_keys

_Places = list[list[str]]


@dataclass
class _Placemark:
    attributes: dict[str, str] = field(default_factory=dict)
    polygons: list[list[_Places]] = field(default_factory=list)
    lines: list[_Places] = field(default_factory=list)
    pins: _Places = field(default_factory=list)

    def zones(self, number: int) -> list[PublishedZone]:
        attributes = lower_keys(self.attributes)
        zone = PublishedZone.described(number, attributes)
        if self.polygons:  # Any pin or line beside them is their label or their border.
            return [zone.as_polygon(rings) for rings in self.polygons]
        if self.lines:
            return [zone.as_line(line) for line in self.lines]
        if "radius" in attributes:
            return [zone.as_circle(pin, attributes["radius"]) for pin in self.pins]
        return [replace(zone.as_polygon([[pin]]), is_pin=True) for pin in self.pins]


def zones_in_kml(text: str) -> Iterator[PublishedZone]:
    document = Document(text)
    placemark = _Placemark()
    number = 0
    places: _Places = []
    rings: list[_Places] = []
    value = ""
    for element in document:
        match element.parent, element.tag:
            case _, "coordinates":
                places = [place.split(",") for place in split_places(element.text)]
            case "outerboundaryis", "linearring":
                rings.insert(0, places)
            case "innerboundaryis", "linearring":
                rings.append(places)
            case _, "polygon":
                placemark.polygons.append(rings)
                rings = []
            case _, "linestring" | "linearring":
                placemark.lines.append(places)
            case _, "point":
                placemark.pins += places
            case "placemark", "name":
                placemark.attributes["name"] = element.text
            case "data", "value":
                value = element.text
            case _, "data" | "simpledata":
                stated = value if element.tag == "data" else element.text
                placemark.attributes.setdefault(element.attributes.get("name", ""), stated)
            case _, "placemark":
                number += 1
                yield from placemark.zones(number)
                placemark = _Placemark()
            case _, "networklink":
                raise InputError("It links to another file, which is not followed. Give that file itself.")
        if element.tag in ("linearring", "linestring", "point"):
            places = []
    if document.is_cut_short:
        raise InputError("It is cut short, so zones may be missing. Download it again.")
