"""The keys of a scenario file, shared by its reader and its writer."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from irt_gym.errors import InputError, check_number, unknown
from irt_gym.targets import Target
from irt_gym.vehicles import Vehicle

#: Format 2 added docks, the rules of the air, the forecast wind and several targets; 3, sites and courses.
FORMAT = 3

#: Keys of [disturbance], and the field behind each.
DISTURBANCE_KEYS = {
    "wind": "wind_mps",
    "gust": "gust_mps",
    "sensor_noise": "sensor_noise",
    "model_error": "model_error",
}
_SHORT_KEYS = {
    "base": ("base_m",),
    "battery": ("battery_pct",),
    "charger_edge": ("charger_edge_m",),
    "dock": ("dock_x_m", "dock_y_m"),
    "limits": ("min_x_m", "max_x_m"),
}


def parameter_names(kind: type[Vehicle]) -> list[str]:
    return [field.name for field in fields(kind) if field.init and not field.metadata.get("is_derived")]


def short_keys(kind: type[Vehicle]) -> dict[str, tuple[str, ...]]:
    """The short keys that this vehicle has the parameters for."""
    names = set(parameter_names(kind))
    return {key: meant for key, meant in _SHORT_KEYS.items() if names >= set(meant) and key not in names}


def checked_table(value: Any, keys: Iterable[str]) -> dict[str, Any]:
    keys = list(keys)
    if not isinstance(value, dict):
        raise InputError(f"Expected a table of settings such as {keys[0]} = ..., not {value!r:.60}.")
    for key in value:
        if key not in keys:
            raise unknown("key", key, keys)
    return value


def checked_type(name: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        expected = {str: "text in quotes", bool: "true or false"}[kind]
        raise InputError(f"{name} must be {expected}, not {value!r:.60}.")
    return value


def checked_pair(name: str, value: Any) -> tuple[Any, Any]:
    if not isinstance(value, list) or len(value) != 2:
        meaning = "[east, north]" if name == "dock" else "[lowest, highest]"
        raise InputError(f"{name} must be two numbers, {meaning}, not {value!r:.60}.")
    return value[0], value[1]


def from_knots(knots: Any) -> Target:
    widths = (
        {len(knot) if isinstance(knot, list) else 0 for knot in knots} if isinstance(knots, list) else set()
    )
    if widths not in ({2}, {3}):
        raise InputError("knots must be rows that are all [time, x] or all [time, x, y].")
    rows = [[check_number(f"Knot {n}", value) for value in knot] for n, knot in enumerate(knots, start=1)]
    return Target([row[0] for row in rows], [row[1:] for row in rows])


@contextmanager
def inside(place: object) -> Iterator[None]:
    """Say where in the file a mistake is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
