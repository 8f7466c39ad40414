"""Output folders, which never lose results unasked."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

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
        by_request: Mapping[str, str] | None = None,
    ) -> None:
        """Accept a new folder, or one whose finished jobs are all among `keys`: resuming loses nothing.

        The first release put an agent's files into its keys. `by_request` gives today's key for those jobs.
        """
        check_writable(self._out)
        finished = {path.name.removesuffix(".job.json"): path for path in self._folder.glob("*.job.json")}
        if force:
            for path in [*finished.values(), *(self._out / name for name in (*RESULT_FILES, *outputs))]:
                if path.is_file():
                    path.unlink()
            return
        wanted = set(keys)
        today = {key: key if key in wanted else self._key_today(key, by_request or {}) for key in finished}
        if not finished:
            refuse_if_any(self._out, [*RESULT_FILES, *outputs])
        elif not set(today.values()) <= wanted:
            refuse_if_any(self._out, [*RESULT_FILES, JOBS_FOLDER])
        for key, path in finished.items():
            if today[key] != key:
                path.replace(self._path(today[key]))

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

    def _key_today(self, key: str, by_request: Mapping[str, str]) -> str:
        record = (self.load(key) or {}).get("record")
        is_first_release = record is not None and self.stamp_of(key) is None
        return by_request.get(request_of(record), key) if is_first_release else key

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.job.json"
