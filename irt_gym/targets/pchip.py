"""SciPy's shape-preserving cubic, without the checks that take nine tenths of a random episode's reset."""

import numpy as np
from scipy.interpolate import PPoly


def pchip(times_s: np.ndarray, points_m: np.ndarray) -> PPoly:
    """For two or more rising times, and points of shape (time, dimension)."""
    spans_s = (times_s[1:] - times_s[:-1])[:, None]
    chords = (points_m[1:] - points_m[:-1]) / spans_s
    slopes = _slopes(spans_s, chords) if len(chords) > 1 else np.concatenate([chords, chords])
    excess = (slopes[:-1] + slopes[1:] - 2 * chords) / spans_s
    terms = [excess / spans_s, (chords - slopes[:-1]) / spans_s - excess, slopes[:-1], points_m[:-1]]
    return PPoly.construct_fast(np.array(terms), times_s)


def _slopes(spans_s: np.ndarray, chords: np.ndarray) -> np.ndarray:
    """At each knot, a weighted harmonic mean of the chords beside it; zero where the motion turns."""
    before, after, signs = 2 * spans_s[1:] + spans_s[:-1], spans_s[1:] + 2 * spans_s[:-1], np.sign(chords)
    with np.errstate(all="ignore"):  # a flat or tiny chord has no inverse, and gives a slope of zero
        means = 1 / ((before / chords[:-1] + after / chords[1:]) / (before + after))
    inner = np.where(signs[1:] * signs[:-1] > 0, means, 0.0)
    ends = [
        [_end_slope(*spans_s[pair, 0].tolist(), *axis) for axis in chords[pair].T.tolist()]
        for pair in (slice(2), slice(-1, -3, -1))
    ]
    return np.concatenate([ends[:1], inner, ends[1:]])


def _end_slope(span_s: float, next_span_s: float, chord: float, next_chord: float) -> float:
    """That of a parabola through three knots, held back where it would overshoot."""
    slope = ((2 * span_s + next_span_s) * chord - span_s * next_chord) / (span_s + next_span_s)
    if slope * chord <= 0:
        return 0.0
    return 3 * chord if abs(slope) > 3 * abs(chord) else slope
