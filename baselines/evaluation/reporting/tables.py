"""Tables of plain text, for the terminal and for reports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from rich import box
from rich.console import Console, Group
from rich.table import Table as RichTable
from rich.text import Text

MISSING = "-"
JOULES_PER_WH = 3600


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]  # a line break sets the unit apart
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    text_columns: int = 1  # these come first and may wrap; the rest are numbers

    def with_notes(self, notes: Sequence[str]) -> Self:
        return replace(self, notes=[*self.notes, *notes])

    def __rich__(self) -> Group:
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0))
        for index, header in enumerate(self.headers):
            numeric = index >= self.text_columns
            justify = "right" if numeric else "left"
            table.add_column(_text(header), justify=justify, no_wrap=numeric, overflow="fold")  # type: ignore[arg-type]
        for row in self.rows:
            table.add_row(*map(_text, row))
        tight_width = Console(width=10_000).measure(table).maximum
        if tight_width + 2 * len(self.headers) <= Console().width:
            table.padding = (0, 1)
        notes = [_text(note, "dim") for note in self.notes]
        return Group(_text(self.title, "bold"), table, *notes, Text())

    def __str__(self) -> str:
        console = Console(color_system=None)
        with console.capture() as captured:
            console.print(self)
        return captured.get()


def number(value: float | None, digits: int = 1, scale: float = 1.0, sign: str = "") -> str:
    return MISSING if value is None else f"{value * scale:{sign}z,.{digits}f}"


def energy(joules: float) -> str:
    return f"{watt_hours(joules)} Wh"


def watt_hours(joules: float | None) -> str:
    """The one unit in which energy is printed, since batteries are sold in it."""
    return number(joules, 2, 1 / JOULES_PER_WH)


def clock(time_s: float | None) -> str:
    """Hours, minutes and seconds."""
    if time_s is None:
        return MISSING
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def printable(text: str) -> str:
    """Without the control characters that would drive a terminal."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)
