"""Targets as arrays of cubic pieces, which the kernels read in constant time."""

import math
from typing import Any

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.ops import equation
from irt_gym.targets import Target

#: When a piece starts, a bound on how far it bends a second's path from its chord, and the cubics for
#: x and y, highest power first.
PIECE = np.dtype([("start_s", "f8"), ("bend_m", "f8"), ("east", "f8", 4), ("north", "f8", 4)], align=True)


class TargetTable:
    def __init__(self, rows: int, span_s: float) -> None:
        self._last_s = math.ceil(span_s) + 1
        self.pieces = np.zeros((rows, 0), PIECE)
        self.piece_at_second = np.zeros((rows, self._last_s + 1), np.uint32)
        self.present_s = np.zeros((rows, 2))

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.pieces, self.piece_at_second, self.present_s

    def store(self, row: int, target: Target) -> None:
        times_s = target.times_s
        if times_s[-1] > self._last_s:
            times_s = times_s[: times_s.searchsorted(float(self._last_s)) + 2]
        knots = len(times_s)
        if knots + 2 > self.pieces.shape[1]:
            narrower = self.pieces
            self.pieces = np.zeros((len(narrower), knots + 2), PIECE)
            self.pieces[:, : narrower.shape[1]] = narrower
        _store(times_s, target.points_m, target.cubics, self.pieces[row], self.piece_at_second[row])
        self.present_s[row] = target.present_s or (-np.inf, np.inf)


def _write_row(times_s: Any, points_m: Any, cubics: Any, pieces: Any, piece_at_second: Any) -> None:
    """A standing piece at each end of the target's own, then a sentinel that no time reaches.

    A piece's bend is an eighth of its top acceleration; a standing one's is a quarter of the speed's jump.
    """
    knots = len(times_s)
    pieces[0].start_s = min(times_s[0], 0) - 1
    pieces[knots + 1].start_s = np.inf
    for index in range(knots + 1):
        piece = pieces[index]
        is_standing = index == 0 or index == knots
        own = min(max(index - 1, 0), knots - 2)
        span_s = times_s[own + 1] - times_s[own]
        bend_m = 0.0
        for axis in range(points_m.shape[1]):
            terms = piece.north if axis else piece.east
            cubic = cubics[0, own, axis]
            square = cubics[1, own, axis]
            slope = cubics[2, own, axis]
            for power in range(3):
                terms[power] = 0.0 if is_standing else cubics[power, own, axis]
            terms[3] = points_m[max(index - 1, 0), axis]
            if is_standing:
                bend_m += abs(slope + span_s * (2 * square + 3 * cubic * span_s) if index else slope)
            else:
                bend_m += max(abs(square), abs(square + 3 * cubic * span_s))
        piece.bend_m = bend_m / 4
        if index:
            piece.start_s = times_s[index - 1]

    first_s = 0
    for index in range(knots + 1):
        until_s = int(min(max(np.ceil(pieces[index + 1].start_s), 0), len(piece_at_second)))
        for second in range(np.uint64(first_s), np.uint64(until_s)):
            piece_at_second[second] = index
        first_s = until_s


_store = cached_njit(_write_row, error_model="numpy", _nrt=False)


@equation
def targets_of(arrays: tuple, env: int | np.integer, count: int) -> tuple:
    """An episode's part of a table's arrays. Episodes share the rows of targets that are not random."""
    return arrays, min(env * count, len(arrays[0]) - count)


@equation
def target_of(targets: tuple, number: int) -> tuple:
    """The motion of one of an episode's targets."""
    (pieces, piece_at_second, _), first_row = targets
    row = np.uint64(first_row + number)  # unsigned indices need no test for wrapping around
    return pieces[row], piece_at_second[row]


@equation
def present_within(targets: tuple, number: int, start_s: float, span_s: float) -> tuple:
    """How long after the start a target is first present, and for how long. Negative if not in the span."""
    (_, _, present_s), first_row = targets
    row = np.uint64(first_row + number)
    from_s = max(present_s[row, 0] - start_s, 0.0)
    return from_s, min(present_s[row, 1] - start_s, span_s) - from_s


@equation
def target_at(target: tuple, time_s: float) -> tuple:
    """East, north, and their rates."""
    pieces, piece_at_second = target
    index = np.uint64(piece_at_second[np.uint32(time_s)])
    one = np.uint64(1)
    while pieces[index + one].start_s <= time_s:
        index += one
    piece = pieces[index]
    east, east_mps = _cubic(piece.east, time_s - piece.start_s)
    north, north_mps = _cubic(piece.north, time_s - piece.start_s)
    return east, north, east_mps, north_mps


@equation
def target_bend_m(target: tuple, second: float) -> float:
    """In the second that begins then, the target is no further than this from even motion along its chord."""
    pieces, piece_at_second = target
    bend_m = 0.0
    for index in range(piece_at_second[np.uint32(second)], piece_at_second[np.uint32(second + 1)] + 1):
        bend_m += pieces[np.uint64(index)].bend_m
    return bend_m


@equation
def _cubic(terms: np.ndarray, t: float) -> tuple:
    a = terms[0]
    b = terms[1]
    c = terms[2]
    return ((a * t + b) * t + c) * t + terms[3], (3 * a * t + 2 * b) * t + c
