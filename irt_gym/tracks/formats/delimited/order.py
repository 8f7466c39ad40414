"""Rows without times, put in the order of a column that numbers them."""

import numpy as np

from irt_gym.tracks.checks.objects import members_by_name
from irt_gym.tracks.recording import Cells, Recording
from irt_gym.tracks.values.numbers import NUMBER


def in_sequence(recording: Recording, numbers: Cells) -> Recording:
    """Each object is sorted by itself. Numbers that repeat within one, or are missing, give no order."""
    ranks = np.array([_rank(text) for text in numbers.texts])
    labels = recording.objects.labels if recording.objects else np.zeros(len(ranks))
    order = np.arange(len(ranks))
    for members in map(np.array, members_by_name(labels).values()):
        own = ranks[members]
        if np.isnan(own).any() or len(np.unique(own)) < len(own):
            return recording.warned(
                f"Column {numbers.name!r} does not number each point once, so the rows' own order is kept. "
                "If they are of several routes, name their --object-column."
            )
        order[members] = members[np.argsort(own)]
    if (np.diff(order) == 1).all():
        return recording
    return recording.only(order).warned(
        f"The points were sorted by column {numbers.name!r}. --order-column none keeps the rows' own order."
    )


def _rank(text: str) -> float:
    try:
        return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else np.nan
    except ValueError:
        return np.nan
