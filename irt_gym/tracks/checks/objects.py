"""Files that hold several boats, animals or riders: which of them the user means."""

from dataclasses import replace

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.recording import Recording
from irt_gym.tracks.text import printable

_LISTED = 12


def choose_objects(recording: Recording, wanted: str | None) -> list[Recording]:
    """One recording for each target. `wanted` is the --object option."""
    objects = recording.objects
    members = members_by_name(objects.labels) if objects else {}
    if objects is None or list(members) == [""]:
        if wanted is None or wanted.lower() == "all":
            return [recording]
        raise InputError("The file names no objects. Drop --object, or name their --object-column.")
    if wanted is not None:
        names = _names(wanted, members, objects.source)
        return [replace(recording.only(np.array(members[name])), name=name) for name in names]
    if len(members) == 1:
        return [recording]
    if objects.are_distinct or _overlap_in_time(recording, members):
        raise InputError(
            f"The file holds {len(members)} objects, by its {objects.source}: {_listed(members)}. "
            "Choose with --object ID, several with --object ID,ID, or --object all."
            + (" If they are one, give --object-column none." if recording.columns else "")
        )
    joined = (
        f"Joined {len(members)} parts, by its {objects.source}, into one trip. --object chooses among them"
    )
    return [recording.warned(f"{joined}: {_listed(members)}.")]


def members_by_name(labels: np.ndarray) -> dict[str, list[int]]:
    """Each object's points, in the order that the objects first appear."""
    members: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        members.setdefault(label, []).append(index)
    return members


def _overlap_in_time(recording: Recording, members: dict[str, list[int]]) -> bool:
    if recording.times is None:
        return False
    each_s = (recording.times.seconds[indices] for indices in members.values())
    timed_s = (seconds[np.isfinite(seconds)] for seconds in each_s)
    spans_s = np.array(sorted((seconds.min(), seconds.max()) for seconds in timed_s if len(seconds)))
    return len(spans_s) > 1 and bool((spans_s[1:, 0] < np.maximum.accumulate(spans_s[:-1, 1])).any())


def _names(wanted: str, members: dict[str, list[int]], source: str) -> list[str]:
    if wanted in members:  # A name may hold a comma, or be "all".
        return [wanted]
    if wanted.lower() == "all":
        return list(members)
    # From the least exact way to name an object to the most.
    known = {f"#{number}": name for number, name in enumerate(members, start=1)}
    known |= {name[1:]: name for name in members if name.startswith("#")}
    known |= {name.casefold(): name for name in members} | {name: name for name in members}
    names = []
    for asked in map(str.strip, wanted.split(",")):
        if (name := known.get(asked, known.get(asked.casefold()))) is None:
            raise InputError(
                f"--object {asked!r} is not in the file. By its {source} it has {_listed(members)}."
            )
        names.append(name)
    return list(dict.fromkeys(names))


def _listed(members: dict[str, list[int]]) -> str:
    shown = [f"{printable(name)[:40]!r} ({len(members[name])} points)" for name in list(members)[:_LISTED]]
    more = len(members) - len(shown)
    return ", ".join(shown) + (f" and {more} more, which irt-gym track --object all lists" if more else "")
