"""From a table to a recording: choosing the columns and reading their values."""

import csv
import io
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from irt_gym.tracks.formats.delimited.clock import agreed, read_speeds, speed_column, time_columns
from irt_gym.tracks.formats.delimited.columns import Column, find, find_one
from irt_gym.tracks.formats.delimited.header import read_table
from irt_gym.tracks.formats.delimited.labels import find_objects, fix_columns, says_fix
from irt_gym.tracks.formats.delimited.positions import is_compass, position_columns, read_degrees, read_metres
from irt_gym.tracks.formats.delimited.rows import read_cells
from irt_gym.tracks.formats.delimited.table import Table
from irt_gym.tracks.formats.points import believed
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells, Recording
from irt_gym.tracks.values.numbers import parse_elevations, shown_decimal_mark
from irt_gym.tracks.values.times import parse_given_times


def read_delimited(text: str, options: TrackOptions) -> Recording:
    return _read(read_table(text, options), options)


def read_table_of(names: list[str], rows: Iterable[list[str]], options: TrackOptions) -> Recording:
    """Read rows that another format has already split."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([" ".join(cell.split()) for cell in row] for row in rows)
    columns = [Column.from_header(index, name) for index, name in enumerate(names)]
    return _read(Table(columns, ",", text.getvalue().split("\n"), 0), options)


def _read(table: Table, options: TrackOptions) -> Recording:
    positions = position_columns(table.columns, options)
    compass = {role: c for role in positions for c in table.columns if is_compass(c, role)}
    clocks, fixes = time_columns(table, options), fix_columns(table.columns)
    used = dict(positions)
    if clocks and (date := find_one(table.columns, "date", options)) and date not in clocks:
        used["date"] = date
    if speed := None if clocks else speed_column(table, options):
        used["speed"] = speed
    elevation = next(iter(find(table.columns, "elevation", options)), None) if "latitude" in used else None
    measured = [*clocks, *used.values()]
    others = [*measured, *compass.values(), *fixes, *([elevation] if elevation else [])]
    cells, warnings = read_cells(table, list(positions.values()), clocks[0] if clocks else speed, others)
    decimal = _file_decimal(table, [cells[column] for column in measured])

    lines = np.array(cells[measured[0]].lines)
    verdicts = [believed(says_fix(column, cells[column].texts)) for column in fixes]
    has_fix = np.all([np.ones(len(lines), bool), *verdicts], axis=0)
    axes = {role: cells[column] for role, column in positions.items()}
    if "latitude" in axes:
        letters = {role: cells[column] for role, column in compass.items()}
        points, notes = read_degrees(axes, letters, has_fix, options)
    else:
        parse = partial(read_metres, options=options, decimal=decimal)
        points, notes = np.column_stack([axis.parsed(parse, has_fix) for axis in axes.values()]), ()
    is_placed = np.isfinite(points).all(axis=1)

    times, speeds_mps = None, None
    dates = cells[used["date"]] if "date" in used else None
    readings = {c: parse_given_times(cells[c], dates, is_placed, options, decimal) for c in clocks}
    if timed := {column: reading for column, reading in readings.items() if reading}:
        used["time"], times = agreed(timed)
    elif speed:
        speeds_mps = cells[speed].parsed(partial(read_speeds, options=options, decimal=decimal), is_placed)
    recording = Recording(
        points,
        geographic="latitude" in axes,
        lines=lines,
        times=times,
        speeds_mps=speeds_mps,
        columns={role: column.name or str(column.index + 1) for role, column in used.items()},
        warnings=table.warnings + warnings + notes,
        elevations_m=parse_elevations(cells[elevation]) if elevation else None,
        has_fix=has_fix,
        length_unit_is_assumed="x" in axes and not (options.length_unit or axes["x"].unit),
    )
    return replace(recording, objects=find_objects(table, recording, others, options))


def _file_decimal(table: Table, columns: list[Cells]) -> str | None:
    shown = shown_decimal_mark(chain.from_iterable(cells.texts for cells in columns))
    # Files with decimal commas are separated by semicolons, and there 1.234 may be a thousand.
    if shown or table.separator == ";":
        return shown
    return None if any("," in text for cells in columns for text in cells.texts if ":" not in text) else "."
