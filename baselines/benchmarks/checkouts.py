"""Running a probe in a fresh process, on this checkout's code or on another's."""

import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

from irt_gym.errors import InputError, IrtGymError

THIS_CHECKOUT = Path(__file__).resolve().parents[2]
PROBES = Path(__file__).resolve().with_name("probes.py")


def checked_checkout(folder: str | Path) -> Path:
    """Without this, Python would fall back on the installed package, and compare it with itself."""
    checkout = Path(folder).resolve()
    if not all((checkout / package / "__init__.py").is_file() for package in ("irt_gym", "baselines")):
        raise InputError(f"{folder} is not a checkout of irt-gym. Make one: git worktree add FOLDER COMMIT.")
    return checkout


def measure(probe: str, *arguments: Any, checkout: Path = THIS_CHECKOUT) -> dict[str, Any]:
    """A probe's result. Parts of one run that ask for the same share one measurement."""
    return _measure(probe, json.dumps(arguments), checkout)


@cache
def _measure(probe: str, arguments: str, checkout: Path) -> dict[str, Any]:
    command = [sys.executable, "-P", str(PROBES), probe, arguments]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    finished = subprocess.run(command, env=environment, capture_output=True, text=True)
    if finished.returncode:
        raise IrtGymError(f"Measuring {probe} {arguments} failed in {checkout}:\n{finished.stderr}")
    return json.loads(finished.stdout.splitlines()[-1])
