"""Points in latitude and longitude, as every format but CSV gives them, gathered into a recording."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from irt_gym.errors import InputError
from irt_gym.limits import MAX_TRACK_POINTS
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells, Objects, Recording, refuse_too_many
from irt_gym.tracks.values.numbers import parse_degrees, parse_elevations
from irt_gym.tracks.values.times import parse_given_times

CUT_SHORT = "The file is cut short. It was read as far as it goes."

_NUMBER_OF_PART = re.compile(r"^#\d+$")


@dataclass(slots=True)
class Point:
    """Values as the file spells them, and empty where it has none."""

    line: int
    latitude: str = ""
    longitude: str = ""
    time: str = ""
    elevation: str = ""
    has_fix: bool = True
    segment: int = 0
    part: str = ""  # the name of the track, placemark or feature that holds it
    provider: str = ""


def gather(
    points: Iterable[Point], options: TrackOptions, parts: str = "tracks", counted_in: str = "line"
) -> Recording:
    """`parts` is the format's word for what holds its points."""
    points = list(islice(points, MAX_TRACK_POINTS + 1))
    refuse_too_many(len(points))
    if not points:
        raise InputError("The file has no track points.")
    lines = [point.line for point in points]

    def cells(name: str) -> Cells:
        return Cells(name, [getattr(point, name) for point in points], lines, None, counted_in)

    verdicts = np.array([point.has_fix for point in points])
    has_fix = believed(verdicts)
    latitudes = cells("latitude").parsed(lambda given: parse_degrees(given, latitude=True), has_fix)
    longitudes = cells("longitude").parsed(lambda given: parse_degrees(given, latitude=False), has_fix)
    times = None
    if options.speed_mps is None:
        times = parse_given_times(cells("time"), None, np.isfinite(latitudes + longitudes), options, ".")
    providers = np.array([point.provider for point in points], dtype=object)
    return Recording(
        np.column_stack([latitudes, longitudes]),
        geographic=True,
        lines=np.array(lines),
        times=times,
        segments=np.array([point.segment for point in points]),
        name=_NUMBER_OF_PART.sub("", points[0].part),
        warnings=()
        if verdicts.any()
        else ("Every point is marked as having no fix. They are used all the same.",),
        elevations_m=parse_elevations(cells("elevation")),
        has_fix=has_fix,
        counted_in=counted_in,
        objects=Objects(parts, np.array([point.part for point in points], dtype=object)),
        providers=Objects("points' sources", providers) if any(providers) else None,
    )


def believed(has_fix: np.ndarray) -> np.ndarray:
    """The marks, or all True if every point is marked unusable: then the logger left the field unset."""
    return has_fix if has_fix.any() else ~has_fix


class PartNames:
    """Names that tell a file's parts apart. A part with no name, or a used one, gets its number."""

    def __init__(self) -> None:
        self._used: set[str] = set()

    def name(self, points: list[Point], given: str) -> list[Point]:
        if points:
            name = " ".join(given.split())
            while not name or name in self._used:
                name = f"{name} #{len(self._used) + 1}".strip()
            self._used.add(name)
            for point in points:
                point.part = name
        return points
