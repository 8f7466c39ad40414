"""Tuples of a size known when compiling. They live in registers, and are far quicker than small arrays."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from irt_gym.ops import equation


@cache
def unrolled(entry: Callable, indices: range) -> Callable:
    """The equation `tuple(entry(index, *args) for index in indices)`, spelt out as Numba needs it."""
    calls = "".join(f"entry({index}, *args), " for index in indices)
    return equation(eval(f"lambda *args: ({calls})", {"entry": entry}))


def repeated(first: Callable, then: Callable, times: int) -> Callable:
    """The equation `value = first(*args)`, then `value = then(value, *args)` so many times.

    In a loop the value could not change its type, as a growing tuple does.
    """
    calls = "then(" * times + "first(*args)" + ", *args)" * times
    return equation(eval(f"lambda *args: {calls}", {"first": first, "then": then}))


@equation
def _element(index: int, array: np.ndarray) -> Any:
    return array[index]


def loader(size: int) -> Callable:
    """An equation that reads an array of that size as a tuple."""
    return unrolled(_element, range(size))


@equation
def store(values: tuple, out: np.ndarray) -> None:
    for index in range(len(values)):
        out[index] = values[index]
