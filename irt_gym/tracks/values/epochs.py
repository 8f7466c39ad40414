"""Times that count from GPS's epoch, which look like Unix times of ten years before."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from irt_gym.tracks.recording import Times
from irt_gym.tracks.values.clocks import UNIX_EPOCH, later

_GPS_EPOCH = datetime(1980, 1, 6, tzinfo=UTC)
# GPS time was 13 s ahead of UTC in 1999, and has gained a leap second on the first of each of these months.
_AHEAD_IN_1999_S = 13
_LEAP_MONTHS = ((2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1))
_SAYS_GPS_EPOCH = re.compile(r"gps.?epoch|since.?gps", re.IGNORECASE)
_MAY_BE_GPS = re.compile(r"(?!.*(unix|utc|posix)).*(gps|gnss)", re.IGNORECASE)


def from_its_epoch(times: Times, name: str, epoch: str | None) -> Times:
    """`times` were read as Unix's, from the column `name`. `epoch` is the --epoch option."""
    start = later(times.start, (_GPS_EPOCH - UNIX_EPOCH).total_seconds())
    if start is None or epoch == "unix":
        return times
    start -= timedelta(seconds=_AHEAD_IN_1999_S + sum((start.year, start.month) >= m for m in _LEAP_MONTHS))
    if epoch == "gps" or _SAYS_GPS_EPOCH.search(name):
        return replace(times, start=start)
    if _MAY_BE_GPS.match(name) and start < datetime.now(UTC):  # No log is from the future.
        doubt = (
            f"Read {name!r} as Unix time, on {times.start:%Y-%m-%d}. From the GPS epoch it is on "
            f"{start:%Y-%m-%d}. The timing is the same; --epoch unix or gps settles the date."
        )
        return replace(times, warnings=(*times.warnings, doubt))
    return times
