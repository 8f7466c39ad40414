"""The front doors, and the page that lists them."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import baselines
import irt_gym

PAGE = (Path(__file__).parents[1] / "docs/reference.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("package", [irt_gym, baselines], ids=lambda package: package.__name__)
def test_the_page_lists_exactly_what_a_package_exports(package):
    table = re.search(rf"## `{package.__name__}`.*?^(\|.*?)\n\n", PAGE, re.DOTALL | re.MULTILINE)[1]
    listed = [name for row in table.splitlines() for name in re.findall(r"`(\w+)", row.split("|")[1])]
    assert sorted(listed) == sorted(package.__all__)
    assert all(getattr(package, name) and name in dir(package) for name in listed)


def test_importing_the_packages_loads_no_heavy_library():
    code = "import sys, baselines, irt_gym; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"torch", "casadi", "numba", "scipy", "matplotlib"} & set(loaded.split())
