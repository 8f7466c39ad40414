"""The [vehicle] and [[trackers]] tables."""

import importlib
import inspect
import sys
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any

from irt_gym.errors import InputError, check_whole, unknown
from irt_gym.limits import MAX_TRACKERS
from irt_gym.scenario_file.following import at_start_of
from irt_gym.scenario_file.schema import (
    checked_pair,
    checked_table,
    checked_type,
    inside,
    parameter_names,
    short_keys,
)
from irt_gym.targets import RandomTarget, Target
from irt_gym.vehicles import VEHICLES, Vehicle


def read_trackers(
    vehicle: Any, trackers: Any, target: Target | RandomTarget, folder: Path
) -> tuple[Vehicle, ...]:
    if not isinstance(vehicle, dict) or "kind" not in vehicle:
        raise InputError(f'Add a [vehicle] table with kind = "...": {", ".join(VEHICLES)} or module:Class.')
    with inside("[vehicle]"):
        kind = _vehicle_class(checked_type("kind", vehicle["kind"], str), folder)
        shared = _parameters(kind, {key: value for key, value in vehicle.items() if key != "kind"})
    if not isinstance(trackers, list):
        raise InputError("Give each tracker a table of its own, headed [[trackers]] with two brackets.")
    check_whole("The number of trackers", len(trackers), at_least=1, at_most=MAX_TRACKERS)
    built = []
    for number, table in enumerate(trackers, start=1):
        with inside(f"tracker {number}"):
            built.append(_tracker(kind, shared | _parameters(kind, table), target))
    return tuple(built)


def _tracker(kind: type[Vehicle], parameters: dict[str, Any], target: Target | RandomTarget) -> Vehicle:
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


def _parameters(kind: type[Vehicle], table: Any) -> dict[str, Any]:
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
