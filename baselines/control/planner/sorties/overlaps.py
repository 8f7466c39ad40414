"""What spells are worth together, when a target that two of them see counts once."""

from collections.abc import Sequence

import numpy as np

from baselines.control.planner.sorties.timetable import Spell, Timetable

SAME_TIME_S = 1e-3
PASSING_S = 20.0  # targets pass between lanes, so the one that sees most of each is chosen this often
GLANCE_S = 5.0  # a spell's group, at one of its ends, is what it sees for most of this long


def seen_s(tables: Sequence[Timetable], spells: Sequence[Spell]) -> float:
    """The mean over the targets of their time in range."""
    if not spells:
        return 0.0
    ends_s = _ends_s(spells)
    events_s = np.union1d(ends_s, np.arange(ends_s.min(), ends_s.max(), PASSING_S))
    most_s: np.ndarray | float = 0.0
    for spell in spells:
        views_s = tables[spell.tracker].views_s(events_s.clip(spell.on_s, spell.off_s))
        most_s = np.maximum(most_s, np.diff(views_s, axis=0))
    return float(np.sum(most_s, axis=0).mean())


def reliefs(tables: Sequence[Timetable], spells: Sequence[Spell]) -> np.ndarray:
    """(earlier, later): whether one leaves before the other comes, and has its group or a part of it."""
    ends_s = _ends_s(spells)
    glances_s = _views_s(tables, spells, ends_s[..., None] + [[0, GLANCE_S], [-GLANCE_S, 0]])
    first, last = (glances_s > GLANCE_S / 2).astype(int).swapaxes(0, 1)
    is_nested = last @ first.T == np.minimum.outer(last.sum(axis=1), first.sum(axis=1))
    return np.triu(is_nested & (ends_s[:, 1:] <= ends_s[:, 0] + SAME_TIME_S), k=1)


def worth_of_growing(
    tables: Sequence[Timetable], spells: Sequence[Spell], is_relief: np.ndarray, move_s: float
) -> np.ndarray:
    """(spell, on and off): the share of the targets that only it sees, within `move_s` of each end.

    Those that it relieves, or that relieve it, make way for it.
    """
    ends_s = _ends_s(spells)
    windows_s = ends_s[..., None] + [-move_s, move_s]
    own_s, others_s = _views_s(tables, spells, windows_s), np.zeros(1)
    is_apart = ~(is_relief | is_relief.T | np.eye(len(spells), dtype=bool))
    for spell, counts in zip(spells, is_apart, strict=True):
        if counts.any():
            theirs_s = _views_s(tables, [spell], windows_s.clip(spell.on_s, spell.off_s)[None])[0]
            others_s = np.maximum(others_s, counts[:, None, None] * theirs_s)
    return np.maximum(own_s - others_s, 0).mean(axis=2) / (2 * move_s)


def _ends_s(spells: Sequence[Spell]) -> np.ndarray:
    return np.array([(spell.on_s, spell.off_s) for spell in spells])


def _views_s(tables: Sequence[Timetable], spells: Sequence[Spell], windows_s: np.ndarray) -> np.ndarray:
    """(spell, ..., target): what each one's lane sees in its windows, which are (spell, ..., 2)."""
    views_s = np.array(
        [tables[spell.tracker].views_s(own_s) for spell, own_s in zip(spells, windows_s, strict=True)]
    )
    return views_s[..., 1, :] - views_s[..., 0, :]
