"""What a user can say about a track file, to settle what the file leaves open."""

from collections.abc import Iterable
from dataclasses import Field, dataclass, field, fields
from typing import Any

from irt_gym.errors import InputError, check_number, unknown
from irt_gym.tracks.units import DEGREES, METRES, METRES_PER_SECOND, SECONDS


def _option(text: str, *, choices: Iterable[str] = (), key: str = "", kind: type = str) -> Any:
    metadata = {"help": text, "choices": tuple(choices), "key": key, "kind": kind}
    return field(default=False if kind is bool else None, metadata=metadata)


@dataclass(frozen=True)
class TrackOptions:
    """How to read a track. A column is given by its name, its number from 1, or "none" to ignore it."""

    time_column: str | None = _option("Column of times, by name or number.")
    date_column: str | None = _option("Column of dates, where the time column has none.")
    x_column: str | None = _option("Column of x, or east.")
    y_column: str | None = _option("Column of y, or north; 'none' reads x alone.")
    latitude_column: str | None = _option("Column of latitudes, in degrees.")
    longitude_column: str | None = _option("Column of longitudes, in degrees.")
    speed_column: str | None = _option("Column of speeds, to time the route by.")
    time_unit: str | None = _option("Unit of times.", choices=[*SECONDS, "hhmmss"])
    length_unit: str | None = _option("Unit of x and y.", choices=METRES)
    speed_unit: str | None = _option("Unit of the speed column.", choices=METRES_PER_SECOND)
    date_order: str | None = _option("Order of day, month and year.", choices=["dmy", "mdy", "ymd"])
    decimal: str | None = _option("Decimal mark.", choices=[".", ","])
    encoding: str | None = _option("Text encoding, such as cp1251.")
    sort_by_time: bool = _option("Sort points whose times are out of order.", kind=bool)
    start_s: float | None = _option("Start this many seconds after the first point.", key="start", kind=float)
    end_s: float | None = _option("End this many seconds after the first point.", key="end", kind=float)
    speed_mps: float | None = _option("Time the route at this steady speed, in m/s.", key="speed", kind=float)
    object: str | None = _option("Which of the file's objects are targets: ID, ID,ID or all.")
    object_column: str | None = _option("Column that tells the objects apart.")
    elevation_column: str | None = _option("Column of the ground's elevation above the sea.")
    degree_unit: str | None = _option("Unit of latitude and longitude.", choices=[*DEGREES, "ddmm"])
    order_column: str | None = _option("Column that numbers the points of a route without times.")
    provider: str | None = _option("Whose fixes to use where a phone mixed several, such as gps; or all.")
    epoch: str | None = _option("What large numeric times count from.", choices=["unix", "gps"])

    def __post_init__(self) -> None:
        for option in fields(self):
            if (value := getattr(self, option.name)) is not None:
                object.__setattr__(self, option.name, _checked(option, value))
        if self.speed_mps is not None:
            check_number("--speed", self.speed_mps, above=0)
        if self.end_s is not None:
            check_number("--end", self.end_s, above=self.start_s or 0)


def key_of(option: Field) -> str:
    """The option's key in a scenario file."""
    return option.metadata["key"] or option.name


def flag_of(option: Field) -> str:
    return "--" + key_of(option).replace("_", "-")


def _checked(option: Field, value: object) -> object:
    flag = flag_of(option)
    kind = option.metadata["kind"]
    choices = option.metadata["choices"]
    if kind is float:
        return check_number(flag, value, at_least=0)
    if option.name == "object" and isinstance(value, list | tuple):
        return ",".join(map(str, value))
    if option.name.endswith(("_column", "object")) and type(value) is int:
        return str(value)
    if not isinstance(value, kind):
        raise InputError(f"{flag} must be {'true or false' if kind is bool else 'text'}, not {value!r}.")
    if choices and value.lower() not in choices:
        raise unknown(flag, value, choices)
    return value.lower() if choices else value
