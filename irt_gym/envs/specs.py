"""Environment specs that survive JSON.

Gymnasium writes a dataclass as its bare fields, which do not say what kind of vehicle it was.
"""

import pkgutil
from dataclasses import fields, is_dataclass, replace
from enum import Enum
from os import PathLike, fspath
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec

from irt_gym.errors import InputError
from irt_gym.targets import FAMILIES, RandomTarget, Target
from irt_gym.vehicles import Vehicle

CLASS_KEY = "class"


class PortableSpec(EnvSpec):
    def to_json(self) -> str:
        return EnvSpec.to_json(replace(self, kwargs=to_plain(self.kwargs)))


class HasPortableSpec:
    """Takes over the spec that `gym.make` assigns, where its options hold objects."""

    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        if spec is not None and not all(map(_is_plain, spec.kwargs.values())):
            spec = PortableSpec(**_arguments(spec))
        self._spec = spec


def to_plain(value: Any) -> Any:
    """JSON's own types. What has no such form, such as a function, is left for `json` to refuse."""
    if isinstance(value, dict):
        return {key: to_plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(each) for each in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Target):
        presence = {"present_s": value.present_s} if value.present_s else {}
        course = {"course": value.course} if value.course else {}
        return _labelled(Target, {"times_s": value.times_s, "points_m": value.points_m} | presence | course)
    if isinstance(value, RandomTarget) and FAMILIES.get(value.name) == value:
        return _labelled(RandomTarget, {"name": value.name})
    if is_dataclass(value):
        return _labelled(type(value), _arguments(value))
    return value


def from_plain(value: Any) -> Any:
    """Build again the objects that `to_plain` labelled, and leave the rest as it is."""
    if isinstance(value, list):
        return [from_plain(each) for each in value]
    if not isinstance(value, dict) or CLASS_KEY not in value:
        return value
    kind = _class_named(value[CLASS_KEY])
    arguments = {key: _frozen(from_plain(each)) for key, each in value.items() if key != CLASS_KEY}
    try:
        return FAMILIES[arguments["name"]] if kind is RandomTarget else kind(**arguments)
    except (TypeError, KeyError) as error:
        raise InputError(f"The spec does not describe a {kind.__name__}: {error}.") from error


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float)


def _arguments(instance: Any) -> dict[str, Any]:
    return {field.name: getattr(instance, field.name) for field in fields(instance) if field.init}


def _labelled(kind: type, arguments: dict[str, Any]) -> dict[str, Any]:
    return {CLASS_KEY: f"{kind.__module__}:{kind.__qualname__}"} | to_plain(arguments)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _class_named(name: str) -> type:
    try:
        kind = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise InputError(f"The spec needs the class {name!r}, which cannot be imported: {error}.") from error
    if isinstance(kind, type):
        is_our_record = is_dataclass(kind) and kind.__module__.startswith("irt_gym.")
        if is_our_record or issubclass(kind, Vehicle | Target):
            return kind
    raise InputError(f"The spec names {name!r}, which is no part of a mission.")
