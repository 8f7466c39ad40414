"""What a file holds, whatever its format, before it is cleaned and projected."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from irt_gym.errors import InputError
from irt_gym.limits import MAX_TRACK_POINTS


@dataclass(frozen=True)
class Cells:
    """One quantity's text at every point."""

    name: str
    texts: list[str]
    lines: list[int]
    unit: str | None = None

    def error(self, index: int, problem: str) -> InputError:
        return InputError(f"Line {self.lines[index]}: {self.name} {self.texts[index][:60]!r} {problem}")


@dataclass(frozen=True)
class Times:
    seconds: np.ndarray  # from the first point in the file
    start: datetime | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Recording:
    positions: np.ndarray  # (n, 2) latitude and longitude if geographic, else (n, 1) or (n, 2) metres
    geographic: bool
    lines: np.ndarray
    times: Times | None = None
    speeds_mps: np.ndarray | None = None
    segments: np.ndarray | None = None  # each point's segment, where the format has them
    name: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def refuse_too_many(points: int) -> None:
    if points > MAX_TRACK_POINTS:
        raise InputError(f"The file has more than the limit of {MAX_TRACK_POINTS:,} points. Cut or thin it.")


def left_out(lines: list[int], reason: str) -> tuple[str, ...]:
    """The warning for points that were skipped, if any were."""
    return (f"Left out {len(lines)} point(s) {reason}, the first on line {lines[0]}.",) if lines else ()
