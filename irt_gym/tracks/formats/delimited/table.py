"""A delimited text file, as columns and rows of cells."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from irt_gym.errors import InputError
from irt_gym.tracks.formats.delimited.columns import Column

COMMENT_MARKS = ("#", "//", "%")
_MAX_HEADER_LENGTH = 50_000
SAMPLE_ROWS = 50
PAIR = re.compile(r"(?:POINT ?)?[(\[]?(-?\d{1,3}\.\d+)(?:[,;] ?| )(-?\d{1,3}\.\d+)[)\]]?", re.IGNORECASE)


class Join(NamedTuple):
    """A column that is made of others, such as a date of a year, a month and a day."""

    mark: str
    indices: tuple[int, ...]


@dataclass(frozen=True)
class DelimitedText:
    columns: list[Column]
    separator: str
    lines: list[str]
    first_row: int  # index into `lines`
    tag: str | None = None  # Where a file mixes kinds of row, the first cell of those that the header is for
    pair: Column | None = None  # A column that holds both coordinates. Its halves are the last two columns.
    warnings: tuple[str, ...] = ()
    joins: tuple[Join, ...] = ()  # These are the last columns, where there is no pair.

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row below the header with its line number, without blank rows and comments."""
        lines = islice(self.lines, self.first_row, None)
        reader = _reader(("\n" if line.startswith(COMMENT_MARKS) else line for line in lines), self.separator)
        line = self.first_row + 1
        try:
            for row in reader:
                last = self.first_row + reader.line_num
                if last > line and any(map(self._is_whole_row, self.lines[line:last])):
                    raise csv.Error("an open quote swallows the rows below")
                if any(row) and self.tag in (None, tag_of(row[0])):
                    yield line, self._with_made_cells(row)
                line = last + 1
        except csv.Error as error:
            raise InputError(f"Line {line} is not valid CSV: {error}. Check its quotes.") from error

    def sample(self, column: Column) -> list[str]:
        """The column's first cells."""
        return [clean(row[column.index]) for row in self._first_rows if column.index < len(row)]

    @cached_property
    def _first_rows(self) -> list[list[str]]:
        return [row for _, row in islice(self.rows(), SAMPLE_ROWS)]

    def _with_made_cells(self, row: list[str]) -> list[str]:
        if not (self.pair or self.joins):
            return row
        width = len(self.columns) - (2 if self.pair else len(self.joins))
        row = row + [""] * (width - len(row))
        if self.pair:
            found = PAIR.fullmatch(clean(row[self.pair.index]))
            made = list(found.groups()) if found else ["", ""]
        else:
            parts = ((mark, [clean(row[index]) for index in indices]) for mark, indices in self.joins)
            made = [mark.join(cells) if all(cells) else "" for mark, cells in parts]
        return [*row[:width], *made, *row[width:]]

    def _is_whole_row(self, line: str) -> bool:
        cells = split(line, self.separator)
        return len(cells) >= len(self.columns) and sum(map(is_value, cells)) >= 2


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


def split(line: str, separator: str) -> list[str]:
    if len(line) > _MAX_HEADER_LENGTH:
        return []
    if separator == " ":
        line = re.sub(r" (?=[(\[])", "", line)  # Keep "x [m]" in one piece.
    return [clean(cell) for cell in next(_reader(iter([line.lstrip("#%/ ")]), separator), [])]


def is_value(cell: str) -> bool:
    return bool(re.match(r"[+-]?[.,]?\d|[NSEW] ?\d+[.,°]|POINT ?\(", cell))


def tag_of(cell: str) -> str:
    return cell.strip().lstrip("$")
