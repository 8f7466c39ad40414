"""A zone as its file states it, whatever the format."""

import re
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.text import printable
from irt_gym.tracks.units import METRES, UNIT_BY_SPELLING

# Each in ED-269's spelling, then in ED-318's.
_RESTRICTION_KEYS = ("restriction", "type")
_FLOOR_KEYS = ("lowerlimit", "lower")
_FLOOR_REFERENCE_KEYS = ("lowerverticalreference", "lowerreference")
_UNIT_KEYS = ("uomdimensions", "uom")
_NAME_KEYS = ("name", "identifier", "title", "id")


@dataclass(frozen=True, eq=False)
class PublishedZone:
    """A polygon; a circle, whose one ring is its centre; or, with a `fault`, whatever tells where it is."""

    label: str  # for messages, such as "zone 2 ('Quarry')"
    rings: tuple[np.ndarray, ...] = ()  # rows of longitude and latitude: the outline, then any holes
    radius_m: float | None = None
    restricts: bool = True
    floor_m: float = 0.0
    floor_is_above_ground: bool = False  # or else above the sea
    is_inclusion: bool = False  # a fence to stay inside
    is_pin: bool = False  # a mark on a map, with no area
    fault: str = ""  # why it cannot be drawn

    @classmethod
    def described(cls, number: int, attributes: dict[str, Any]) -> Self:
        """Without its shape. What is missing or unreadable is taken the safe way: it applies."""
        name = _text_of(_first(attributes, _NAME_KEYS))
        restriction = re.sub("[^a-z]", "", str(_first(attributes, _RESTRICTION_KEYS)).lower())
        try:
            floor_m = float(_first(attributes, _FLOOR_KEYS)) * metres_per_unit(attributes)
        except (TypeError, ValueError, OverflowError):
            floor_m = 0.0
        return cls(
            label=f"zone {number} ({printable(name)[:60]!r})" if name else f"zone {number}",
            restricts=restriction != "norestriction",
            floor_m=floor_m,
            floor_is_above_ground=str(_first(attributes, _FLOOR_REFERENCE_KEYS)).upper() == "AGL",
        )

    def as_polygon(self, rings: Any) -> Self:
        try:
            outline, *holes = map(_as_degrees, rings)
        except (TypeError, ValueError, LookupError, OverflowError):
            return replace(self, fault="has coordinates that are not pairs of numbers")
        return replace(self, rings=(outline, *holes))

    def as_circle(self, centre: Any, radius: Any, metres_per_unit: float = 1.0) -> Self:
        placed = self.as_polygon([[centre]])
        try:
            radius_m = float(radius) * metres_per_unit
        except (TypeError, ValueError, OverflowError):
            radius_m = np.nan
        if not 0 < radius_m < np.inf:
            return replace(placed, fault=f"is a circle without a usable radius: {radius!r:.40}")
        return replace(placed, radius_m=radius_m)

    def as_line(self, points: Any) -> Self:
        """Tools that draw circles often write them as closed lines."""
        placed = self.as_polygon([points])
        if placed.fault or (len(points) > 3 and (placed.rings[0][0] == placed.rings[0][-1]).all()):
            return placed
        return replace(placed, fault="is an open line, which encloses nothing")


def lower_keys(attributes: Any) -> dict[str, Any]:
    """Publishers differ in letter case, and in underscores."""
    items = attributes.items() if isinstance(attributes, dict) else []
    return {key.lower().replace("_", ""): value for key, value in items}


def metres_per_unit(attributes: dict[str, Any]) -> float:
    stated = str(_first(attributes, _UNIT_KEYS) or "m")
    unit = UNIT_BY_SPELLING.get(stated.lower())
    if unit not in METRES:
        raise InputError(f"{stated[:20]!r} is no unit of length.")
    return METRES[unit]


def _first(attributes: dict[str, Any], keys: tuple[str, ...]) -> Any:
    return next((attributes[key] for key in keys if attributes.get(key) not in (None, "", [])), None)


def _text_of(name: Any) -> str:
    """ED-318 gives a name as a list of translations."""
    name = name[0] if isinstance(name, list) else name
    name = name.get("text") if isinstance(name, dict) else name
    return "" if name is None else str(name)


def _as_degrees(ring: Any) -> np.ndarray:
    degrees = np.array([(corner[0], corner[1]) for corner in ring if not isinstance(corner, str)], float)
    if degrees.shape != (len(ring), 2) or not np.isfinite(degrees).all():
        raise ValueError("Not a list of places.")
    return degrees
