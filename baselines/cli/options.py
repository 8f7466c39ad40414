"""Repeatable KEY=VALUE flags."""

import json
import tomllib
from contextlib import suppress
from typing import Any

from irt_gym.errors import InputError


def parse_options(pairs: list[str] | None) -> dict[str, Any]:
    """Read `["preview=0", "control=direct"]`. A value is TOML or JSON if it can be, or else text."""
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
    # JSON too, since its tables are as likely to be typed; and .5 is a number to everyone but those two.
    for read in (lambda text: tomllib.loads(f"value = {text}")["value"], json.loads, float):
        with suppress(ValueError, RecursionError):
            value = read(text)
            return value if isinstance(value, int | float | str | list | dict) else text
    return text
