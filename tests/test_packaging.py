import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ["irt_gym", "baselines"]


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    source = tmp_path / "source"  # a copy, as building leaves files behind
    for name in PACKAGES:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    files = {path.relative_to(source).as_posix() for path in source.glob("*/**/*") if path.is_file()}

    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == files
    assert {f"{name}/py.typed" for name in PACKAGES} <= held
    assert {".safetensors", ".html", ".js", ".toml"} <= {Path(name).suffix for name in held}


def test_help_loads_neither_torch_nor_casadi():
    command = Path(sys.executable).with_name("irt-gym")
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", command, "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert shown.returncode == 0
    assert "compare" in shown.stdout
    assert "typer" in loaded
    assert not loaded & {"torch", "casadi"}


def test_a_read_only_install_lists_and_compares(tmp_path):
    # Permissions do not bind root, so a file stands wherever a cache's folder would go.
    install, home = tmp_path / "install", tmp_path / "home"
    for name in PACKAGES:
        shutil.copytree(ROOT / name, install / name, ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(install.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    home.touch()
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(install), "HOME": str(home), "XDG_CACHE_HOME": str(home)}

    def irt_gym(line):
        command = [sys.executable, "-c", "from baselines.cli.main import main; main()", *line.split()]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert "mpc" in irt_gym("list")
    assert "1/1" in irt_gym("compare Relay1D --agents heuristic --option duration=20 --workers 1 --out out")


def files_with(pattern, *globs):
    paths = [path for glob in globs for path in ROOT.glob(glob)]
    found = [path for path in paths if re.search(pattern, path.read_text(encoding="utf-8"))]
    return [path.relative_to(ROOT).as_posix() for path in found]


def test_numba_caches_only_through_the_function_that_copes_with_a_read_only_install():
    assert files_with(r"\bcache=True", "irt_gym/**/*.py", "baselines/**/*.py") == ["irt_gym/compiling.py"]


def test_nobody_is_told_to_install_from_an_index_that_we_are_not_on():
    everywhere = ("irt_gym/**/*.py", "baselines/**/*.py", "examples/*.py", "docs/*.md", "README.md")
    assert files_with(r"pip install \W*irt[-_]gym", *everywhere) == []
