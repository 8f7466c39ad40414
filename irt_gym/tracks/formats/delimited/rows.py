"""Sorting a table's rows into points, notes and mistakes."""

import re

from irt_gym.errors import InputError
from irt_gym.tracks.formats.delimited.columns import Column
from irt_gym.tracks.formats.delimited.table import DelimitedText, clean
from irt_gym.tracks.recording import Cells, left_out, refuse_too_many
from irt_gym.tracks.values.numbers import ANGLE, NUMBER

_DIGIT = re.compile(r"\d")
_MOST_TOTALS = 8
_LEAP = 10  # A number that lost its last digits differs from the one before by this many usual steps.


def read_cells(
    table: DelimitedText, positions: list[Column], timing: Column | None, others: list[Column]
) -> tuple[dict[Column, Cells], tuple[str, ...]]:
    """The given columns' cells in every row that is a point, and warnings about the rest."""
    needed = [*positions, *([timing] if timing else [])]
    columns = list(dict.fromkeys([*needed, *others]))
    at_timing = [columns.index(timing)] if timing else []
    indices = [column.index for column in columns]
    width = len(table.columns)
    header = [column.name for column in columns]
    points: list[list[str]] = []
    lines: list[int] = []
    broken: list[int] = []
    notes: list[int] = []
    widths = []
    for line, row in table.rows():
        cells = [clean(row[index]) if index < len(row) else "" for index in indices]
        if cells == header:
            continue
        if _is_note(cells[: len(positions)], [cells[at] for at in at_timing]):
            notes += [line] if any(cells) else []
            continue
        if any(_DIGIT.search(cell) for cell in row[width:]):
            raise InputError(
                f"Line {line} has {len(row)} values, but the header has {width}. "
                "If numbers have decimal commas, quote them or separate them with semicolons."
            )
        points.append(cells)
        lines.append(line)
        widths.append(len(row))
    if len(points) > 2 and table.lines[-1]:  # A logger that loses power stops in mid-row.
        last_cells = [
            point[indices.index(widths[-1] - 1)] for point in points[-5:] if widths[-1] - 1 in indices
        ]
        if widths[-1] < min(widths[:-1]) or _is_cut_short(last_cells):
            points.pop()
            broken.append(lines.pop())
    for _ in range(_totals([point[at] for point in points[-_MOST_TOTALS - 1 :] for at in at_timing])):
        points.pop()
        broken.append(lines.pop())
    refuse_too_many(len(points))
    if not any(all(point[: len(positions)]) for point in points):
        raise InputError(
            f"No row has a value in each of {', '.join(repr(column.name) for column in needed)}."
        )
    broken += [line for line in notes if lines[0] < line < lines[-1]]
    texts = zip(columns, zip(*points, strict=True), strict=True)
    found = {c: Cells(repr(c.name[:40])[1:-1] or "value", list(cells), lines, c.unit) for c, cells in texts}
    return found, left_out(sorted(broken), "without a time or a position")


def _is_note(positions: list[str], timing: list[str]) -> bool:
    """Unit rows, titles and footers have neither a position nor a time."""
    has_position = any(NUMBER.fullmatch(cell) or ANGLE.fullmatch(cell) for cell in positions)
    return not has_position and not any(_DIGIT.search(cell) for cell in timing)


def _totals(last_times: list[str]) -> int:
    """How many rows at the end have no time, as a spreadsheet's totals and averages do."""
    return next((count for count, text in enumerate(reversed(last_times)) if _DIGIT.search(text)), 0)


def _is_cut_short(texts: list[str]) -> bool:
    """Whether the last of a column's values is shorter than those before it, and leaps away from them."""
    if len(texts) < 3 or len(texts[-1]) >= min(map(len, texts[:-1])) - 1:
        return False
    try:
        *before, last = (float(text.replace(",", ".")) for text in texts)
    except ValueError:
        return True
    return abs(last - before[-1]) > _LEAP * (max(before) - min(before)) / (len(before) - 1)
