"""Numbers and angles as spreadsheets and loggers write them."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from irt_gym.tracks.recording import Cells
from irt_gym.tracks.units import DEGREES, METRES

NUMBER = re.compile(r"[+-]?[.,]?\d(?:[\d.,]|[ '\u2019](?=\d{3}))*(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(\d+(?:[.,]\d+)?)"
ANGLE = re.compile(
    rf"([NSEW+-]?) ?{_PART}(?: ?[°º](?: ?{_PART} ?['\u2032\u2019]?"
    rf"(?: ?{_PART} ?(?:[\"\u201d]|''|\u2032\u2032)?)?)?)? ?([NSEW]?)",
    re.IGNORECASE,
)
_LARGEST = 1e20
_LOWEST_GROUND_M = -450
_HIGHEST_GROUND_M = 8900


def shown_decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark, if some number can only be read one way."""
    for text in texts:
        marks = [character for character in text if character in ".,"]
        if marks and NUMBER.fullmatch(text) and not _GROUPED.fullmatch(text):
            repeats = marks.count(marks[-1]) > 1
            if not repeats:
                return marks[-1]
            if re.fullmatch(r"[+-]?\d{1,3}([.,]\d{3})+", text):
                return "." if marks[-1] == "," else ","
    return None


def parse_numbers(cells: Cells, decimal: str | None, file_decimal: str | None) -> np.ndarray:
    """Read by the user's `decimal` mark, else the column's own, else that of the rest of the file."""
    mark = decimal or shown_decimal_mark(cells.texts) or file_decimal
    group = "." if mark == "," else ","
    grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[ '\u2019{group}]\d{{3}})+(?:[{mark or '.'}]\d*)?")
    values = np.empty(len(cells.texts))
    for index, text in enumerate(cells.texts):
        if mark is None and _GROUPED.fullmatch(text):
            raise cells.error(index, "may have decimals or thousands. Give --decimal . or --decimal ,")
        if grouped.fullmatch(text):
            text = re.sub(rf"[ '\u2019{group}]", "", text)
        elif group in text and NUMBER.fullmatch(text):
            raise cells.error(index, f"is not a number with the decimal mark {mark or '.'!r}. See --decimal.")
        try:
            values[index] = float(text.replace(",", "."))
        except ValueError:
            raise cells.error(index, "is not a number.") from None
    refuse_outside(cells, values, _LARGEST, "is too large, or not a number.")
    return values


def parse_degrees(cells: Cells, *, latitude: bool, unit: str | None = None) -> np.ndarray:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a compass letter."""
    values = np.empty(len(cells.texts))
    for index, text in enumerate(cells.texts):
        try:
            values[index] = float(text.replace(",", "."))
        except ValueError:
            values[index] = _angle(text, "NS" if latitude else "EW")
    values = values.clip(-_LARGEST, _LARGEST)
    if unit == "ddmm":  # NMEA's way: 4606.5 is 46 degrees and 6.5 minutes.
        minutes, hundreds = np.modf(values / 100)
        values = np.where(np.abs(minutes) < 0.6, hundreds + minutes / 0.6, np.nan)
    else:
        values *= DEGREES.get(unit or cells.unit or "deg", 1.0)
    kind, bound = ("latitude", 90) if latitude else ("longitude", 360)
    refuse_outside(
        cells, values, bound, f"is not a {kind} in degrees. Check the columns, or give --degree-unit."
    )
    return values


def parse_elevations(cells: Cells) -> np.ndarray:
    """Metres, and NaN for what is no elevation: a track can be followed without them."""
    values = np.full(len(cells.texts), np.nan)
    for index, text in enumerate(cells.texts):
        with suppress(ValueError):
            values[index] = float(text.replace(",", ".") or "nan")
    metres = values.clip(-_LARGEST, _LARGEST) * METRES.get(cells.unit or "m", np.nan)
    return np.where((metres > _LOWEST_GROUND_M) & (metres < _HIGHEST_GROUND_M), metres, np.nan)


def refuse_outside(cells: Cells, values: np.ndarray, bound: float, problem: str) -> None:
    outside = ~(np.abs(values) <= bound)
    if outside.any():
        raise cells.error(int(outside.argmax()), problem)


def _angle(text: str, letters: str) -> float:
    if not (match := ANGLE.fullmatch(text)):
        return np.nan
    before, *parts, after = match.groups("0")
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    signs = set((before + after).upper())
    if not signs <= {"+", "-", *letters} or max(minutes, seconds) >= 60:
        return np.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if signs & set("-SW") else 1)
