"""Racelogic's VBO: a table whose angles are in minutes of arc, and whose longitudes grow to the west."""

import re
from dataclasses import replace

import numpy as np

from irt_gym.errors import InputError
from irt_gym.tracks.formats.delimited.reading import read_delimited
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording

COLUMN_NAMES = re.compile(r"^\[column names\][ \t]*$", re.MULTILINE | re.IGNORECASE)
_SECTION = re.compile(r"^\[.*\][ \t]*$", re.MULTILINE)


def read_vbox(text: str, options: TrackOptions) -> Recording:
    if options.degree_unit not in (None, "arcmin"):
        raise InputError("A VBOX file's positions are in minutes of arc. Drop --degree-unit.")
    preamble, table = COLUMN_NAMES.split(text, maxsplit=1)
    text = "\n" * preamble.count("\n") + _SECTION.sub("", table)  # Every line keeps its number.
    recording = read_delimited(
        text, replace(options, degree_unit="arcmin", time_unit=options.time_unit or "hhmmss")
    )
    if not recording.geographic:
        return recording
    return replace(recording, positions=recording.positions * np.array([1, -1]))
