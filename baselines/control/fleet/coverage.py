"""What shifts are worth together, when a target that two of them see counts once."""

import math
from collections.abc import Sequence

import numpy as np

from baselines.control.fleet.timetable import Shift, Timetable

SAME_TIME_S = 1e-3
PASSING_S = 5.0  # targets pass between drones, so the one that sees most of each is chosen this often
GLANCE_S = 5.0  # a shift's group, at one of its ends, is what it sees for most of this long


def seen_s(tables: Sequence[Timetable], shifts: Sequence[Shift]) -> float:
    """The mean over the targets of their time in range."""
    if not shifts:
        return 0.0
    ends_s = _ends_s(shifts)
    events_s = np.union1d(ends_s, np.arange(ends_s.min(), ends_s.max(), PASSING_S))
    most_s: np.ndarray | float = 0.0
    for shift in shifts:
        views_s = tables[shift.tracker].views_s(events_s.clip(shift.on_s, shift.off_s))
        most_s = np.maximum(most_s, np.diff(views_s, axis=0))
    return float(np.sum(most_s, axis=0).mean())


def handovers(tables: Sequence[Timetable], shifts: Sequence[Shift]) -> np.ndarray:
    """(earlier, later): whether one leaves before the other comes, and has its group or a part of it."""
    ends_s = _ends_s(shifts)
    glances_s = _views_s(tables, shifts, ends_s[..., None] + [[0, GLANCE_S], [-GLANCE_S, 0]])
    first, last = (glances_s > GLANCE_S / 2).astype(int).swapaxes(0, 1)
    is_nested = last @ first.T == np.minimum.outer(last.sum(axis=1), first.sum(axis=1))
    return np.triu(is_nested & (ends_s[:, 1:] <= ends_s[:, 0] + SAME_TIME_S), k=1)


def marginal_worth(
    tables: Sequence[Timetable], shifts: Sequence[Shift], is_handover: np.ndarray, move_s: float
) -> np.ndarray:
    """(shift, on and off): the share of the targets that only it sees, within `move_s` of each end.

    The other party to a handover makes way for it, and so does not count.
    """
    edges_s = np.linspace(-move_s, move_s, math.ceil(2 * move_s / PASSING_S) + 1)
    windows_s = _ends_s(shifts)[..., None, None] + np.column_stack([edges_s[:-1], edges_s[1:]])
    is_rival = ~(is_handover | is_handover.T | np.eye(len(shifts), dtype=bool))
    others_s = np.zeros(1)
    for shift, counts in zip(shifts, is_rival, strict=True):
        if counts.any():
            theirs_s = _views_s(tables, [shift], windows_s.clip(shift.on_s, shift.off_s)[None])[0]
            others_s = np.maximum(others_s, counts[:, None, None, None] * theirs_s)
    own_s = np.maximum(_views_s(tables, shifts, windows_s) - others_s, 0).sum(axis=2)
    return own_s.mean(axis=2) / (2 * move_s)


def _ends_s(shifts: Sequence[Shift]) -> np.ndarray:
    return np.array([(shift.on_s, shift.off_s) for shift in shifts])


def _views_s(tables: Sequence[Timetable], shifts: Sequence[Shift], windows_s: np.ndarray) -> np.ndarray:
    """(shift, ..., target): what each one's drone would see in its windows, which are (shift, ..., 2)."""
    views_s = np.array(
        [tables[shift.tracker].views_s(own_s) for shift, own_s in zip(shifts, windows_s, strict=True)]
    )
    return views_s[..., 1, :] - views_s[..., 0, :]
