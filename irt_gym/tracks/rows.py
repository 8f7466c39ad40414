"""Sorting a table's rows into points, notes and mistakes."""

import re

from irt_gym.errors import InputError
from irt_gym.tracks.columns import Column
from irt_gym.tracks.numbers import ANGLE, NUMBER
from irt_gym.tracks.recording import Cells, left_out, refuse_too_many
from irt_gym.tracks.table import Table, clean

_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none", "nat"}
_DIGIT = re.compile(r"\d")


def read_cells(
    table: Table, positions: list[Column], timing: Column | None, others: list[Column]
) -> tuple[dict[Column, Cells], tuple[str, ...]]:
    """The given columns' cells in every row that is a point, and warnings about the rest."""
    needed = [*positions, *([timing] if timing else [])]
    columns = [*needed, *others]
    indices, width = [column.index for column in columns], len(table.columns)
    header = [column.name for column in columns]
    points: list[list[str]] = []
    lines: list[int] = []
    incomplete: list[int] = []
    notes: list[int] = []
    widths = []
    for line, row in table.rows():
        cells = [clean(row[index]) if index < len(row) else "" for index in indices]
        if cells == header:
            continue
        if _is_note(cells[: len(positions)], cells[len(positions) : len(needed)]):
            notes += [line] if any(cells) else []
            continue
        if any(cell.lower() in _MISSING for cell in cells[: len(needed)]):
            incomplete.append(line)
            continue
        if any(_DIGIT.search(cell) for cell in row[width:]):
            raise InputError(
                f"Line {line} has {len(row)} values, but the header has {width}. "
                "If numbers have decimal commas, quote them or separate them with semicolons."
            )
        points.append(cells)
        lines.append(line)
        widths.append(len(row))
    if len(points) > 2 and table.lines[-1] and widths[-1] < min(widths[:-1]):
        points.pop()  # A logger that loses power stops in mid-number.
        incomplete.append(lines.pop())
    while len(points) > 2 and timing and not _DIGIT.search(points[-1][len(positions)]):
        points.pop()  # A spreadsheet may end with rows of totals.
        incomplete.append(lines.pop())
    refuse_too_many(len(points))
    if not points:
        raise InputError(f"No row has a value in each of {', '.join(map(repr, header[: len(needed)]))}.")
    incomplete += [line for line in notes if lines[0] < line < lines[-1]]
    texts = zip(columns, zip(*points, strict=True), strict=True)
    found = {c: Cells(repr(c.name[:40])[1:-1] or "value", list(cells), lines, c.unit) for c, cells in texts}
    return found, left_out(sorted(incomplete), "without a time or a position")


def _is_note(positions: list[str], timing: list[str]) -> bool:
    """Unit rows, titles and footers have neither a position nor a time."""
    has_position = any(NUMBER.fullmatch(cell) or ANGLE.fullmatch(cell) for cell in positions)
    return not has_position and not any(_DIGIT.search(cell) for cell in timing)
