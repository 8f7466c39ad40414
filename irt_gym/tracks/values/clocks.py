"""Times written as text: a clock, with or without a date and a zone."""

import re
from datetime import UTC, date, datetime, timedelta, timezone
from typing import NamedTuple

import numpy as np

from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Cells, Times
from irt_gym.tracks.values.dates import ORDERS, date_readings

CLOCK = re.compile(
    r"T?(?<!\d)(?P<first>\d{1,4}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?P<fraction>[.,]\d+|:\d{3})?"
    r" ?(?:(?P<half>[AP])\.? ?M\b\.?)? ?(?P<zone>Z\b|UTC|GMT|[A-Z]{1,3}T\b(?<!OCT)(?<!SAT)(?<!SEPT))?"
    r" ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?![-/.\d])"
    # After an offset, Go, JavaScript and Java name its zone.
    r"(?: (?:UTC|[A-Z]{1,3}T)\b(?<!OCT)(?<!SAT)(?<!SEPT)| ?\([A-Z ]+\)|\[[\w/+-]+\])?)?",
    re.IGNORECASE,
)
UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_S = 86_400
_MAX_DATES = 4000  # Spelt-out dates are slow to read.


class _Stamp(NamedTuple):
    day: str
    clock_s: float
    zone: int | str | None  # seconds east of UTC, or a name that does not say


def parse_clock_times(cells: Cells, options: TrackOptions) -> Times:
    try:
        return _iso_times(cells.texts)
    except (ValueError, TypeError):
        stamps = [_stamp(cells, index, options.time_unit) for index in range(len(cells.texts))]
    first = stamps[0]
    for index, stamp in enumerate(stamps):
        if bool(stamp.day) != bool(first.day):
            raise cells.error(index, "differs from the first time: only one of them has a date.")
        if stamp.zone != first.zone and not (isinstance(stamp.zone, int) and isinstance(first.zone, int)):
            raise cells.error(index, "is not in the first time's zone. Give each an offset such as +01:00.")
    seconds = np.array([s.clock_s - (s.zone if isinstance(s.zone, int) else 0) for s in stamps])
    if not first.day:
        # A drop of most of a day is midnight; a smaller one is a fault, which the caller reports.
        seconds[1:] += _DAY_S * np.cumsum(np.diff(seconds) < -0.75 * _DAY_S)
        return Times(seconds - seconds[0])
    return _dated_times(cells, stamps, seconds - seconds[0], options.date_order)


def _iso_times(texts: list[str]) -> Times:
    """The quick way, for the spelling that most loggers use."""
    moments = [datetime.fromisoformat(text) for text in texts]
    return Times(np.array([(moment - moments[0]).total_seconds() for moment in moments]), moments[0])


def _stamp(cells: Cells, index: int, time_unit: str | None) -> _Stamp:
    text = cells.texts[index]
    if len(text) > 100 or not (clock := CLOCK.search(text)):
        if len(text) <= 100 and date_readings(text):
            return _Stamp(text, 0.0, None)  # Spreadsheets leave out the clock at midnight.
        raise cells.error(index, "is not a time. Fix it, or choose another --time-column.")
    day = f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,_").removesuffix(" at")
    parts = [int(part) for part in clock.group("first", "second", "third") if part]
    if len(parts) == 2:
        unit = "h" if day or clock["half"] else time_unit or ("min" if clock["fraction"] else cells.unit)
        if unit not in ("h", "min"):
            raise cells.error(index, "may start with hours or minutes. Give --time-unit h or min.")
        parts = [*parts, 0] if unit == "h" else [*divmod(parts[0], 60), parts[1]]
    hours, minutes, seconds = parts
    zone = _zone(clock)
    bad_zone = isinstance(zone, int) and abs(zone) >= _DAY_S
    if minutes > 59 or seconds > 60 or (day and hours > 24) or (clock["half"] and hours > 12) or bad_zone:
        raise cells.error(index, "is not a time of day.")
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"] in "Pp" else 0)
    fraction = float("0." + clock["fraction"][1:]) if clock["fraction"] else 0.0
    return _Stamp(day, 3600 * hours + 60 * minutes + seconds + fraction, zone)


def _zone(clock: re.Match) -> int | str | None:
    if clock["sign"]:
        return int(clock["sign"] + "1") * (3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0))
    name = (clock["zone"] or "").upper()
    return 0 if name in ("Z", "UTC", "GMT") else name or None


def _dated_times(cells: Cells, stamps: list[_Stamp], seconds: np.ndarray, order: str | None) -> Times:
    readings: dict[str, dict[str, date]] = {}
    orders = [order] if order else list(ORDERS)
    for index, stamp in enumerate(stamps):
        if stamp.day not in readings:
            readings[stamp.day] = date_readings(stamp.day)
            orders = [each for each in orders if each in readings[stamp.day]]
            if not orders:
                raise cells.error(
                    index, "has no date that can be read. Write it as 2024-03-15, or see --date-order."
                )
            if len(readings) > _MAX_DATES:
                raise cells.error(index, f"takes the file past {_MAX_DATES} days. Cut it to one trip.")
    first = stamps[0]
    if not order and "dmy" in orders and "." in first.day:
        orders = ["dmy"]  # Where dates are written with dots, the day leads.
    starts = readings[first.day]
    days = [{text: (dates[each] - starts[each]).days for text, dates in readings.items()} for each in orders]
    advice = f"can be read in more than one order. Give --date-order {' or '.join(orders)}"
    if any(other != days[0] for other in days):
        raise cells.error(0, f"{advice}.")
    seconds = seconds + _DAY_S * np.array([days[0][stamp.day] for stamp in stamps])
    if len({starts[each] for each in orders}) > 1:
        return Times(seconds, None, (f"{first.day!r} {advice} to keep the date. The timing is the same.",))
    zone = timezone(timedelta(seconds=first.zone)) if isinstance(first.zone, int) else None
    return Times(
        seconds, later(datetime.combine(starts[orders[0]], datetime.min.time(), zone), first.clock_s)
    )


def later(moment: datetime | None, seconds: float) -> datetime | None:
    """`moment` plus `seconds`, or None if either end is off the calendar."""
    try:
        return moment + timedelta(seconds=seconds) if moment else None
    except OverflowError:
        return None
