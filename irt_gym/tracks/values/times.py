"""A column of times, written as numbers or as text."""

import re
from dataclasses import replace

import numpy as np

from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells, Times, spread
from irt_gym.tracks.units import SECONDS
from irt_gym.tracks.values.clocks import CLOCK, UNIX_EPOCH, later, parse_clock_times
from irt_gym.tracks.values.dates import SPREADSHEET_EPOCH
from irt_gym.tracks.values.epochs import from_its_epoch
from irt_gym.tracks.values.numbers import NUMBER, parse_numbers

_UNIX_S = (3e8, 5e9)  # 1979 to 2128: narrow enough for the size of a number to show its unit
_SPREADSHEET_DAYS = (29_000, 73_000)
_HHMMSS = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d(?:[.,]\d+)?)")
_SIX_DIGITS = re.compile(r"\d{6}(?:[.,]\d+)?")
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)[ _]?(\d{6}(?:\.\d+)?)")
_DOTTED_CLOCK = re.compile(r"(?<![\d.])(\d\d?)\.(\d\d)\.(\d\d(?:,\d+)?)$")
_UNSET_DATE = re.compile(r"0000-|0001-01-01|\d{4}[-/.]00[-/.]00|00[-/.]00[-/.]\d\d")


def parse_given_times(
    cells: Cells, dates: Cells | None, wanted: np.ndarray, options: TrackOptions, file_decimal: str | None
) -> Times | None:
    """The wanted points' times, and NaN for the rest and for those that have none. None if none has one."""
    keep = wanted & cells.given()
    for column in filter(None, (cells, dates)):
        keep &= [not _UNSET_DATE.match(text) for text in column.texts]
    if keep.sum() < min(2, wanted.sum()) or not keep.any():
        return None
    times = parse_times(cells.only(keep), dates and dates.only(keep), options, file_decimal)
    return replace(times, seconds=spread(times.seconds, keep))


def parse_times(cells: Cells, dates: Cells | None, options: TrackOptions, file_decimal: str | None) -> Times:
    if options.time_unit == "hhmmss" or (not options.time_unit and _is_hhmmss(cells, dates)):
        cells = _respelt(cells, [_with_colons(cells, index) for index in range(len(cells.texts))])
    elif not options.time_unit and _COMPACT.fullmatch(cells.texts[0]):
        cells = _respelt(cells, [_COMPACT.sub(r"\1T\2", text) for text in cells.texts])
    elif ":" not in cells.texts[0] and _DOTTED_CLOCK.search(cells.texts[0]):
        cells = _respelt(cells, [_DOTTED_CLOCK.sub(r"\1:\2:\3", text) for text in cells.texts])
    if NUMBER.fullmatch(cells.texts[0]):
        values = parse_numbers(cells, options.decimal, file_decimal)
        unit = _unit(cells, values, options.time_unit)
        seconds = values * SECONDS[unit]
        if not _are_times_of_day(seconds, dates, options):
            return _counted_times(cells, values, unit, dates, options)
        cells = _respelt(cells, [f"{s // 3600:.0f}:{s % 3600 // 60:.0f}:{s % 60:.6f}" for s in seconds])
    if dates and (CLOCK.fullmatch(cells.texts[0]) or options.date_column):
        cells = _respelt(cells, _with_dates(cells, dates))
    return parse_clock_times(cells, options)


def _is_hhmmss(cells: Cells, dates: Cells | None) -> bool:
    """Six digits beside a date are a clock without its colons."""
    if dates is None or cells.unit:
        return False
    return all(_SIX_DIGITS.fullmatch(text) and _HHMMSS.fullmatch(text) for text in cells.texts)


def _are_times_of_day(seconds: np.ndarray, dates: Cells | None, options: TrackOptions) -> bool:
    """They are if the user pairs them with dates, or if they start again as the date changes."""
    if dates is None or seconds.min() < 0 or seconds.max() > SECONDS["days"]:
        return False
    return bool(options.date_column or ((np.diff(seconds) < 0).any() and len(set(dates.texts)) > 1))


def _counted_times(
    cells: Cells, values: np.ndarray, unit: str, dates: Cells | None, options: TrackOptions
) -> Times:
    times = _numeric_times(values, unit)
    if unit != "days":
        times = from_its_epoch(times, cells.name, options.epoch)
    times = replace(times, unit_is_assumed=not (options.time_unit or cells.unit or times.start))
    if times.start or dates is None or not dates.given().any():
        return times
    dropped = (
        f"The dates in {dates.name!r} are not used, as {cells.name!r} holds plain numbers. If those are "
        f"times of day, give --date-column {dates.name!r}, with --time-unit hhmmss if they are so written."
    )
    return replace(times, warnings=(dropped,))


def _respelt(cells: Cells, texts: list[str]) -> Cells:
    return replace(cells, texts=texts)


def _with_colons(cells: Cells, index: int) -> str:
    whole, mark, fraction = cells.texts[index].replace(",", ".").partition(".")
    if not (match := _HHMMSS.fullmatch(whole.zfill(6) + mark + fraction)):
        raise cells.error(index, "is not a time in hhmmss.")
    return ":".join(match.groups())


def _with_dates(clocks: Cells, dates: Cells) -> list[str]:
    texts = []
    day = ""
    for date, is_given, clock in zip(dates.texts, dates.given(), clocks.texts, strict=True):
        if is_given:  # A date may be written only where it changes.
            day = CLOCK.sub("", date).strip() or day
        found = CLOCK.search(clock)
        texts.append(f"{day} {found[0] if found else clock}".strip())
    return texts


def _unit(cells: Cells, values: np.ndarray, unit: str | None) -> str:
    unit = unit or cells.unit or _evident_unit(cells, values)
    if unit not in SECONDS:
        raise cells.error(0, f"is in {unit!r}, which is not a known unit of time. Give --time-unit.")
    return unit


def _numeric_times(values: np.ndarray, unit: str) -> Times:
    first_s = values[0] * SECONDS[unit]
    start = None
    decimals = 6  # Rounding removes the noise of subtracting large numbers.
    if unit == "days" and _SPREADSHEET_DAYS[0] < values[0] < _SPREADSHEET_DAYS[1]:
        start = later(SPREADSHEET_EPOCH, round(first_s, 3))
        decimals = 3
    elif _UNIX_S[0] < np.median(values) * SECONDS[unit] < _UNIX_S[1]:
        start = later(UNIX_EPOCH, first_s)
    seconds = (values - values[0]) * SECONDS[unit]
    return Times(seconds.round(decimals) if start else seconds, start)


def _evident_unit(cells: Cells, values: np.ndarray) -> str:
    """Seconds, unless the numbers are Unix times, or look like something else."""
    for unit in ("s", "ms", "us", "ns"):
        if _UNIX_S[0] < np.median(values) * SECONDS[unit] < _UNIX_S[1]:
            return unit
    steps = np.abs(np.diff(values))
    step = np.median(steps[steps > 0]) if steps.any() else 1.0
    is_serial = _SPREADSHEET_DAYS[0] < values[0] < _SPREADSHEET_DAYS[1] and step < 0.005
    if is_serial and np.ptp(values) < 0.1:  # As seconds, this would be over in a blink.
        return "days"
    if is_serial or (values.max() <= 1 and step < 0.001):
        raise cells.error(0, "may be in seconds or a spreadsheet's days. Give --time-unit s or days.")
    # Read as seconds, hhmmss would leap by 40 at every full minute.
    leaps = (np.diff(values // 100) == 1) & (steps > 40) & (steps > 2 * step)
    if leaps.any() and all(_HHMMSS.fullmatch(text) for text in cells.texts):
        raise cells.error(0, "may be seconds or hhmmss. Give --time-unit s or hhmmss.")
    return "s"
