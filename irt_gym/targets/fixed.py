"""The fixed tasks' targets. All but the circuit, the voyage and the pack use the authors' numbers."""

from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from irt_gym.limits import MAX_DURATION_S
from irt_gym.targets.target import Target

PACK_SIZE = 6
PACK_SPAN_S = 21_600


def plateau() -> Target:
    return Target(np.linspace(0, 3000, 80), np.resize([0, -5, -5, 10, 10, -7, -7, 0], 80))


def burst() -> Target:
    edges_s = [0, 200, 300, 500, 600, 1000]
    samples = [40, 30, 40, 30, 80]
    amplitudes_m = [5, 15, 5, 15, 5]
    # Neighbouring pieces share a knot, where the sine is zero.
    pieces = [np.linspace(edges_s[i], edges_s[i + 1], count)[1:] for i, count in enumerate(samples)]
    times_s = np.concatenate([[0], *pieces])
    amplitude_m = np.repeat([0, *amplitudes_m], [1, *map(len, pieces)])
    return Target(times_s, 6 + amplitude_m * np.sin(2 * np.pi * times_s / 100))


def s_curve() -> Target:
    east_m = [0, 17.04, 66.99, 146.45, 250, 370.59, 500, 629.41, 750, 853.55, 933.01, 982.96, 1000]
    north_m = [0, 129.41, 250, 353.55, 433.04, 482.96, 500, 517.04, 566.96, 646.45, 750, 870.59, 1000]
    return Target(np.linspace(0, 300, 13), np.column_stack([east_m, north_m]))


def circuit() -> Target:
    """An hour of laps, at 28 m/s on the straights and about 20 m/s in the tightest bends."""
    east_m = [0, 150, 300, 380, 350, 250, 170, 90, -20, -110, -100, 0]
    north_m = [0, 0, 10, 100, 220, 230, 160, 230, 280, 190, 50, 0]
    corners_m = np.column_stack([east_m, north_m])
    chords_m = np.concatenate([[0], np.linalg.norm(np.diff(corners_m, axis=0), axis=1).cumsum()])
    track = CubicSpline(chords_m, corners_m, bc_type="periodic")
    along_m = np.linspace(0, chords_m[-1], 2001)
    (dx, dy) = track(along_m, 1).T
    (ddx, ddy) = track(along_m, 2).T
    stretch = np.hypot(dx, dy)
    speed_mps = 28 - 8 * np.tanh(80 * np.abs(dx * ddy - dy * ddx) / stretch**3)
    lap_s = cumulative_trapezoid(stretch / speed_mps, along_m, initial=0)
    times_s = np.arange(3601.0)
    return Target(times_s, track(np.interp(times_s % lap_s[-1], lap_s, along_m)))


@cache
def voyage() -> Target:
    """A day of a boat that goes up to 9 km out, at up to 11.4 m/s."""
    times_s = np.arange(MAX_DURATION_S + 1.0)
    slow, quick, outward, chop = np.sin(2 * np.pi * times_s / np.array([[4800], [640], [7200], [470]]))
    return Target(
        times_s, np.column_stack([3000 * slow + 350 * quick, 1500 + 7000 * outward**2 + 250 * chop])
    )


@cache
def pack_member(member: int) -> Target:
    """Six hours of one of six targets, numbered from 0, whose three pairs part and meet again."""
    times_s = np.arange(PACK_SPAN_S + 1.0)
    pair = member // 2
    across, outward, parting = np.sin(2 * np.pi * times_s / np.array([[2700], [5400], [2400]]))
    apart_m = (-1) ** member * (20 + 95 * np.sin(2 * np.pi * (times_s + 150 * pair) / 1100) ** 2)
    offset_m = (260 * parting**2 + 1j * apart_m) * np.exp(2j * np.pi * (pair / 3 + times_s / 1700))
    return Target(
        times_s, np.column_stack([1500 * across + offset_m.real, 600 + 1800 * outward**2 + offset_m.imag])
    )
