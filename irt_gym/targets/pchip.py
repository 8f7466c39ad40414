"""SciPy's shape-preserving cubic, compiled: a batch of random episodes draws thousands a second."""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from scipy.interpolate import PPoly

from irt_gym.compiling import cached_njit


def pchip(times_s: np.ndarray, points_m: np.ndarray) -> PPoly:
    """For two or more rising times, and points of shape (time, dimension)."""
    return PPoly.construct_fast(pchip_terms(times_s, points_m), times_s)


def pchip_terms(times_s: np.ndarray, points_m: np.ndarray) -> np.ndarray:
    """(power, piece, dimension), from the highest power."""
    terms = np.empty((4, len(times_s) - 1, points_m.shape[1]))
    _terms(times_s, points_m, terms)
    return terms


def _write_terms(times_s: Any, points_m: Any, terms: Any) -> None:
    last = len(times_s) - 2
    for axis in range(points_m.shape[1]):
        before_s = before_mps = slope_mps = 0.0
        span_s = times_s[1] - times_s[0]
        chord_mps = (points_m[1, axis] - points_m[0, axis]) / span_s
        for piece in range(last + 1):
            if piece < last:
                after_s = times_s[piece + 2] - times_s[piece + 1]
                after_mps = (points_m[piece + 2, axis] - points_m[piece + 1, axis]) / after_s
                end_mps = _inner_slope(span_s, after_s, chord_mps, after_mps)
                if piece == 0:
                    slope_mps = _end_slope(span_s, after_s, chord_mps, after_mps)
            elif piece > 0:
                end_mps = _end_slope(span_s, before_s, chord_mps, before_mps)
            else:
                slope_mps = end_mps = chord_mps
            excess = (slope_mps + end_mps - 2 * chord_mps) / span_s
            terms[0, piece, axis] = excess / span_s
            terms[1, piece, axis] = (chord_mps - slope_mps) / span_s - excess
            terms[2, piece, axis] = slope_mps
            terms[3, piece, axis] = points_m[piece, axis]
            if piece < last:
                before_s, span_s = span_s, after_s
                before_mps, chord_mps = chord_mps, after_mps
                slope_mps = end_mps


@register_jitable(error_model="numpy")
def _inner_slope(span_s: float, next_span_s: float, chord: float, next_chord: float) -> float:
    """A weighted harmonic mean of the chords beside a knot; zero where the motion turns."""
    if not ((chord > 0 and next_chord > 0) or (chord < 0 and next_chord < 0)):
        return 0.0
    before = 2 * next_span_s + span_s
    after = next_span_s + 2 * span_s
    return 1 / ((before / chord + after / next_chord) / (before + after))


@register_jitable(error_model="numpy")
def _end_slope(span_s: float, next_span_s: float, chord: float, next_chord: float) -> float:
    """That of a parabola through three knots, held back where it would overshoot."""
    slope = ((2 * span_s + next_span_s) * chord - span_s * next_chord) / (span_s + next_span_s)
    if slope * chord <= 0:
        return 0.0
    return 3 * chord if abs(slope) > 3 * abs(chord) else slope


# Without fast math, so that it rounds as NumPy does.
_terms = cached_njit(_write_terms, error_model="numpy")
