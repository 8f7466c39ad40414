"""Repeatable KEY=VALUE flags."""

import tomllib
from typing import Any

from irt_gym.errors import InputError


def parse_options(pairs: list[str] | None) -> dict[str, Any]:
    """Read `["preview=0", "control=direct"]`. A value is TOML where it can be, and otherwise text."""
    options: dict[str, Any] = {}
    for pair in pairs or []:
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not (key and equals and text):
            raise InputError(f"Write an option as KEY=VALUE, such as preview=60, not {pair!r}.")
        key = key.replace("-", "_")
        if key in options:
            raise InputError(f"The option {key} is given twice. Keep one.")
        options[key] = _value(text)
    return options


def _value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)  # .5 and 5. are numbers to everyone but TOML
        except ValueError:
            return text
    return value if isinstance(value, int | float | str | list) else text
