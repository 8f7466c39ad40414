"""Output folders, which never lose results unasked."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from baselines.evaluation.storing.provenance import stamp
from baselines.evaluation.storing.serial import FORMAT, digest, write_json
from irt_gym.errors import InputError
from irt_gym.files import atomic_path

#: Any of these marks a folder as holding results, whichever command is about to write there.
RESULT_FILES = ("result.json", "results.json")
JOBS_FOLDER = "jobs"
EARLIER_FOLDER = "earlier"


def check_writable(out: Path) -> None:
    try:
        nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another folder.") from error
    if not nearest.is_dir():
        raise InputError(f"Cannot write to {out}: {nearest} is a file. Choose a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write to {out}: permission denied. Choose another folder.")


def refuse_if_any(out: Path, names: Iterable[str]) -> None:
    for name in names:
        if (out / name).exists():
            raise InputError(
                f"{out} holds other results ({name}). Choose another folder, or replace them with --force."
            )


def read_json(path: Path) -> dict[str, Any] | None:
    """One of our JSON files, or None where it is missing or damaged."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        return None
    if content["format"] > FORMAT:
        raise InputError(f"{path} has format {content['format']}, from a newer irt-gym. Upgrade to read it.")
    return content


class Request(NamedTuple):
    """What was asked of an episode."""

    digest: str  # from `request_of`
    is_complete: bool  # the words alone decide the mission: they name no file or object


def request_of(record: Mapping[str, Any]) -> str:
    """A digest of what was asked for, from an episode's record of any release."""
    settings = record.get("settings", {})
    options = {name: value for name, value in settings.get("options", {}).items() if name != "track_options"}
    return digest(*map(record.get, ("task", "agent", "seed")), options, settings.get("agent_options"))


class JobStore:
    """The finished jobs of one folder, a file each."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._folder = out / JOBS_FOLDER

    def claim(
        self,
        keys: Iterable[str],
        outputs: Sequence[str],
        force: bool,
        requests: Mapping[str, Request] | None = None,
    ) -> None:
        """Accept a new folder, or one whose finished jobs are all among `keys`: resuming loses nothing.

        `requests` holds those of the episodes, by key. A stored episode that they recognise takes that key.
        """
        check_writable(self._out)
        finished = {path.name.removesuffix(".job.json"): path for path in self._folder.glob("*.job.json")}
        if force:
            for path in [*finished.values(), *(self._out / name for name in (*RESULT_FILES, *outputs))]:
                if path.is_file():
                    path.unlink()
            return
        if not finished:
            refuse_if_any(self._out, [*RESULT_FILES, *outputs])
        requests = requests or {}
        unknown = finished.keys() - set(keys)
        renamed = self._recognised(unknown, requests)
        unknown -= renamed.keys()
        if renamed and all(request.is_complete for request in requests.values()):
            bounds = {key for key in unknown if "record" not in (self.load(key) or {})}
        else:
            bounds = set()
        if unknown - bounds:
            refuse_if_any(self._out, [*RESULT_FILES, JOBS_FOLDER])
        self.remove(bounds)  # they were stored beside the renamed episodes, and are found again
        for key, today in renamed.items():
            finished[key].replace(self._path(today))

    def load(self, key: str) -> dict[str, Any] | None:
        return (read_json(self._path(key)) or {}).get("result")

    def stamp_of(self, key: str) -> dict[str, Any] | None:
        """What made the job's result, where that was recorded."""
        made_by = (read_json(self._path(key)) or {}).get("made_by")
        return made_by if isinstance(made_by, dict) else None

    def save(self, key: str, result: dict[str, Any], made_by: dict[str, Any] | None = None) -> None:
        write_json(self._path(key), {"format": FORMAT, "made_by": made_by, "result": result}, indent=None)

    def remove(self, keys: Iterable[str]) -> None:
        for key in keys:
            self._path(key).unlink(missing_ok=True)

    def keep_earlier_results(self) -> Path | None:
        """Copy results.json aside, before some of its episodes are flown again."""
        results = self._out / "results.json"
        if not results.is_file():
            return None
        names = (self._out / EARLIER_FOLDER / f"results-{number}.json" for number in count(1))
        copy = next(name for name in names if not name.exists())
        with atomic_path(copy) as scratch:
            scratch.write_bytes(results.read_bytes())
        return copy

    def _recognised(self, keys: Iterable[str], requests: Mapping[str, Request]) -> dict[str, str]:
        """Today's key for each episode that an earlier irt-gym stored under another.

        The first release put an agent's files into its keys. And a key holds the last bits of a drawn target,
        which differ between processors and libraries.
        """
        by_digest = {request.digest: key for key, request in requests.items()}
        renamed = {}
        for key in keys:
            record = (self.load(key) or {}).get("record")
            if record is None or (today := by_digest.get(request_of(record))) is None:
                continue
            made_by = self.stamp_of(key)
            if made_by is None or (requests[today].is_complete and made_by.get("code") != stamp(())["code"]):
                renamed[key] = today
        return renamed

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.job.json"
