"""Phones log fixes from satellites, from the network and from both, which disagree by up to kilometres."""

import re

import numpy as np

from irt_gym.errors import InputError, unknown
from irt_gym.tracks.checks.objects import members_by_name
from irt_gym.tracks.recording import Recording
from irt_gym.tracks.text import printable

_SATELLITES = re.compile(r"gps|gnss")
_OTHERS = re.compile(r"network|nlp|wi-?fi|wlan|cell(ular)?|lbs|fused|flp|passive|argos.*")
_LISTED = 8
_LEAST_SPAN = 0.9  # of the log, which the satellites' fixes must span to stand for it


def with_one_provider(recording: Recording, wanted: str | None) -> Recording:
    """`wanted` is the --provider option. By default, the satellites' fixes if they span the log."""
    if wanted is not None and wanted.lower() == "all":
        return recording
    providers = recording.providers
    if providers is None:
        if wanted is not None:
            raise InputError("The file names no providers. Drop --provider.")
        return recording
    labels = np.array([label.lower() for label in providers.labels], dtype=object)
    members = members_by_name(labels)
    names = [printable(name)[:40] for name in list(members)[:_LISTED]]
    if wanted is not None:
        if wanted.lower() not in members:
            raise unknown("--provider", wanted, [*names, "all"])
        return recording.only(labels == wanted.lower())
    if len(members.keys() - {""}) < 2 or not names_providers(recording):
        return recording
    mixed = f"By its {providers.source}, the file mixes fixes from {', '.join(map(repr, names))}."
    best = next(filter(_SATELLITES.fullmatch, members), None)
    if best is None or not _spans_the_log(recording, labels == best):
        raise InputError(f"{mixed} Choose with --provider NAME, or keep them with --provider all.")
    kept = f"Only the {len(members[best])} from {best!r} are used. --provider chooses another, or all."
    return recording.only(labels == best).warned(f"{mixed} {kept}")


def names_providers(recording: Recording) -> bool:
    """Whether its sources are ways of finding a position, and not receivers or websites."""
    labels = set(recording.providers.labels) if recording.providers else set()
    return any(_OTHERS.fullmatch(label.lower()) for label in labels)


def _spans_the_log(recording: Recording, is_chosen: np.ndarray) -> bool:
    seconds = recording.times.seconds if recording.times else np.arange(len(is_chosen))
    is_timed = np.isfinite(seconds)
    chosen_s = seconds[is_chosen & is_timed]
    return len(chosen_s) > 1 and bool(np.ptp(chosen_s) >= _LEAST_SPAN * np.ptp(seconds[is_timed]))
