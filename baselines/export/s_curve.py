"""S-curves: changes of speed under limits on acceleration and jerk, and the motion that they add up to."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

JERK_MPS3 = 4.0  # ArduCopter's default of 1 makes every change of speed last 3 s or more
JERK_RISE_S = 0.3  # the time in which the jerk itself builds up
BISECTIONS = 20


class Ramp(NamedTuple):
    """A change of speed. The acceleration rises for `rise_s`, holds, and falls for as long."""

    start_mps: float
    end_mps: float
    rise_s: float = 0.0
    duration_s: float = 0.0

    @classmethod
    def between(cls, start_mps: float, end_mps: float, accel_mps2: float) -> "Ramp":
        change_mps = abs(end_mps - start_mps)
        if change_mps < 1e-9:
            return cls(start_mps, start_mps)
        # A small change is over before the acceleration reaches its limit.
        lag_mps2 = JERK_MPS3 * JERK_RISE_S / 2
        peak_mps2 = min(accel_mps2, math.sqrt(lag_mps2**2 + JERK_MPS3 * change_mps) - lag_mps2)
        rise_s = max(peak_mps2 / JERK_MPS3, JERK_RISE_S) + JERK_RISE_S
        return cls(start_mps, end_mps, rise_s, rise_s + max(change_mps / accel_mps2, rise_s))

    @classmethod
    def within(cls, length_m: float, start_mps: float, end_mps: float, accel_mps2: float) -> "Ramp":
        """As much of a rise in speed as fits in that length."""

        def fits(speed_mps: float) -> bool:
            return cls.between(start_mps, speed_mps, accel_mps2).length_m <= length_m

        return cls.between(start_mps, largest(fits, start_mps, end_mps), accel_mps2)

    @property
    def length_m(self) -> float:
        return (self.start_mps + self.end_mps) / 2 * self.duration_s

    def jerk_steps(self) -> list[tuple[float, float]]:
        """The times at which the jerk changes, and by how much."""
        if not self.duration_s:
            return []
        falls_s = self.duration_s - self.rise_s
        jerk_mps3 = (self.end_mps - self.start_mps) / falls_s / self.rise_s
        return [
            (0.0, jerk_mps3),
            (self.rise_s, -jerk_mps3),
            (falls_s, -jerk_mps3),
            (self.duration_s, jerk_mps3),
        ]

    def gained(self, time_s: float) -> tuple[float, float, float]:
        """The distance, speed and acceleration that it has added by then to flight at the starting speed."""
        distance_m = speed_mps = accel_mps2 = 0.0
        for step_s, jerk_mps3 in self.jerk_steps():
            since_s = max(time_s - step_s, 0.0)
            distance_m += jerk_mps3 * since_s**3 / 6
            speed_mps += jerk_mps3 * since_s**2 / 2
            accel_mps2 += jerk_mps3 * since_s
        return distance_m, speed_mps, accel_mps2


class TimedRamp(NamedTuple):
    start_s: float
    direction: np.ndarray  # a unit vector
    ramp: Ramp


def superposed(start_m: Iterable[float], ramps: Iterable[TimedRamp]) -> Any:
    """The place as a piecewise cubic of time, from rest at time 0. Ramps that overlap add up."""
    from scipy.interpolate import PPoly

    times_s = [0.0]
    steps_mps3 = [np.zeros(3)]
    for start_s, direction, ramp in ramps:
        for step_s, jerk_mps3 in ramp.jerk_steps():
            times_s.append(start_s + step_s)
            steps_mps3.append(jerk_mps3 * direction)
    order = np.argsort(times_s, kind="stable")
    jerks_mps3 = np.cumsum(np.array(steps_mps3)[order], axis=0)
    place_m = PPoly(jerks_mps3[None], np.append(np.sort(times_s), max(times_s) + 1)).antiderivative(3)
    place_m.c[-1] += np.array(start_m)
    return place_m


def largest(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The largest value for which a condition holds, by bisection. It is taken to hold at `low`."""
    if holds(high):
        return high
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if holds(middle):
            low = middle
        else:
            high = middle
    return low
