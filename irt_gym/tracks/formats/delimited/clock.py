"""What times a table's points: a column of times, known by its name or its values, or one of speeds."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.formats.delimited.columns import ROLES, Column, ambiguous, find, find_one, listed
from irt_gym.tracks.formats.delimited.table import DelimitedText
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells, Times
from irt_gym.tracks.units import METRES_PER_SECOND, SECONDS
from irt_gym.tracks.values.clocks import CLOCK, later
from irt_gym.tracks.values.dates import date_readings
from irt_gym.tracks.values.numbers import parse_numbers

_UNIX_TIME = re.compile(r"1\d{9}(?:\d{3}){0,3}(?:[.,]\d+)?")  # 2001 to 2033, in seconds to nanoseconds
_UNIX_DIGITS_SHARED = 3  # by times within months of each other, and seldom by serial numbers
_SPELT_DURATION = re.compile(r"(\d[\d.,]* ?[a-z]+ ?)*", re.IGNORECASE)
_MAX_FURTHER_CLOCKS = 4  # Each is parsed in full.
_SOUNDS_LIKE_TIME = re.compile(r"time|zeit|clock|stamp|epoch|elapsed|sec|tick|milli", re.IGNORECASE)


def time_columns(table: DelimitedText, options: TrackOptions) -> list[Column]:
    if options.speed_mps is not None or (options.speed_column and not options.time_column):
        return []
    if options.time_column:
        return find(table.columns, "time", options)
    named = [c for c in table.columns if c.rank("time") is not None and _has_clock(c, table.sample(c))]
    # A column such as "Time (text)" spells out its neighbour for people.
    named = [c for c in named if any(map(_is_readable, table.sample(c)))] or named
    unnamed = (c for c in table.columns if all(c.rank(role) is None for role in ROLES))
    return find(named, "time", options) or [c for c in unnamed if _holds_times(table.sample(c))]


def _has_clock(column: Column, sample: list[str]) -> bool:
    """False for an empty column, and for a column of dates alone."""
    cells = [cell for cell in sample if any(map(str.isdigit, cell))]
    if column.rank("date") is None:
        return bool(cells) or not sample
    return any(":" in cell or not date_readings(cell[:100]) for cell in cells)


def _is_readable(text: str) -> bool:
    return not _SPELT_DURATION.fullmatch(text)


def _holds_times(sample: list[str]) -> bool:
    cells = [cell[:100] for cell in sample if any(map(str.isdigit, cell))]
    if len(set(cells)) < 2:
        return False
    if all(map(_UNIX_TIME.fullmatch, cells)):
        return len({cell[:_UNIX_DIGITS_SHARED] for cell in cells}) <= 2
    return all(map(_is_a_moment, cells))


def _is_a_moment(text: str) -> bool:
    """A clock with seconds or a date. 5:30 alone may be a pace."""
    clock = CLOCK.search(text)
    if clock is None:
        return False
    rest = CLOCK.sub(" ", text).strip(" ,_")
    return bool(date_readings(rest)) if rest else bool(clock["third"])


def further_clocks(table: DelimitedText, clocks: list[Column], options: TrackOptions) -> list[Column]:
    """Columns with less sure names, which may still be finer than the clocks, or have their date."""
    if not clocks or options.time_column:
        return []
    others = (column for column in table.columns if column not in clocks)
    timely = (c for c in others if c.rank("time") is not None or _sounds_like_time(c))
    return [column for column in timely if _has_clock(column, table.sample(column))][:_MAX_FURTHER_CLOCKS]


def _sounds_like_time(column: Column) -> bool:
    return column.unit in SECONDS or bool(_SOUNDS_LIKE_TIME.search(column.name))


def agreed(
    readings: dict[Column, Times], further: dict[Column, Times], positions: np.ndarray
) -> tuple[Column, Times]:
    """The finest of the time columns that keep a constant offset, with a date from any that has one.

    All of `readings` must agree. Any of `further` that does not, or has holes, is of something else.
    """
    stated = [times for times in readings.values() if not times.unit_is_assumed]
    reference = (stated or list(readings.values()))[0]
    is_timed = np.isfinite(reference.seconds)
    further = {c: each for c, each in further.items() if np.isfinite(each.seconds[is_timed]).all()}
    usable = {}
    for column, times in (readings | further).items():
        if matching := _in_step_with(reference, times):
            usable[column] = matching
        elif column in readings:
            raise ambiguous("time", list(readings))
    has_moved = np.r_[True, (np.diff(positions, axis=0) != 0).any(axis=1)]

    def detail(column: Column) -> tuple[int, int, bool, bool]:
        """A clock that is finer than the positions would only make the target stop and go."""
        times = usable[column]
        ticks = _ticks(times.seconds)
        return _ticks(times.seconds[has_moved]), -ticks, column in readings, times.start is not None

    best = max(usable, key=detail)
    seconds = usable[best].seconds
    dated = next((times for times in (usable[best], *usable.values()) if times.start), usable[best])
    start = later(dated.start, _lead_s(dated.seconds, seconds) or 0.0)
    is_assumed = all(times.unit_is_assumed for times in usable.values())
    return best, replace(usable[best], start=start, warnings=dated.warnings, unit_is_assumed=is_assumed)


def _in_step_with(reference: Times, times: Times) -> Times | None:
    """`times`, if their offset from the reference is constant. Plain numbers may need a smaller unit."""
    units = ("s", "ms", "us", "ns") if times.unit_is_assumed and not reference.unit_is_assumed else ("s",)
    for unit in units:
        seconds = times.seconds * SECONDS[unit]
        if _lead_s(reference.seconds, seconds) is not None:
            return replace(times, seconds=seconds)
    return None


def _ticks(seconds: np.ndarray) -> int:
    return len(np.unique(seconds[np.isfinite(seconds)]))


def _lead_s(first_s: np.ndarray, second_s: np.ndarray) -> float | None:
    """How far one clock is ahead of another, or None unless that stays the same within the coarser's tick."""
    leads_s = first_s - second_s
    leads_s = leads_s[np.isfinite(leads_s)]
    if not len(leads_s):
        return None
    tick_s = max(_tick_s(first_s), _tick_s(second_s))
    return float(leads_s[0]) if np.abs(leads_s - leads_s[0]).max() <= tick_s else None


def _tick_s(seconds: np.ndarray) -> float:
    """A second, or a minute for a clock whose seconds a spreadsheet has dropped."""
    steps_s = np.diff(seconds[np.isfinite(seconds)])
    return 60.0 if not steps_s.all() and not (steps_s % 60).any() else 1.0


def speed_column(table: DelimitedText, options: TrackOptions) -> Column | None:
    if options.speed_mps is not None:
        return None
    speed = find_one(table.columns, "speed", options)
    if speed is None or options.speed_column or options.time_column:
        return speed
    if speed.words == ("vx",) and any(column.words == ("vy",) for column in table.columns):
        return None
    if clocks := [c for c in table.columns if c != speed and _may_be_a_clock(c, table.sample(c))]:
        raise InputError(
            f"No column is plainly the time, but {listed(clocks)} may be. Name it with --time-column, "
            f"or time the route by its speeds with --speed-column {speed.name!r}."
        )
    return speed


def _may_be_a_clock(column: Column, sample: list[str]) -> bool:
    """Values that only rise, unless the name says that they are a position, a distance or a count."""
    values = [cell for cell in sample if any(map(str.isdigit, cell))]
    if len(set(values)) < 2 or any(column.rank(role) is not None for role in ROLES):
        return False
    if _sounds_like_time(column) or all(":" in cell for cell in values):
        return True
    try:
        numbers = [float(cell.replace(",", ".")) for cell in values]
    except ValueError:
        return False
    steps = {after - before for before, after in pairwise(numbers)}
    is_distance = column.unit is not None or column.words[:1] in (("s",), ("dist",), ("distance",))
    return min(steps) > 0 and steps != {1} and not is_distance


def read_speeds(cells: Cells, options: TrackOptions, decimal: str | None) -> np.ndarray:
    unit = options.speed_unit or ("m/s" if cells.unit == "ms" else cells.unit)
    if unit not in METRES_PER_SECOND:
        raise InputError(
            f"The file has no times, and its column {cells.name} states no unit of speed. "
            f"Give --speed-unit ({', '.join(METRES_PER_SECOND)}), or a steady --speed in m/s."
        )
    return np.abs(parse_numbers(cells, options.decimal, decimal)) * METRES_PER_SECOND[unit]
