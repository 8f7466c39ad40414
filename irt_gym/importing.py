"""Import machinery: front doors that load on demand, and old paths of modules that have moved."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def lazy_names(package: str, homes: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list]]:
    """A package's `__getattr__` and `__dir__`, given the module that defines each name."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return find, lambda: sorted({*vars(sys.modules[package]), *homes})


def keep_importable(moved: Mapping[str, Sequence[str]]) -> None:
    """Let each old module path import, with the public names of the modules that took over its work."""
    sys.meta_path.append(_Aliases(moved))


class _Aliases(MetaPathFinder, Loader):
    def __init__(self, moved: Mapping[str, Sequence[str]]) -> None:
        self._moved = moved

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if fullname not in self._moved:
            return None
        has_modules = any(old.startswith(f"{fullname}.") for old in self._moved)
        return ModuleSpec(fullname, self, is_package=has_modules)

    def exec_module(self, module: ModuleType) -> None:
        for home in self._moved[module.__name__]:
            for name, value in vars(import_module(home)).items():
                if not name.startswith("_"):
                    vars(module).setdefault(name, value)
