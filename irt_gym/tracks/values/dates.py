"""Calendar dates in any spelling."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

from dateutil import parser

SPREADSHEET_EPOCH = datetime(1899, 12, 30)
ORDERS = ("dmy", "mdy", "ymd")
_NUMERIC = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d?)\.?")
_SIX_DIGITS = re.compile(r"(\d\d)(\d\d)(\d\d)")


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[str, date]:
    """The date that `text` means under each order (dmy, mdy, ymd) that can read it."""
    if numeric := _NUMERIC.fullmatch(text) or _SIX_DIGITS.fullmatch(text):
        readings = {order: _from_parts(dict(zip(order, numeric.groups(), strict=True))) for order in ORDERS}
    elif re.fullmatch(r"\d{5}", text):
        readings = dict.fromkeys(ORDERS, SPREADSHEET_EPOCH.date() + timedelta(days=int(text)))
    else:
        readings = dict.fromkeys(ORDERS, _spelt_out(text))
    return {order: day for order, day in readings.items() if day}


def _from_parts(parts: dict[str, str]) -> date | None:
    try:
        year = int(parts["y"]) if len(parts["y"]) > 2 else parser.parserinfo().convertyear(int(parts["y"]))
        return date(year, int(parts["m"]), int(parts["d"]))
    except ValueError:
        return None


def _spelt_out(text: str) -> date | None:
    try:
        # dateutil fills in what is missing, so two different defaults expose half a date.
        first, second = (parser.parse(text, default=datetime(2000 + n, n, n), ignoretz=True) for n in (1, 3))
    except (ValueError, ArithmeticError):
        return None
    return first.date() if first == second and first.time() == datetime.min.time() else None
