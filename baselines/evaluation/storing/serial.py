"""Values as JSON, and digests that tell one piece of work from another."""

import dataclasses
import hashlib
import json
import math
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from irt_gym.files import write_text

FORMAT = 1


def plain(value: Any) -> Any:
    """`value` in strict JSON's types. An object that has no such form leaves only the name of its type."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: plain(getattr(value, field.name)) for field in _stated_fields(value)}
    return f"<{type(value).__name__}>"


def _stated_fields(record: Any) -> list[dataclasses.Field]:
    """An optional field counts only where it is set, so that adding one leaves stored digests valid."""
    return [
        field
        for field in dataclasses.fields(record)
        if not field.metadata.get("is_optional") or getattr(record, field.name) != field.default
    ]


def write_json(path: Path, value: Any, indent: int | None = 2) -> None:
    write_text(path, json.dumps(plain(value), indent=indent) + "\n")


def digest(*parts: Any) -> str:
    encoded = [p if isinstance(p, bytes) else json.dumps(plain(p), sort_keys=True).encode() for p in parts]
    return hashlib.sha256(b"\0".join(encoded)).hexdigest()[:20]
