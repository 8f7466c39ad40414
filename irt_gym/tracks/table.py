"""Finding the separator, header and rows of a delimited text file."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from irt_gym.errors import InputError
from irt_gym.limits import MAX_TRACK_POINTS
from irt_gym.tracks.columns import ROLES, Column, candidates, stated_unit
from irt_gym.tracks.numbers import NUMBER
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import refuse_too_many

_SEPARATORS = "\t;|, "
_COMMENT_MARKS = ("#", "//", "%")
_HEADER_LINES = 300  # The header must be among this many lines.
_MAX_HEADER_LENGTH, _MAX_COLUMNS = 50_000, 1000


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    separator: str
    lines: list[str]
    first_row: int  # index into `lines`

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row below the header with its line number, without blank rows and comments."""
        lines = islice(self.lines, self.first_row, None)
        reader = _reader(
            ("\n" if line.startswith(_COMMENT_MARKS) else line for line in lines), self.separator
        )
        line = self.first_row + 1
        try:
            for row in reader:
                last = self.first_row + reader.line_num
                if last > line and any(map(self._is_whole_row, self.lines[line:last])):
                    raise csv.Error("an open quote swallows the rows below")
                if any(row):
                    yield line, row
                line = last + 1
        except csv.Error as error:
            raise InputError(f"Line {line} is not valid CSV: {error}. Check its quotes.") from error

    def _is_whole_row(self, line: str) -> bool:
        cells = _split(line, self.separator)
        return len(cells) >= len(self.columns) and sum(map(_is_value, cells)) >= 2


def read_table(text: str, options: TrackOptions) -> Table:
    if (line_count := text.count("\n")) > MAX_TRACK_POINTS:
        refuse_too_many(line_count // 3)  # Even if most lines are blank.
        refuse_too_many(len(re.findall(r"\n[^\n]", text)) - _HEADER_LINES)
    lines = text.split("\n")
    table = _by_known_names(lines, options) or _by_first_numbers(lines)
    return replace(table, columns=_with_unit_row(table))


def clean(cell: str) -> str:
    """A cell without padding, typographic signs, or what spreadsheets add to keep it as text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("º", "°"))
        cell = cell.replace("\u2212", "-").replace("\u2013", "-").replace("\u200b", "")
    return cell.strip().lstrip("=").strip("'\"\u201c\u201d ")


def _reader(lines: Iterator[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)


def _split(line: str, separator: str) -> list[str]:
    if len(line) > _MAX_HEADER_LENGTH:
        return []
    if separator == " ":
        line = re.sub(r" (?=[(\[])", "", line)  # Keep "x [m]" in one piece.
    return [clean(cell) for cell in next(_reader(iter([line.lstrip("#%/ ")]), separator), [])]


def _columns(names: list[str]) -> list[Column]:
    return [Column.from_header(index, name) for index, name in enumerate(names)]


def _by_known_names(lines: list[str], options: TrackOptions) -> Table | None:
    """The line that names the most roles. Prose in a title splits on spaces, so those come last."""
    best, best_score = None, (False, 0, False)
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for separator in _SEPARATORS:
            names = _split(line, separator)
            if not 2 <= len(names) <= _MAX_COLUMNS or 2 * sum(map(_is_value, names)) >= len(names):
                continue
            columns = _columns(names)
            found = {column.index for role in ROLES for column in candidates(columns, role, options)[:1]}
            score = (separator != " ", len(found), not line.startswith(_COMMENT_MARKS))
            if len(found) >= 2 and score > best_score and _has_values(lines[index + 1 :][:50], separator):
                best, best_score = Table(columns, separator, lines, index + 1), score
    return best


def _is_value(cell: str) -> bool:
    return bool(re.match(r"[+-]?[.,]?\d|[NSEW] ?\d+[.,°]", cell))


def _has_values(lines: list[str], separator: str) -> bool:
    """Whether the lines hold a row of values, or nothing at all: a header alone is still a header."""
    return not any(lines) or any(len(_split(line, separator)) > 1 for line in lines)


def _by_first_numbers(lines: list[str]) -> Table:
    """With no known names, the header is the row above the first numbers, if there is one."""
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for separator in _SEPARATORS:
            cells = _split(line, separator)
            if sum(map(_is_value, cells)) >= 2:
                above = _split(lines[index - 1], separator) if index else []
                names = above if len(above) == len(cells) else [""] * len(cells)
                return Table(_columns(names), separator, lines, index)
    raise InputError("Found no table of times and positions. A track is a GPX file, or CSV with a header.")


def _with_unit_row(table: Table) -> list[Column]:
    columns = table.columns
    for line in filter(None, table.lines[table.first_row :][:5]):
        cells = _split(line, table.separator)
        if any(NUMBER.fullmatch(cell) for cell in cells):
            break
        units = dict(enumerate(map(stated_unit, cells)))
        columns = [replace(column, unit=column.unit or units.get(column.index)) for column in columns]
    return columns
