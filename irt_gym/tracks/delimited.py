"""CSV and its relatives: choosing the columns and reading their values."""

import re
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.columns import Column, ambiguous, find, find_one, listed
from irt_gym.tracks.dates import date_readings
from irt_gym.tracks.numbers import parse_degrees, parse_numbers, refuse_outside, shown_decimal_mark
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells, Recording, Times
from irt_gym.tracks.rows import read_cells
from irt_gym.tracks.table import Table, clean, read_table
from irt_gym.tracks.times import parse_times
from irt_gym.tracks.units import METRES, METRES_PER_SECOND

_COMPASS_NAMES = {"latitude": {"ns", "latref", "latdir"}, "longitude": {"ew", "lonref", "londir"}}
_MAX_COORDINATE_M = 1e8


def read_delimited(text: str, options: TrackOptions) -> Recording:
    table = read_table(text, options)
    used = _position_columns(table.columns, options)
    positions, geographic = dict(used), "latitude" in used
    compass = {role: c for role in used for c in table.columns if _is_compass(c, role)}
    time_columns = _time_columns(table, options)
    if time_columns and (date := find_one(table.columns, "date", options)) and date not in time_columns:
        used["date"] = date
    speed = None if time_columns else _speed_column(table.columns, options)
    timing = time_columns[0] if time_columns else speed
    others = [*time_columns[1:], *used.values(), *compass.values()]
    cells, warnings = read_cells(table, list(positions.values()), timing, others)
    decimal = _file_decimal(table, list(cells.values()))

    if geographic:
        letters = {role: cells[column] for role, column in compass.items()}
        axes = [_degrees(role, cells[column], letters.get(role)) for role, column in positions.items()]
    else:
        axes = [_metres(cells[column], options, decimal) for column in positions.values()]
    lines = np.array(next(iter(cells.values())).lines)
    recording = Recording(np.column_stack(axes), geographic, lines, warnings=warnings)
    if time_columns:
        dates = cells[used["date"]] if "date" in used else None
        readings = {column: parse_times(cells[column], dates, options, decimal) for column in time_columns}
        used["time"] = _agreed(readings)
        recording = replace(recording, times=readings[used["time"]])
    elif speed:
        used["speed"] = speed
        recording = replace(recording, speeds_mps=_speeds(cells[speed], options, decimal))
    return replace(recording, columns={role: c.name or str(c.index + 1) for role, c in used.items()})


def _position_columns(columns: list[Column], options: TrackOptions) -> dict[str, Column]:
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


def _is_compass(column: Column, role: str) -> bool:
    """Some loggers write unsigned degrees, with N/S and E/W in columns of their own."""
    name = "".join(filter(str.isalpha, column.name.lower()))
    return name.replace("itude", "").replace("long", "lon") in _COMPASS_NAMES.get(role, ())


def _time_columns(table: Table, options: TrackOptions) -> list[Column]:
    if options.speed_mps is not None or (options.speed_column and not options.time_column):
        return []
    if options.time_column:
        return find(table.columns, "time", options)
    sample = [row for _, row in islice(table.rows(), 50)]
    return find(
        [c for c in table.columns if c.rank("time") is not None and _has_clock(c, sample)], "time", options
    )


def _has_clock(column: Column, sample: list[list[str]]) -> bool:
    """False for an empty column, and for a column of dates alone."""
    cells = [clean(row[column.index]) for row in sample if column.index < len(row)]
    cells = [cell for cell in cells if any(map(str.isdigit, cell))]
    if column.rank("date") is None:
        return bool(cells) or not sample
    return any(":" in cell or not date_readings(cell[:100]) for cell in cells)


def _speed_column(columns: list[Column], options: TrackOptions) -> Column | None:
    if options.speed_mps is not None:
        return None
    speed = find_one(columns, "speed", options)
    is_component = speed and speed.words == ("vx",) and any(c.words == ("vy",) for c in columns)
    return None if is_component and not options.speed_column else speed


def _file_decimal(table: Table, columns: list[Cells]) -> str | None:
    shown = shown_decimal_mark(chain.from_iterable(cells.texts for cells in columns))
    # Files with decimal commas are separated by semicolons, and there 1.234 may be a thousand.
    if shown or table.separator == ";":
        return shown
    return None if any("," in text for cells in columns for text in cells.texts if ":" not in text) else "."


def _agreed(readings: dict[Column, Times]) -> Column:
    """Of time columns that tell the same story, the most detailed."""
    first = next(iter(readings.values()))
    if any(np.abs(times.seconds - first.seconds).max() > 1 for times in readings.values()):
        raise ambiguous("time", list(readings))
    return max(readings, key=lambda c: (len(np.unique(readings[c].seconds)), readings[c].start is not None))


def _degrees(role: str, cells: Cells, compass: Cells | None) -> np.ndarray:
    degrees = parse_degrees(cells, latitude=role == "latitude")
    if compass is None:
        return -np.abs(degrees) if _says_south_or_west(cells.name) else degrees
    return np.where([text[:1].upper() in ("S", "W") for text in compass.texts], -np.abs(degrees), degrees)


def _says_south_or_west(name: str) -> bool:
    """True for "Lon (deg W)", but not for "Lon (E/W)"."""
    words = re.findall(r"[a-z']+", name.lower())
    return bool({"s", "w", "south", "west"} & set(words[-1:])) and not {"n", "e", "north", "east"} & set(
        words
    )


def _metres(cells: Cells, options: TrackOptions, decimal: str | None) -> np.ndarray:
    unit = options.length_unit or cells.unit or "m"
    if unit not in METRES:
        raise InputError(
            f"{cells.name} is in {unit}, which is not a length. "
            "Give --length-unit, or --latitude-column and --longitude-column."
        )
    metres = parse_numbers(cells, options.decimal, decimal) * METRES[unit]
    refuse_outside(cells, metres, _MAX_COORDINATE_M, "is too far away to be a position on Earth.")
    return metres


def _speeds(cells: Cells, options: TrackOptions, decimal: str | None) -> np.ndarray:
    unit = options.speed_unit or ("m/s" if cells.unit == "ms" else cells.unit)
    if unit not in METRES_PER_SECOND:
        raise InputError(
            f"The file has no times, and its column {cells.name} states no unit of speed. "
            f"Give --speed-unit ({', '.join(METRES_PER_SECOND)}), or a steady --speed in m/s."
        )
    return np.abs(parse_numbers(cells, options.decimal, decimal)) * METRES_PER_SECOND[unit]
