"""The errors irt-gym raises on purpose, and the checks that raise them."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any


class IrtGymError(Exception):
    """An error whose message is meant for the user."""


class InputError(IrtGymError, ValueError):
    """A mistake in what the user gave. The command line exits with 2."""


class PlanningError(IrtGymError, RuntimeError):
    """A solver found no plan. The command line exits with 3."""


class ImpossibleMissionError(PlanningError):
    """No plan can exist."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest right one."""
    by_lower_case = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(by_lower_case.values())}.")


def check_number(
    name: str, value: Any, *, above: float = -math.inf, at_least: float = -math.inf, at_most: float = math.inf
) -> float:
    """Return `value` as a float, or refuse it by name."""
    try:
        number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        number = math.inf
    if not abs(number) < 1e300:
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if number <= above:
        raise InputError(f"{name} must be above {above:g}, not {number:g}.")
    if number < at_least:
        raise InputError(f"{name} must be at least {at_least:g}, not {number:g}.")
    if number > at_most:
        raise InputError(f"{name} must be at most {at_most:g}, not {number:g}.")
    return number


def check_whole(name: str, value: Any, *, at_least: float = 0, at_most: float = math.inf) -> int:
    """Return `value` as an int, or refuse it by name."""
    number = check_number(name, value, at_least=at_least, at_most=at_most)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {number:g}.")
    return int(value) if isinstance(value, Integral) else int(number)


def check_pair(name: str, value: Any, meaning: str = "[east, north]") -> tuple[float, float]:
    """Return `value` as two floats, or refuse it by name."""
    if isinstance(value, str | dict) or not isinstance(value, Collection) or len(value) != 2:
        raise InputError(f"{name} must be two numbers, {meaning}, not {value!r:.60}.")
    first, second = (check_number(name, part, at_least=-1e9, at_most=1e9) for part in value)
    return first, second
