"""Checks on a vehicle's equations, so that a mistake in a user's own is named before it can do harm."""

import inspect
import re
from numbers import Real
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError, UnsupportedBytecodeError

from irt_gym.errors import InputError
from irt_gym.ops import COMPILER_OPTIONS
from irt_gym.simulation.records import vehicle_records
from irt_gym.vehicles import CALM, Vehicle

COMPILE_ERRORS = (NumbaError, UnsupportedBytecodeError, NotImplementedError, KeyError)


def _sample_calls(vehicle: Vehicle) -> dict[str, tuple[tuple, int | None]]:
    """Each equation's arguments at the start, and how many values it returns where that is fixed."""
    state = tuple(map(float, vehicle.start_state()))
    inputs = tuple(map(float, np.mean(vehicle.input_bounds(), axis=0)))
    action = (0.0,) * len(vehicle.command_names)
    command = vehicle.command(action)
    return {
        "command": ((action,), len(action)),
        "rates": ((state, inputs, CALM), len(state)),
        "margins": ((state, 1.0), None),
        "end_margins": ((state, 1.0), None),
        "begin_second": ((state, inputs), len(state)),
        "admit": ((inputs,), len(inputs)),
        "protect": ((state, command, 100.0, CALM), len(action)),
        "autopilot": ((state, command, CALM), len(inputs)),
        "sense": ((state,), None),
        "facing": ((state,), 2),
    }


def check_sizes(vehicle: Vehicle) -> None:
    """Compiled code does not check its indices, so every size is checked here."""
    owner = type(vehicle).__name__
    if vehicle.axes not in (1, 3) or len(vehicle.state_names) <= vehicle.axes:
        raise InputError(f"{owner} needs axes of 1 or 3, and state_names with the position and the battery.")
    if np.shape(vehicle.start_state()) != (len(vehicle.state_names),):
        raise InputError(f"{owner}.start_state must return one number for each of state_names.")
    if [np.shape(side) for side in vehicle.input_bounds()] != [(len(vehicle.input_names),)] * 2:
        raise InputError(f"{owner}.input_bounds must return (low, high), each as long as input_names.")
    for name, (arguments, size) in _sample_calls(vehicle).items():
        values = getattr(vehicle, name)(*arguments)
        is_numbers = isinstance(values, tuple) and values and all(isinstance(each, Real) for each in values)
        if not is_numbers or size not in (None, len(values)) or np.isnan(values).any():
            wanted = f"{size or 'one or more'} floats"
            raise InputError(f"{owner}.{name} must return a tuple of {wanted}, not {values!r}.")


def compile_fault(vehicle: Vehicle, error: Exception) -> InputError:
    """Find the equation behind a kernel's failure, by compiling each alone."""
    owner = type(vehicle).__name__
    record = vehicle_records((vehicle,))[0]
    for name, (arguments, _) in _sample_calls(vehicle).items():
        method: Any = getattr(type(vehicle), name)
        try:
            values = numba.njit(**COMPILER_OPTIONS)(method)(record, *arguments)
        except COMPILE_ERRORS as alone:
            place = f"{inspect.getsourcefile(method)}, line {method.__code__.co_firstlineno}"
            return InputError(
                f"{owner}.{name} ({place}) does not compile: {_reason(alone)}\n"
                "It may use numbers, tuples, the vehicle's numeric fields and properties, math, irt_gym.ops "
                "and functions marked @equation; not other methods, super(), lists or new arrays."
            )
        if not all(isinstance(value, float) for value in values):
            return InputError(f"{owner}.{name} must return floats alone (0.0, not 0), not {values!r}.")
    return InputError(f"The equations of {owner} do not compile: {_reason(error)}")


def _reason(error: Exception) -> str:
    if isinstance(error, KeyError):  # how Numba reports a name that the record lacks
        return f"self.{error.args[0]} is not a numeric field or property."
    text = re.sub(r"\x1b\[\d+m| of type Record\(.*", "", str(error))
    innermost = re.split(r"Failed in nopython mode pipeline.*", text)[-1]
    return innermost.strip().partition("\n")[0]
