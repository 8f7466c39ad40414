"""The table of aliases."""

import importlib
import pkgutil
import sys

import pytest

from baselines.moved import MOVED as MOVED_BASELINES
from irt_gym.importing import keep_importable
from irt_gym.moved import MOVED as MOVED_CORE


@pytest.mark.parametrize("table", [MOVED_CORE, MOVED_BASELINES], ids=["irt_gym", "baselines"])
def test_every_entry_resolves(table):
    for old, homes in table.items():
        if ":" in old:
            assert pkgutil.resolve_name(old) is pkgutil.resolve_name(homes[0])
        else:
            assert all(map(importlib.import_module, [old, *homes]))


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A package in which `split` became a package, `gone` was removed, and `Old` became `New`."""
    (tmp_path / "reshaped/split").mkdir(parents=True)
    (tmp_path / "reshaped/__init__.py").touch()
    (tmp_path / "reshaped/split/__init__.py").touch()
    (tmp_path / "reshaped/split/light.py").touch()
    (tmp_path / "reshaped/split/heavy.py").write_text("class New: ...\nLIMIT = 3\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    keep_importable(
        {
            "reshaped.split": ["reshaped.split.heavy"],
            "reshaped.split.heavy:Old": ["reshaped.split.heavy:New"],
            "reshaped.gone": ["reshaped.split.heavy"],
        }
    )
    yield
    for name in [name for name in sys.modules if name.startswith("reshaped")]:
        del sys.modules[name]


def test_a_module_that_became_a_package_keeps_its_names_and_loads_them_late(package):
    from reshaped.split import light  # noqa: F401

    assert "reshaped.split.heavy" not in sys.modules
    from reshaped.split import LIMIT

    assert LIMIT == 3
    with pytest.raises(ImportError):
        from reshaped.split import missing  # noqa: F401


def test_a_renamed_class_keeps_its_old_name_by_every_path(package):
    new = pkgutil.resolve_name("reshaped.split.heavy:New")
    for module in ("reshaped.split.heavy", "reshaped.split", "reshaped.gone"):
        assert pkgutil.resolve_name(f"{module}:Old") is new
    assert importlib.import_module("reshaped.gone").__all__ == ["LIMIT", "New"]
