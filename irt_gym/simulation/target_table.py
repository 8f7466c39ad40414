"""Targets as arrays of cubic pieces, which the kernels read in constant time."""

import math

import numpy as np

from irt_gym.ops import equation
from irt_gym.targets import Target

#: When a piece starts, a bound on how far it bends a second's path from its chord, and the cubics for
#: x and y, highest power first.
PIECE = np.dtype([("start_s", "f8"), ("bend_m", "f8"), ("east", "f8", 4), ("north", "f8", 4)], align=True)


class TargetTable:
    def __init__(self, rows: int, span_s: float) -> None:
        self._seconds = np.arange(math.ceil(span_s) + 2.0)
        self.pieces = np.zeros((rows, 0), PIECE)
        self.piece_at_second = np.zeros((rows, len(self._seconds)), np.uint32)
        self.present_s = np.zeros((rows, 2))

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.pieces, self.piece_at_second, self.present_s

    def store(self, row: int, target: Target) -> None:
        knots = min(len(target.times_s), int(target.times_s.searchsorted(self._seconds[-1])) + 2)
        times_s = target.times_s[:knots]
        cubics = target.spline.c[:, : knots - 1]
        count = knots + 2
        if count > self.pieces.shape[1]:
            narrower = self.pieces
            self.pieces = np.zeros((len(self.pieces), count), PIECE)
            self.pieces[:, : narrower.shape[1]] = narrower
        # A standing piece at each end, then a sentinel that no time reaches.
        pieces = np.zeros(count, PIECE)
        pieces["start_s"] = np.concatenate([[min(times_s[0], 0) - 1], times_s, [np.inf]])
        for axis, name in enumerate(["east", "north"][: target.dimensions]):
            pieces[name][1:-2] = cubics[:, :, axis].T
            pieces[name][0, 3] = target.points_m[0, axis]
            pieces[name][-2, 3] = target.points_m[knots - 1, axis]
        pieces["bend_m"][:-1] = _bends_m(cubics, times_s[1:] - times_s[:-1])
        self.pieces[row, :count] = pieces
        self.piece_at_second[row] = times_s.searchsorted(self._seconds, side="right")
        self.present_s[row] = target.present_s or (-np.inf, np.inf)


def _bends_m(cubics: np.ndarray, spans_s: np.ndarray) -> np.ndarray:
    """An eighth of each piece's top acceleration; for the standing ends, a quarter of the speed's jump."""
    cubic, square, slope, _ = cubics
    half_accels = np.maximum(np.abs(square), np.abs(square + 3 * cubic * spans_s[:, None]))
    last_mps = slope[-1] + spans_s[-1] * (2 * square[-1] + 3 * cubic[-1] * spans_s[-1])
    return np.abs(np.concatenate([slope[:1], half_accels, last_mps[None]])).sum(axis=1) / 4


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
