"""The [vehicle] and [[trackers]] tables."""

import importlib
import inspect
import sys
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

from irt_gym.errors import InputError, check_whole, unknown
from irt_gym.limits import MAX_TRACKERS
from irt_gym.placing import at_start_of, clear_of
from irt_gym.scenario_file.schema import (
    checked_pair,
    checked_table,
    checked_type,
    inside,
    parameter_names,
    short_keys,
)
from irt_gym.scenario_file.zones import on_the_map
from irt_gym.targets import RandomTarget, Target
from irt_gym.tracks import Track
from irt_gym.vehicles import VEHICLES, Multirotor, Vehicle
from irt_gym.vehicles.multirotor.data_sheet import DataSheet

_PLACE_NAMES = {"dock_x_m", "dock_y_m", "start_x_m", "start_y_m"}


def read_trackers(
    vehicle: Any,
    trackers: Any,
    target: Target | RandomTarget,
    folder: Path,
    track: Track | None = None,
    separation_m: float | None = None,
) -> tuple[Vehicle, ...]:
    """A tracker whose table gives no place starts at the target, clear of the others."""
    if not isinstance(vehicle, dict) or "kind" not in vehicle:
        raise InputError(f'Add a [vehicle] table with kind = "...": {", ".join(VEHICLES)} or module:Class.')
    with inside("[vehicle]"):
        kind = _vehicle_class(checked_type("kind", vehicle["kind"], str), folder)
        shared = _parameters(kind, {key: value for key, value in vehicle.items() if key != "kind"}, track)
    if not isinstance(trackers, list):
        raise InputError("Give each tracker a table of its own, headed [[trackers]] with two brackets.")
    check_whole("The number of trackers", len(trackers), at_least=1, at_most=MAX_TRACKERS)
    start_at = None if kind.has_dock and track is None else target  # docks move only to a recorded track
    built = []
    is_placed = []
    for number, table in enumerate(trackers, start=1):
        with inside(f"tracker {number}"):
            parameters = shared | _parameters(kind, table, track)
            built.append(_tracker(kind, parameters, start_at))
            is_placed.append(not _PLACE_NAMES.isdisjoint(parameters))
    taken = [tracker for tracker, placed in zip(built, is_placed, strict=True) if placed]
    for index, placed in enumerate(is_placed):
        if not placed:
            built[index] = clear_of(taken, built[index], max(separation_m or 0, kind.default_separation_m))
            taken.append(built[index])
    return tuple(built)


def _tracker(
    kind: type[Vehicle], parameters: dict[str, Any], target: Target | RandomTarget | None
) -> Vehicle:
    for field in fields(kind):
        if field.init and field.default is field.default_factory is MISSING and field.name not in parameters:
            raise InputError(f"{field.name} has no default, so it must be given.")
    try:
        tracker = kind(**parameters)
    except ArithmeticError as error:
        raise InputError(f"A parameter is too large or too small to compute with: {error}.") from error
    if isinstance(target, Target) and target.dimensions == min(kind.axes, 2):
        return replace(at_start_of(target, tracker), **parameters)  # What the file states stands.
    return tracker


def _parameters(kind: type[Vehicle], table: Any, track: Track | None) -> dict[str, Any]:
    if not issubclass(kind, Multirotor):
        return _named_parameters(kind, table)
    sheet_keys = [field.name for field in fields(DataSheet)]
    keys = [*short_keys(kind), "dock_lat_lon", "spec", *sheet_keys, *parameter_names(kind)]
    table = dict(checked_table(table, dict.fromkeys(keys)))
    if "dock_lat_lon" in table:
        if "dock" in table:
            raise InputError("Give dock or dock_lat_lon, not both.")
        table["dock"] = list(on_the_map("dock_lat_lon", table.pop("dock_lat_lon"), track))
    # A data sheet stands in a table of its own, or among the other keys.
    figures = dict(checked_table(table.pop("spec", {}), sheet_keys))
    figures |= {key: table.pop(key) for key in sheet_keys if key in table and key != "mass_kg"}
    if not figures:
        return _named_parameters(kind, table)
    sheet, _ = DataSheet.split({key: table[key] for key in table.keys() & {"mass_kg"}} | figures)
    return sheet.parameters() | _named_parameters(kind, table)


def _named_parameters(kind: type[Vehicle], table: Any) -> dict[str, Any]:
    short = short_keys(kind)
    optional = {field.name for field in fields(kind) if field.default is None}
    parameters: dict[str, Any] = {}
    for key, value in checked_table(table, [*short, *parameter_names(kind)]).items():
        names = short.get(key, (key,))
        for name, part in zip(names, checked_pair(key, value) if len(names) == 2 else [value], strict=True):
            if name in parameters:
                raise InputError(f"{name} is set twice, once by its short key. Keep one.")
            parameters[name] = None if part is False and name in optional else part  # TOML has no null.
    return parameters


def _vehicle_class(kind: str, folder: Path) -> type[Vehicle]:
    if ":" not in kind:
        name = kind.strip().lower().replace("_", "-").replace(" ", "-")
        if name not in VEHICLES:
            raise unknown("vehicle kind", kind, VEHICLES)
        return VEHICLES[name]
    module, _, name = kind.partition(":")
    # The folder stays on the path, since worker processes must import the vehicle again.
    if module.isidentifier() and (folder / f"{module}.py").is_file() and str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        found = getattr(importlib.import_module(module), name)
    except Exception as error:
        raise InputError(
            f"Cannot load {kind!r} ({type(error).__name__}: {error}). "
            "Its module must be installed, or lie beside the scenario file."
        ) from error
    if not (isinstance(found, type) and issubclass(found, Vehicle)) or inspect.isabstract(found):
        raise InputError(f"{kind!r} is not a complete subclass of irt_gym.vehicles.Vehicle.")
    return found
