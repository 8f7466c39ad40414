"""What made a result, so that it is reused only while all of that is unchanged."""

import platform
import time
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path

import baselines
from baselines.evaluation.storing.serial import digest
from irt_gym.sources import source_digest

LIBRARIES = ("irt-gym", "gymnasium", "numpy", "scipy", "numba", "casadi")
#: The package's code, tuned defaults and shipped policies.
SOURCE_SUFFIXES = (".py", ".toml", ".json", ".safetensors")
#: The suite's stored scores, which no flight depends on.
ORACLE_FOLDER = Path(__file__).parents[1] / "suite" / "oracle_scores"

#: Digests of irt-gym's own `code` and of the user's `files`. None stands for unknown.
Stamp = dict[str, str | None]


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {library: version(library) for library in LIBRARIES}


def stamp(files: Sequence[Path] | None) -> Stamp:
    return {"code": _code_digest(), "files": None if files is None else _files_digest(files)}


def why_stale(then: Stamp | None, now: Stamp) -> str | None:
    """Why a result stamped `then` cannot stand for one made now, or None where it can."""
    if now["files"] is None:
        return "your own code, or what it reads, may have changed"
    if then is None or now["code"] is None or then.get("code") != now["code"]:
        return "irt-gym or a library has changed"
    return None if then.get("files") == now["files"] else "the agent's files have changed"


@cache
def _code_digest() -> str | None:
    """None once a file has been edited in this process's life: either version might be the one running."""
    package = Path(baselines.__path__[0])
    core = source_digest("**/*.py")
    files = [path for path in sorted(package.rglob("*")) if path.parent != ORACLE_FOLDER]
    sources = [path for path in files if path.suffix in SOURCE_SUFFIXES]
    if core is None or any(baselines.IMPORTED_AT < path.stat().st_mtime <= time.time() for path in sources):
        return None
    return digest(versions(), core, _files_digest(sources))


def _files_digest(files: Sequence[Path]) -> str | None:
    try:
        return digest(*(digest(path.read_bytes()) for path in files))
    except OSError:
        return None
