"""From a table to a recording: choosing the columns and reading their values."""

import csv
import io
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.checks.providers import names_providers
from irt_gym.tracks.formats.delimited.clock import (
    agreed,
    further_clocks,
    read_speeds,
    speed_column,
    time_columns,
)
from irt_gym.tracks.formats.delimited.columns import Column, find, find_one
from irt_gym.tracks.formats.delimited.header import read_table
from irt_gym.tracks.formats.delimited.labels import (
    find_objects,
    fix_columns,
    outlier_columns,
    provider_column,
    providers_in,
    says_fix,
    says_outlier,
)
from irt_gym.tracks.formats.delimited.order import in_sequence
from irt_gym.tracks.formats.delimited.positions import is_compass, position_columns, read_degrees, read_metres
from irt_gym.tracks.formats.delimited.rows import read_cells
from irt_gym.tracks.formats.delimited.table import DelimitedText
from irt_gym.tracks.formats.points import believed
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells, Recording, Times
from irt_gym.tracks.values.numbers import parse_elevations, shown_decimal_mark
from irt_gym.tracks.values.times import parse_given_times


def read_delimited(text: str, options: TrackOptions) -> Recording:
    return _read(read_table(text, options), options)


def read_table_of(names: list[str], rows: Iterable[list[str]], options: TrackOptions) -> Recording:
    """Read rows that another format has already split."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([" ".join(cell.split()) for cell in row] for row in rows)
    columns = [Column.from_header(index, name) for index, name in enumerate(names)]
    return _read(DelimitedText(columns, ",", text.getvalue().split("\n"), 0), options)


@dataclass(frozen=True)
class _Layout:
    """Which columns of a table hold what."""

    positions: dict[str, Column]  # by role
    compass: dict[str, Column]
    clocks: list[Column]
    further_clocks: list[Column]
    date: Column | None
    speed: Column | None
    order: Column | None
    elevation: Column | None
    provider: Column | None
    fixes: list[Column]
    outliers: list[Column]

    @classmethod
    def of(cls, table: DelimitedText, options: TrackOptions) -> "_Layout":
        columns = table.columns
        positions = position_columns(columns, options)
        clocks = time_columns(table, options)
        date = find_one(columns, "date", options) if clocks else None
        elevations = find(columns, "elevation", options) if "latitude" in positions else []
        return cls(
            positions=positions,
            compass={role: column for role in positions for column in columns if is_compass(column, role)},
            clocks=clocks,
            further_clocks=further_clocks(table, clocks, options),
            date=None if date in clocks else date,
            speed=None if clocks else speed_column(table, options),
            order=None if clocks else find_one(columns, "order", options),
            elevation=elevations[0] if elevations else None,
            provider=provider_column(columns),
            fixes=fix_columns(columns),
            outliers=outlier_columns(columns),
        )

    @property
    def measured(self) -> list[Column]:
        return [*self.clocks, *self.positions.values(), *filter(None, [self.date, self.speed])]

    @property
    def known(self) -> list[Column]:
        """All but the provider's, which under a name such as "source" may hold objects."""
        marks = [*self.compass.values(), *self.fixes, *self.outliers]
        return [*self.measured, *self.further_clocks, *marks, *filter(None, [self.order, self.elevation])]


def _read(table: DelimitedText, options: TrackOptions) -> Recording:
    layout = _Layout.of(table, options)
    timing = layout.clocks[0] if layout.clocks else layout.speed
    wanted = [*layout.known, *filter(None, [layout.provider])]
    cells, warnings = read_cells(table, list(layout.positions.values()), timing, wanted)
    decimal = _file_decimal(table, [cells[column] for column in layout.measured])

    lines = np.array(cells[wanted[0]].lines)
    everywhere = np.ones(len(lines), bool)
    has_fix = np.all([everywhere, *(believed(says_fix(c, cells[c].texts)) for c in layout.fixes)], axis=0)
    is_sound = np.all(
        [everywhere, *(believed(~says_outlier(c, cells[c].texts)) for c in layout.outliers)], axis=0
    )
    axes = {role: cells[column] for role, column in layout.positions.items()}
    if "latitude" in axes:
        letters = {role: cells[column] for role, column in layout.compass.items()}
        points, notes = read_degrees(axes, letters, has_fix & is_sound, options)
        warnings += notes
    else:
        parse = partial(read_metres, options=options, decimal=decimal)
        points = np.column_stack([axis.parsed(parse, has_fix & is_sound) for axis in axes.values()])

    clock, times = _times(layout, cells, points, options, decimal)
    speeds_mps = None
    if layout.speed:
        parse = partial(read_speeds, options=options, decimal=decimal)
        speeds_mps = cells[layout.speed].parsed(parse, np.isfinite(points).all(axis=1))
    used = layout.positions | {"date": layout.date, "speed": layout.speed, "time": clock}
    recording = Recording(
        points,
        geographic="latitude" in axes,
        lines=lines,
        times=times,
        speeds_mps=speeds_mps,
        columns={role: column.name or str(column.index + 1) for role, column in used.items() if column},
        warnings=table.warnings + warnings,
        elevations_m=parse_elevations(cells[layout.elevation]) if layout.elevation else None,
        has_fix=has_fix,
        length_unit_is_assumed="x" in axes and not (options.length_unit or axes["x"].unit),
        is_outlier=~is_sound,
        providers=providers_in(layout.provider, cells[layout.provider].texts) if layout.provider else None,
    )
    taken = wanted if names_providers(recording) else layout.known
    recording = replace(recording, objects=find_objects(table, recording, taken, options))
    return in_sequence(recording, cells[layout.order]) if layout.order else recording


def _times(
    layout: _Layout,
    cells: dict[Column, Cells],
    points: np.ndarray,
    options: TrackOptions,
    decimal: str | None,
) -> tuple[Column | None, Times | None]:
    is_placed = np.isfinite(points).all(axis=1)
    dates = cells[layout.date] if layout.date else None

    def read(column: Column) -> dict[Column, Times]:
        own_dates = None if column == layout.date else dates
        times = parse_given_times(cells[column], own_dates, is_placed, options, decimal)
        return {column: times} if times else {}

    readings: dict[Column, Times] = {}
    further: dict[Column, Times] = {}
    for column in layout.clocks:
        readings |= read(column)
    for column in layout.further_clocks:
        with suppress(InputError):
            further |= read(column)
    return agreed(readings, further, points) if readings else (None, None)


def _file_decimal(table: DelimitedText, columns: list[Cells]) -> str | None:
    shown = shown_decimal_mark(chain.from_iterable(cells.texts for cells in columns))
    # Files with decimal commas are separated by semicolons, and there 1.234 may be a thousand.
    if shown or table.separator == ";":
        return shown
    return None if any("," in text for cells in columns for text in cells.texts if ":" not in text) else "."
