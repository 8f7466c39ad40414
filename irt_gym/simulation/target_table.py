"""Targets as arrays of cubic pieces, which the kernels read in constant time."""

import math

import numpy as np

from irt_gym.ops import equation
from irt_gym.targets import Target

#: When a piece starts, a bound on the speed along it, and the cubics for x and y, highest power first.
PIECE = np.dtype([("start_s", "f8"), ("top_mps", "f8"), ("east", "f8", 4), ("north", "f8", 4)], align=True)


class TargetTable:
    def __init__(self, rows: int, span_s: float) -> None:
        self._seconds = np.arange(math.ceil(span_s) + 2)
        self.pieces = np.zeros((rows, 0), PIECE)
        self.piece_at_second = np.zeros((rows, len(self._seconds)), np.uint32)

    def store(self, row: int, target: Target) -> None:
        times_s, count = target.times_s, len(target.times_s) + 2
        if count > self.pieces.shape[1]:
            narrower, self.pieces = self.pieces, np.zeros((len(self.pieces), count), PIECE)
            self.pieces[:, : narrower.shape[1]] = narrower
        # A standing piece at each end, then a sentinel that no time reaches.
        pieces = np.zeros(count, PIECE)
        pieces["start_s"] = np.concatenate([[min(times_s[0], 0) - 1], times_s, [np.inf]])
        for axis, name in enumerate(["east", "north"][: target.dimensions]):
            pieces[name][1:-2] = target.spline.c[:, :, axis].T
            pieces[name][[0, -2], 3] = target.points_m[[0, -1], axis]
        # A shape-preserving cubic is never more than three times as steep as its chord.
        chords_mps = np.linalg.norm(np.diff(target.points_m, axis=0), axis=1) / np.diff(times_s)
        pieces["top_mps"][1:-2] = 3 * chords_mps
        self.pieces[row, :count] = pieces
        self.piece_at_second[row] = np.searchsorted(times_s, self._seconds, side="right")


@equation
def target_of(table: tuple, number: int) -> tuple:
    """One of an episode's targets. `table` is (pieces, piece_at_second, the row of its first)."""
    pieces, piece_at_second, first_row = table
    row = np.uint64(first_row + number)  # unsigned indices need no test for wrapping around
    return pieces[row], piece_at_second[row]


@equation
def targets_of(pieces: np.ndarray, piece_at_second: np.ndarray, env: int, count: int) -> tuple:
    """An episode's part of the table. Episodes share the rows of targets that are not random."""
    return pieces, piece_at_second, min(env * count, len(pieces) - count)


@equation
def target_at(target: tuple, time_s: float) -> tuple:
    """East, north, and their rates."""
    pieces, piece_at_second = target
    index, one = np.uint64(piece_at_second[np.uint32(time_s)]), np.uint64(1)
    while pieces[index + one].start_s <= time_s:
        index += one
    piece = pieces[index]
    east, east_mps = _cubic(piece.east, time_s - piece.start_s)
    north, north_mps = _cubic(piece.north, time_s - piece.start_s)
    return east, north, east_mps, north_mps


@equation
def target_reach_m(target: tuple, second: float) -> float:
    """No further than this does the target move in the second that begins then."""
    pieces, piece_at_second = target
    top_mps = 0.0
    for index in range(piece_at_second[np.uint32(second)], piece_at_second[np.uint32(second + 1)] + 1):
        top_mps = max(top_mps, pieces[np.uint64(index)].top_mps)
    return top_mps


@equation
def _cubic(terms: np.ndarray, t: float) -> tuple:
    a, b, c = terms[0], terms[1], terms[2]
    return ((a * t + b) * t + c) * t + terms[3], (3 * a * t + 2 * b) * t + c
