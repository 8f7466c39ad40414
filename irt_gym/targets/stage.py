"""A stage of a road race: a drawn course, and a rider whose pace on the day differs from the course's."""

import numpy as np

from irt_gym.targets.draws import knots_s, smooth_noise, uniform
from irt_gym.targets.target import Target

KNOT_S = 20.0
EASTWARD_MPS = 4.0  # the course's mean progress; its bends add over half to its length
#: The course's swings, each with its least and its greatest value: east-west, north-south, and bends.
SWING_M = np.array([(300, 1100), (1200, 2500), (150, 350)], float)
SWING_PERIOD_S = np.array([(900, 1500), (1100, 2000), (250, 450)], float)
SWING_DIRECTIONS = np.array([1, 1j, 1j])
DAY_PACE = (0.8, 1.2)  # over the whole day, as a share of the course's
SURGE = 0.2  # how far the pace strays from that, over some minutes
SURGE_KNOTS = 8.0
STOPS = 2  # each is somewhere in twice the mission's length, so there may be none
STOP_S = (60.0, 240.0)


def stage(rng: np.random.Generator, duration_s: float) -> Target:
    """Winds east from near the origin, at about 6 m/s. On the day it is up to 20 % off, and may stop."""
    sizes_m = uniform(rng, *SWING_M.T)
    periods_s = uniform(rng, *SWING_PERIOD_S.T)
    phases = 2 * np.pi * rng.random(len(sizes_m))

    def places_m(progress_s: np.ndarray) -> np.ndarray:
        swings_m = sizes_m * np.sin(2 * np.pi * progress_s[:, None] / periods_s + phases)
        east_north_m = EASTWARD_MPS * progress_s + swings_m @ SWING_DIRECTIONS
        return np.column_stack([east_north_m.real, east_north_m.imag])

    times_s = knots_s(duration_s, KNOT_S)
    course_s = knots_s(DAY_PACE[1] * (1 + SURGE) * times_s[-1], KNOT_S)
    progress_s = KNOT_S * np.append(0, _pace(rng, times_s[:-1]).cumsum())
    return Target(times_s, places_m(progress_s), course=Target(course_s, places_m(course_s)))


def _pace(rng: np.random.Generator, times_s: np.ndarray) -> np.ndarray:
    pace = rng.uniform(*DAY_PACE) * (1 + SURGE * np.tanh(smooth_noise(rng, len(times_s), SURGE_KNOTS)))
    since_stop_s = times_s[:, None] - rng.uniform(0, 2 * times_s[-1], STOPS)
    is_stopped = (since_stop_s >= 0) & (since_stop_s < rng.uniform(*STOP_S, STOPS))
    return pace * ~is_stopped.any(axis=1)
