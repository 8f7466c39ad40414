"""What a file holds, whatever its format, before it is checked and projected."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import compress
from typing import Self

import numpy as np

from irt_gym.errors import InputError
from irt_gym.limits import MAX_TRACK_POINTS

_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none", "nat"}


@dataclass(frozen=True)
class Cells:
    """One quantity's text at every point."""

    name: str
    texts: list[str]
    lines: list[int]
    unit: str | None = None
    counted_in: str = "line"

    def error(self, index: int, problem: str) -> InputError:
        place = f"{self.counted_in.capitalize()} {self.lines[index]}"
        return InputError(f"{place}: {self.name} {self.texts[index][:60]!r} {problem}")

    def given(self) -> np.ndarray:
        return np.array([text.lower() not in _MISSING for text in self.texts], dtype=bool)

    def only(self, keep: np.ndarray) -> Self:
        if keep.all():
            return self
        return replace(self, texts=list(compress(self.texts, keep)), lines=list(compress(self.lines, keep)))

    def parsed(self, parse: Callable[[Self], np.ndarray], wanted: np.ndarray) -> np.ndarray:
        """The wanted points' values, and NaN for the others and for those that have none."""
        keep = wanted & self.given()
        return spread(parse(self.only(keep)) if keep.any() else np.empty(0), keep)


@dataclass(frozen=True)
class Times:
    seconds: np.ndarray  # from `start`
    start: datetime | None = None
    warnings: tuple[str, ...] = ()
    unit_is_assumed: bool = False  # plain numbers, taken as seconds
    may_be_of_drawing: bool = False  # The format lets them say when each point was drawn on a map.


@dataclass(frozen=True)
class Objects:
    """What the file says each point belongs to."""

    source: str  # for messages, such as "column 'mmsi'"
    labels: np.ndarray  # each point's name, as Python strings
    are_distinct: bool = False  # or else maybe the legs of one trip, as a GPX file's tracks often are


@dataclass(frozen=True)
class Recording:
    """Every point of a file, sound or not. NaN stands for a value that a point lacks."""

    positions: np.ndarray  # (n, 2) latitude and longitude if geographic, else (n, 1) or (n, 2) metres
    geographic: bool
    lines: np.ndarray
    times: Times | None = None
    speeds_mps: np.ndarray | None = None
    segments: np.ndarray | None = None  # each point's segment, where the format has them
    name: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    elevations_m: np.ndarray | None = None
    has_fix: np.ndarray | None = None  # the receiver's own verdict
    objects: Objects | None = None
    length_unit_is_assumed: bool = False  # plain x and y, taken as metres
    counted_in: str = "line"  # what `lines` counts: a binary file has records
    is_outlier: np.ndarray | None = None  # marked so by whoever cleaned the data
    providers: Objects | None = None  # how each fix was obtained

    def only(self, keep: np.ndarray) -> Self:
        """The points that a mask or a list of indices picks."""

        def picked(values: np.ndarray | None) -> np.ndarray | None:
            return None if values is None else values[keep]

        return replace(
            self,
            positions=self.positions[keep],
            lines=self.lines[keep],
            times=self.times and replace(self.times, seconds=self.times.seconds[keep]),
            speeds_mps=picked(self.speeds_mps),
            segments=picked(self.segments),
            elevations_m=picked(self.elevations_m),
            has_fix=picked(self.has_fix),
            objects=self.objects and replace(self.objects, labels=self.objects.labels[keep]),
            is_outlier=picked(self.is_outlier),
            providers=self.providers and replace(self.providers, labels=self.providers.labels[keep]),
        )

    def without(self, unwanted: np.ndarray, reason: str) -> Self:
        """The other points, with a warning that counts these."""
        if not unwanted.any():
            return self
        return self.only(~unwanted).warned(*left_out(self.lines[unwanted].tolist(), reason, self.counted_in))

    def warned(self, *warnings: str) -> Self:
        return replace(self, warnings=self.warnings + warnings)

    def step_lengths_m(self) -> np.ndarray:
        if not self.geographic or len(self.positions) < 2:
            return np.linalg.norm(np.diff(self.positions, axis=0), axis=1)
        from pyproj import Geod

        latitudes, longitudes = self.positions.T
        return np.asarray(Geod(ellps="WGS84").line_lengths(longitudes, latitudes))


def spread(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """`values` at the places that are True, and NaN at the others."""
    everywhere = np.full(len(places), np.nan)
    everywhere[places] = values
    return everywhere


def refuse_too_many(points: int) -> None:
    if points > MAX_TRACK_POINTS:
        raise InputError(f"The file has more than the limit of {MAX_TRACK_POINTS:,} points. Cut or thin it.")


def left_out(lines: list[int], reason: str, counted_in: str = "line") -> tuple[str, ...]:
    """The warning for points that were skipped, if any were."""
    if not lines:
        return ()
    return (f"Left out {len(lines)} point(s) {reason}, the first on {counted_in} {lines[0]}.",)
