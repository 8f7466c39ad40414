"""A table's positions: degrees or metres."""

import re
from functools import partial
from itertools import chain

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.formats.delimited.columns import Column, find_one, listed
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells
from irt_gym.tracks.units import DEGREES, METRES
from irt_gym.tracks.values.numbers import parse_degrees, parse_numbers, refuse_outside

_COMPASS_NAMES = {"latitude": {"ns", "latref", "latdir"}, "longitude": {"ew", "lonref", "londir"}}
_MAX_COORDINATE_M = 1e8
_NOT_AVAILABLE = re.compile(r"91([.,]0*)? 181([.,]0*)?")  # as AIS writes it


def position_columns(columns: list[Column], options: TrackOptions) -> dict[str, Column]:
    wants_metres = any(name and name.lower() != "none" for name in (options.x_column, options.y_column))
    if wants_metres and (options.latitude_column or options.longitude_column):
        raise InputError("Give either --x-column and --y-column, or the latitude and longitude columns.")
    if not wants_metres:
        latitude, longitude = (find_one(columns, role, options) for role in ("latitude", "longitude"))
        if latitude and longitude:
            return {"latitude": latitude, "longitude": longitude}
    x, y = (find_one(columns, role, options) for role in "xy")
    if x and not (options.latitude_column or options.longitude_column):
        return {"x": x, "y": y} if y and y != x else {"x": x}
    found = f"among {listed(columns)}" if any(c.name for c in columns) else "as there is no header"
    raise InputError(
        f"Cannot tell the position's columns {found}. Give, by name or number, --latitude-column and "
        "--longitude-column, or --x-column and --y-column; and --time-column."
    )


def is_compass(column: Column, role: str) -> bool:
    """Some loggers write unsigned degrees, with N/S and E/W in columns of their own."""
    name = "".join(filter(str.isalpha, column.name.lower()))
    return name.replace("itude", "").replace("long", "lon") in _COMPASS_NAMES.get(role, ())


def read_degrees(
    cells: dict[str, Cells], compass: dict[str, Cells], has_fix: np.ndarray, options: TrackOptions
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Latitudes and longitudes, and a warning if their unit was inferred."""
    wanted = has_fix & ~_is_not_available(*cells.values())
    unit = options.degree_unit
    warnings: tuple[str, ...] = ()
    if unit is None and _are_ten_millionths(*cells.values()):
        unit = "e7"
        warnings = ("Read the positions as degrees times 10^7. --degree-unit names another unit.",)
    axes = []
    for role, column in cells.items():
        parse = partial(parse_degrees, latitude=role == "latitude", unit=unit)
        degrees = column.parsed(parse, wanted)
        if role in compass:
            is_negative = [text[:1].upper() in ("S", "W") for text in compass[role].texts]
        else:
            is_negative = [_says_south_or_west(column.name)]
        axes.append(np.where(is_negative, -np.abs(degrees), degrees))
    return np.column_stack(axes), warnings


def _is_not_available(latitudes: Cells, longitudes: Cells) -> np.ndarray:
    pairs = zip(latitudes.texts, longitudes.texts, strict=True)
    return np.array([bool(_NOT_AVAILABLE.fullmatch(f"{north} {east}")) for north, east in pairs])


def _are_ten_millionths(latitudes: Cells, longitudes: Cells) -> bool:
    """Autopilots log whole numbers of 1e-7 degrees. These must be too large for any coarser unit."""
    if latitudes.unit in DEGREES.keys() - {"deg"} or "position" in latitudes.name.lower():
        return False  # A FIT file's position_lat is in semicircles, which are nearly as small.
    axes = [cells.only(cells.given()).texts for cells in (latitudes, longitudes)]
    if not all(re.fullmatch(r"-?\d{1,10}(\.0*)?", text) for text in chain(*axes)):
        return False
    north, east = (max((abs(float(text)) for text in texts), default=0) for texts in axes)
    return (north > 90e6 or east > 180e6) and north <= 90e7 and east <= 180e7


def _says_south_or_west(name: str) -> bool:
    """True for "Lon (deg W)", but not for "Lon (E/W)"."""
    words = re.findall(r"[a-z']+", name.lower())
    return bool({"s", "w", "south", "west"} & set(words[-1:])) and not {"n", "e", "north", "east"} & set(
        words
    )


def read_metres(cells: Cells, options: TrackOptions, decimal: str | None) -> np.ndarray:
    unit = options.length_unit or cells.unit or "m"
    if unit not in METRES:
        raise InputError(
            f"{cells.name} is in {unit}, which is not a length. "
            "Give --length-unit, or --latitude-column and --longitude-column."
        )
    metres = parse_numbers(cells, options.decimal, decimal) * METRES[unit]
    refuse_outside(cells, metres, _MAX_COORDINATE_M, "is too far away to be a position on Earth.")
    return metres
