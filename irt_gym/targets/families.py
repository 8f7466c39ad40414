"""Families of random motion for the random tasks."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from irt_gym.targets.draws import knots_s, smooth_noise
from irt_gym.targets.far import cruise, errands
from irt_gym.targets.herd import herd
from irt_gym.targets.stage import stage
from irt_gym.targets.target import RandomTarget, Target

Draw = Callable[[np.random.Generator, float], Target]

LINE_SPAN_M = (-8.0, 18.0)
LINE_KNOT_S = 10.0
GROUND_KNOT_S = 5.0
LAP_POINTS = 241


def _on_line(times_s: np.ndarray, swing: np.ndarray) -> Target:
    """Spread values of -1 to 1 over the span."""
    return Target(times_s, np.interp(swing, [-1, 1], LINE_SPAN_M))


def hops(rng: np.random.Generator, duration_s: float) -> Target:
    """Rests for 15 to 70 s, then takes 25 to 50 s to reach a random place."""
    count = int(duration_s / 40) + 2
    spans_s = rng.uniform([15, 25], [70, 50], (count, 2)).ravel()
    return _on_line(np.cumsum(spans_s) - spans_s, np.repeat(rng.uniform(-1.2, 1.2, count), 2))


def waves(rng: np.random.Generator, duration_s: float) -> Target:
    """A swell of 250 to 500 s under a chop of 70 to 130 s."""
    times_s = knots_s(duration_s, LINE_KNOT_S)
    periods_s = rng.uniform([250, 70], [500, 130])
    phases = rng.uniform(0, 2 * np.pi, 2)
    return _on_line(times_s, np.sin(2 * np.pi * times_s[:, None] / periods_s + phases) @ [0.5, 0.5])


def bursts(rng: np.random.Generator, duration_s: float) -> Target:
    """A swing of 80 to 130 s that is mostly small and now and then fills the span."""
    times_s = knots_s(duration_s, LINE_KNOT_S)
    size = 0.65 + 0.35 * np.tanh(3 * smooth_noise(rng, len(times_s), 6))
    return _on_line(times_s, size * np.sin(2 * np.pi * times_s / rng.uniform(80, 130) + rng.uniform(0, 6.3)))


def wander(rng: np.random.Generator, duration_s: float) -> Target:
    """Smoothed noise, with no rhythm to learn."""
    times_s = knots_s(duration_s, LINE_KNOT_S)
    return _on_line(times_s, np.tanh(0.8 * smooth_noise(rng, len(times_s), rng.uniform(2, 3))))


def _on_ground(rng: np.random.Generator, speeds_mps: np.ndarray, turned_rad: np.ndarray) -> Target:
    """Drive from the origin, setting off within 90 degrees of north."""
    headings = rng.uniform(0, np.pi) + turned_rad - turned_rad[0]
    velocities = speeds_mps[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
    points_m = cumulative_trapezoid(velocities, dx=GROUND_KNOT_S, axis=0, initial=0)
    return Target(GROUND_KNOT_S * np.arange(len(points_m)), points_m)


def meander(rng: np.random.Generator, duration_s: float) -> Target:
    """Drifts in heading, and between 2 and 8 m/s."""
    count = len(knots_s(duration_s, GROUND_KNOT_S))
    return _on_ground(rng, 5 + 3 * np.tanh(smooth_noise(rng, count, 4)), smooth_noise(rng, count, 4))


def streets(rng: np.random.Generator, duration_s: float) -> Target:
    """5 to 11 m/s on straight roads, with a right-angle turn about every 40 s."""
    count = len(knots_s(duration_s, GROUND_KNOT_S))
    turns = rng.choice([-np.pi / 2, 0, np.pi / 2], count, p=[1 / 16, 7 / 8, 1 / 16])
    return _on_ground(rng, np.full(count, rng.uniform(5, 11)), turns.cumsum())


def stop_and_go(rng: np.random.Generator, duration_s: float) -> Target:
    """Alternates between standing and 6 to 12 m/s."""
    count = len(knots_s(duration_s, GROUND_KNOT_S))
    throttle = np.clip(0.6 + smooth_noise(rng, count, 3), 0, 1)
    return _on_ground(rng, rng.uniform(6, 12) * throttle, 0.5 * smooth_noise(rng, count, 6))


def loops(rng: np.random.Generator, duration_s: float) -> Target:
    """Circles of 60 to 200 m radius at 3 to 9 m/s."""
    times_s = knots_s(duration_s, GROUND_KNOT_S)
    speed_mps = rng.uniform(3, 9)
    turn_rate = rng.choice([-1, 1]) * speed_mps / rng.uniform(60, 200)
    return _on_ground(rng, np.full(len(times_s), speed_mps), turn_rate * times_s)


def laps(rng: np.random.Generator, duration_s: float) -> Target:
    """A car on a circuit of 1 to 1.5 km, from the origin eastwards, at 26 to 32 m/s less what bends cost."""
    around = np.linspace(0, 2 * np.pi, LAP_POINTS)
    lobes = np.cos(np.outer(around, [2, 3, 4]) + rng.uniform(0, 2 * np.pi, 3))
    points_m = (1 + lobes @ rng.uniform([0.1, 0.05, 0], [0.35, 0.2, 0.1])) * np.exp(1j * around)
    legs_m = np.diff(points_m if rng.random() < 0.5 else points_m.conj())
    legs_m *= rng.uniform(1000, 1500) / np.abs(legs_m).sum() * abs(legs_m[0]) / legs_m[0]
    curvature_per_m = np.abs(np.angle(legs_m / np.roll(legs_m, 1)) / legs_m)
    speeds_mps = rng.uniform(26, 32) * (1 - 0.3 * np.tanh(80 * curvature_per_m))
    lap_s = np.append(0, np.cumsum(np.abs(legs_m) / speeds_mps))
    times_s = knots_s(duration_s, 1.0)
    driven_m = np.interp(times_s % lap_s[-1], lap_s, np.append(0, legs_m.cumsum()))
    return Target(times_s, np.column_stack([driven_m.real, driven_m.imag]))


_FAR_FAMILIES: tuple[Draw, ...] = (cruise, errands)
_LINE_FAMILIES: tuple[Draw, ...] = (hops, waves, bursts, wander)
_GROUND_FAMILIES: tuple[Draw, ...] = (meander, streets, stop_and_go, loops)


def any_line(rng: np.random.Generator, duration_s: float) -> Target:
    return _LINE_FAMILIES[rng.integers(len(_LINE_FAMILIES))](rng, duration_s)


def any_ground(rng: np.random.Generator, duration_s: float) -> Target:
    return _GROUND_FAMILIES[rng.integers(len(_GROUND_FAMILIES))](rng, duration_s)


def any_far(rng: np.random.Generator, duration_s: float) -> Target:
    return _FAR_FAMILIES[rng.integers(len(_FAR_FAMILIES))](rng, duration_s)


FAMILIES = {
    draw.__name__: RandomTarget(draw.__name__, dimensions, draw)
    for dimensions, draws in [
        (1, (any_line, *_LINE_FAMILIES)),
        (2, (any_ground, *_GROUND_FAMILIES, laps, any_far, *_FAR_FAMILIES)),
    ]
    for draw in draws
} | {
    "herd": RandomTarget("herd", 2, herd, is_joint=True),
    "stage": RandomTarget("stage", 2, stage, has_course=True),
}
