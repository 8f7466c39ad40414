"""Targets as arrays of cubic pieces, which the kernels read in constant time."""

import math

import numpy as np

from irt_gym.ops import equation
from irt_gym.targets import Target

# A piece's columns: when it starts, then the cubic's coefficients for x and for y, highest power first.
START, EAST, NORTH, COLUMNS = 0, 1, 5, 9


class TargetTable:
    def __init__(self, rows: int, span_s: float) -> None:
        self._seconds = np.arange(math.ceil(span_s) + 2)
        self.pieces = np.zeros((rows, 0, COLUMNS))
        self.piece_at_second = np.zeros((rows, len(self._seconds)), np.int32)
        self.top_speed_mps = np.zeros(rows)

    def store(self, row: int, target: Target) -> None:
        times_s, cubics = target.times_s, target.spline.c
        # A standing piece at each end, then a sentinel that no time reaches.
        pieces = np.zeros((len(times_s) + 2, COLUMNS))
        pieces[:, START] = [min(times_s[0], 0) - 1, *times_s, np.inf]
        for axis, column in zip(range(target.dimensions), (EAST, NORTH), strict=False):
            pieces[1:-2, column : column + 4] = cubics[:, :, axis].T
            pieces[[0, -2], column + 3] = target.points_m[[0, -1], axis]
        missing = len(pieces) - self.pieces.shape[1]
        if missing > 0:
            self.pieces = np.pad(self.pieces, [(0, 0), (0, missing), (0, 0)])
        self.pieces[row, : len(pieces)] = pieces
        self.piece_at_second[row] = np.searchsorted(times_s, self._seconds, side="right")
        # A shape-preserving cubic is never more than three times as steep as its chord.
        chords_mps = np.linalg.norm(np.diff(target.points_m, axis=0), axis=1) / np.diff(times_s)
        self.top_speed_mps[row] = 3 * chords_mps.max()


@equation
def target_at(pieces: np.ndarray, piece_at_second: np.ndarray, row: int, time_s: float) -> tuple:
    """East, north, and their rates."""
    index = piece_at_second[row, int(time_s)]
    while pieces[row, index + 1, START] <= time_s:
        index += 1
    t = time_s - pieces[row, index, START]
    east, east_mps = _cubic(pieces, row, index, EAST, t)
    north, north_mps = _cubic(pieces, row, index, NORTH, t)
    return east, north, east_mps, north_mps


@equation
def _cubic(pieces: np.ndarray, row: int, index: int, column: int, t: float) -> tuple:
    a, b, c = pieces[row, index, column], pieces[row, index, column + 1], pieces[row, index, column + 2]
    return ((a * t + b) * t + c) * t + pieces[row, index, column + 3], (3 * a * t + 2 * b) * t + c
