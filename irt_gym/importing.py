"""Import machinery: front doors that load on demand, and old paths of modules that have moved."""

import pkgutil
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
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
    """Let old paths import, given a table with two kinds of entry.

    `"old.module": ["new.module", ...]` lists the modules that took over its names. The old module may still
    exist, as a package or with fewer names. `"old.module:Old": ["new.module:New"]` is a name that changed.
    """
    sys.meta_path.insert(0, _AliasFinder(moved))


class _AliasFinder(MetaPathFinder):
    def __init__(self, moved: Mapping[str, Sequence[str]]) -> None:
        self._moved = moved
        self._modules = {old.partition(":")[0] for old in moved}

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if fullname not in self._modules:
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec is not None and spec.origin is not None:  # a folder with no source left has no origin
            spec.loader = _ExistingModuleLoader(fullname, spec.origin, self._moved)
            return spec
        has_modules = any(old.startswith(f"{fullname}.") for old in self._modules)
        return ModuleSpec(fullname, _RemovedModuleLoader(self._moved), is_package=has_modules)


class _ExistingModuleLoader(SourceFileLoader):
    def __init__(self, fullname: str, path: str, moved: Mapping[str, Sequence[str]]) -> None:
        super().__init__(fullname, path)
        self._moved = moved

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _look_up_old_names(module, self._moved)


class _RemovedModuleLoader(Loader):
    def __init__(self, moved: Mapping[str, Sequence[str]]) -> None:
        self._moved = moved

    def exec_module(self, module: ModuleType) -> None:
        renamed = [old.partition(":")[2] for old in self._moved if old.startswith(f"{module.__name__}:")]
        homes = [import_module(home) for home in self._moved.get(module.__name__, ())]
        public = [name for home in homes for name in vars(home) if not name.startswith("_")]
        vars(module)["__all__"] = sorted({*renamed, *public})
        _look_up_old_names(module, self._moved)


def _look_up_old_names(module: ModuleType, moved: Mapping[str, Sequence[str]]) -> None:
    """Give the module a `__getattr__` that finds each name that it has lost, on first use."""
    own_lookup = vars(module).get("__getattr__")

    def find(name: str) -> Any:
        path = module.__name__
        if renamed := moved.get(f"{path}:{name}"):
            return pkgutil.resolve_name(renamed[0])
        if own_lookup is not None:
            with suppress(AttributeError):
                return own_lookup(name)
        if not name.startswith("_") and not _is_submodule(module, name):
            for home in moved.get(path, ()):
                with suppress(AttributeError):
                    return getattr(import_module(home), name)
        raise AttributeError(f"module {path!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find


def _is_submodule(module: ModuleType, name: str) -> bool:
    """`from package import submodule` asks for the attribute first, which must not load the other homes."""
    return any(each.name == name for each in pkgutil.iter_modules(vars(module).get("__path__", [])))
