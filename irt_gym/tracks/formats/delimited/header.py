"""Finding a delimited text file's separator and header."""

import re
from dataclasses import replace
from typing import Any

from irt_gym.errors import InputError
from irt_gym.limits import MAX_TRACK_POINTS
from irt_gym.tracks.formats.delimited.columns import ROLES, Column, candidates, stated_unit
from irt_gym.tracks.formats.delimited.table import (
    COMMENT_MARKS,
    PAIR,
    SAMPLE_ROWS,
    DelimitedText,
    Join,
    is_value,
    split,
    tag_of,
)
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import refuse_too_many
from irt_gym.tracks.values.numbers import NUMBER

_SEPARATORS = "\t;|, "
_HEADER_LINES = 300  # The header must be among this many lines.
_MAX_COLUMNS = 1000
_PARTS = {
    "time": (":", ("hours?|hh|hr", "minutes?|min|mm", "seconds?|sec|ss")),
    "date": ("-", ("year|yyyy|yr", "month|mon", "day|dd")),
}
_PAIR_NAMES = re.compile(
    r"gps|gnss|position|location|coord|lat.*l[no]|lo?n.*lat|geo|point|wkt", re.IGNORECASE
)


def read_table(text: str, options: TrackOptions) -> DelimitedText:
    if (line_count := text.count("\n")) > MAX_TRACK_POINTS:
        refuse_too_many(line_count // 3)  # Even if most lines are blank.
        refuse_too_many(len(re.findall(r"\n[^\n]", text)) - _HEADER_LINES)
    lines = text.split("\n")
    table = _with_tag(_by_known_names(lines, options) or _by_first_numbers(lines))
    return _with_joins(_with_pair(replace(table, columns=_with_unit_row(table)), options), options)


def _by_known_names(lines: list[str], options: TrackOptions) -> DelimitedText | None:
    """The line that names the most roles. Prose in a title splits on spaces, so those come last."""
    best = None
    best_score = (False, 0, False)
    highest = max(_numbered(options).values(), default=0)
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for separator in _SEPARATORS:
            names = split(line, separator)
            if not 2 <= len(names) <= _MAX_COLUMNS or 2 * sum(map(is_value, names)) >= len(names):
                continue
            columns = _columns(names)
            below = lines[index + 1 : index + 1 + SAMPLE_ROWS]
            # Any line has a column 2, so the user's numbers count only in a line as wide as the table.
            is_table = len(names) >= highest and _is_as_wide(names, below, separator)
            hints = options if is_table else _without_numbers(options)
            found = {column.index for role in ROLES for column in candidates(columns, role, hints)[:1]}
            score = (separator != " ", len(found), not line.startswith(COMMENT_MARKS))
            if len(found) >= 2 and score > best_score and _has_values(below, separator):
                best = DelimitedText(columns, separator, lines, index + 1)
                best_score = score
    return best


def _by_first_numbers(lines: list[str]) -> DelimitedText:
    """With no known names, the header is the row above the first numbers, if there is one."""
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for separator in _SEPARATORS:
            cells = split(line, separator)
            below = [line for line in lines[index + 1 : index + 1 + SAMPLE_ROWS] if line]
            if sum(map(is_value, cells)) >= 2 and (not below or _is_as_wide(cells, below, separator)):
                above = split(lines[index - 1], separator) if index else []
                names = above if len(above) == len(cells) else [""] * len(cells)
                return DelimitedText(_columns(names), separator, lines, index)
    raise InputError("Found no table of times and positions. A track in CSV needs a header that names them.")


def _with_tag(table: DelimitedText) -> DelimitedText:
    """A log of several sensors starts each row with its kind, which the header has first or second."""
    rows = (
        split(line, table.separator)
        for line in table.lines[table.first_row : table.first_row + _HEADER_LINES]
    )
    tags = {tag_of(cells[0]) for cells in rows if sum(map(is_value, cells)) >= 2} - {""}
    names = [column.name for column in table.columns]
    for skipped, name in enumerate(names[:2]):
        if tag_of(name) in tags:
            return replace(table, columns=_columns(["", *names[skipped + 1 :]]), tag=tag_of(name))
    return table


def _with_unit_row(table: DelimitedText) -> list[Column]:
    columns = table.columns
    for line in filter(None, table.lines[table.first_row :][:5]):
        cells = split(line, table.separator)
        if any(NUMBER.fullmatch(cell) for cell in cells):
            break
        units = dict(enumerate(map(stated_unit, cells)))
        columns = [replace(column, unit=column.unit or units.get(column.index)) for column in columns]
    return columns


def _with_pair(table: DelimitedText, options: TrackOptions) -> DelimitedText:
    """Split a column such as "46.1 7.2" in two, unless the position has columns of its own."""
    for column in table.columns:
        sample = [cell for cell in table.sample(column) if cell] if _PAIR_NAMES.search(column.name) else []
        ranks = (other.rank(role) for other in table.columns if other != column for role in ("latitude", "x"))
        if not any(map(PAIR.fullmatch, sample)) or any(rank is not None for rank in ranks):
            continue
        halves = ["latitude", "longitude"]
        if sample[0].upper().startswith("POINT") or re.search("lo?n.*lat", column.name.lower()):
            halves.reverse()
        columns = [replace(c, words=()) if c == column else c for c in table.columns]
        columns += [Column(len(columns) + n, f"{column.name} {n + 1}", (halves[n],), None) for n in (0, 1)]
        warning = (
            f"Read {column.name!r} as {halves[0]}, then {halves[1]}. To swap them, give "
            f"--{halves[1]}-column {columns[-2].name!r} --{halves[0]}-column {columns[-1].name!r}."
        )
        return replace(
            table, columns=columns, pair=column, warnings=() if options.latitude_column else (warning,)
        )
    return table


def _with_joins(table: DelimitedText, options: TrackOptions) -> DelimitedText:
    """Join a date, and a clock, that have a column for each of their parts."""
    for role, (mark, patterns) in _PARTS.items():
        parts = [
            next((column for column in table.columns if re.fullmatch(each, column.name, re.IGNORECASE)), None)
            for each in patterns
        ]
        found = [part for part in parts if part]
        if len(found) < len(parts) or getattr(options, f"{role}_column") or table.pair:
            continue
        columns = [replace(c, words=(), unit=None) if c in found else c for c in table.columns]
        if not any(column.rank(role) == 0 for column in columns):
            columns.append(Column(len(columns), mark.join(part.name for part in found), (role,), None))
            join = Join(mark, tuple(part.index for part in found))
            table = replace(table, columns=columns, joins=(*table.joins, join))
    return table


def _columns(names: list[str]) -> list[Column]:
    return [Column.from_header(index, name) for index, name in enumerate(names)]


def _is_as_wide(names: list[str], lines: list[str], separator: str) -> bool:
    rows = (split(line, separator) for line in lines)
    return any(len(cells) == len(names) and _is_row_of_values(cells) for cells in rows)


def _is_row_of_values(cells: list[str]) -> bool:
    """A separator at a cell's edge shows that the line was split on its padding."""
    is_missplit = any(cell.endswith((",", ";")) for cell in cells[:-1])
    return sum(map(is_value, cells)) >= 2 and not is_missplit


def _has_values(lines: list[str], separator: str) -> bool:
    """Whether the lines hold a row of values, or nothing at all: a header alone is still a header."""
    return not any(lines) or any(len(split(line, separator)) > 1 for line in lines)


def _numbered(options: TrackOptions) -> dict[str, int]:
    """The options that give a column by its number."""
    given = {f"{role}_column": getattr(options, f"{role}_column") for role in ROLES}
    return {name: int(value) for name, value in given.items() if value and re.fullmatch("[0-9]{1,4}", value)}


def _without_numbers(options: TrackOptions) -> TrackOptions:
    unset: dict[str, Any] = dict.fromkeys(_numbered(options))
    return replace(options, **unset)
