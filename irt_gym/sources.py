"""Whether the source on disk is still the source that this process runs."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).parent


def _stamps() -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in sorted(PACKAGE.rglob("*.py"))}


# Taken before any other module of the package is read, since each is loaded at some later time.
_STAMPS_AT_IMPORT = _stamps()


def source_digest(*patterns: str) -> str | None:
    """A digest of the package's files that match, or None if one has changed since it was imported."""
    paths = sorted({path for pattern in patterns for path in PACKAGE.glob(pattern)})
    sources = [path.read_bytes() for path in paths]
    if any(path.stat().st_mtime_ns != _STAMPS_AT_IMPORT.get(path) for path in paths):
        return None
    return hashlib.sha256(b"".join(sources)).hexdigest()[:12]
