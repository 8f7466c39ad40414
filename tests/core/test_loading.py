"""The front door, and the cache of compiled equations."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import irt_gym


def run_python(code, folder):
    return subprocess.run(
        [sys.executable, "-c", code], cwd=folder, capture_output=True, text=True, check=True
    )


def test_every_public_name_imports_and_a_misspelt_one_does_not():
    assert all(getattr(irt_gym, name) and name in dir(irt_gym) for name in irt_gym.__all__)
    with pytest.raises(AttributeError, match="Lime"):
        _ = irt_gym.Lime


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, irt_gym; print({'numba', 'scipy', 'casadi'} & set(sys.modules))"
    assert run_python(code, Path(irt_gym.__file__).parents[1]).stdout.strip() == "set()"


@pytest.mark.parametrize("first_import", ["irt_gym", "irt_gym.vehicles"])
def test_nothing_is_cached_once_the_source_has_changed_under_a_running_process(tmp_path, first_import):
    shutil.copytree(irt_gym.__path__[0], tmp_path / "irt_gym", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "probe.py").write_text(
        f"import {first_import}\n"
        "from irt_gym.compiling import cached_njit\n"
        "def before(): return 1\n"
        "def after(): return 2\n"
        "cached_njit(before)()\n"
        "with open('irt_gym/vehicles/line.py', 'a') as source: source.write('SLACK = 1.0')\n"
        "cached_njit(after)()\n"
    )
    run_python("import probe", tmp_path)
    assert [path.name.partition("_")[0] for path in tmp_path.rglob("*.nbi")] == ["probe.before"]
