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
    assert {".safetensors", ".html", ".toml"} <= {Path(name).suffix for name in held}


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
