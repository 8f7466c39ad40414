"""Where a target is now, from fixes that may be late, out of order, wild or missing."""

import math
from dataclasses import dataclass

import numpy as np

from irt_gym.live.feeds import Feed, Fix

LOST_S = 10.0  # up to this age a fix is carried on by dead reckoning; after it, the target is lost
#: A fix is a jump if it is further from the prediction than so many metres, and so many more each second.
GATE_M = 30.0
GATE_MPS = 30.0
FASTEST_MPS = 120.0  # a velocity above this is a fault
VELOCITY_SPAN_S = 0.9  # where fixes carry no velocity, it is taken over at least this
CLOCK_RESET_S = 60.0  # a source's clock that steps back further was restarted, or has passed midnight
CLOCK_DRIFT = 1e-3  # allowed between a source's clock and the flight's


@dataclass(frozen=True)
class TargetEstimate:
    place_m: np.ndarray
    velocity_mps: np.ndarray
    age_s: float  # of the fix behind it

    @property
    def is_lost(self) -> bool:
        return self.age_s > LOST_S


class TargetEstimator:
    """Dead reckoning behind a validation gate. A fix is dated by its own clock, plus the least delay."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.is_jumping = False  # its last fix was refused
        self._offset_s = math.inf  # from the source's clock to the flight's
        self._source_s = -math.inf
        self._fixed_s = -math.inf
        self._place_m = np.zeros(2)
        self._velocity_mps = np.zeros(2)
        self._base = (-math.inf, np.zeros(2))  # the time and place from which a velocity is taken

    def receive(self, now_s: float, mission_s: float) -> None:
        for fix in self.feed.fixes(now_s, mission_s):
            fixed_s = self._date(fix, now_s)
            if fixed_s <= self._fixed_s:
                continue
            gate_m = GATE_M + GATE_MPS * (fixed_s - self._fixed_s)
            # Before the mission nothing is refused, or one wild first fix would shut out all the rest.
            self.is_jumping = mission_s > 0 and math.dist(fix.place_m, self.at(fixed_s).place_m) > gate_m
            if not self.is_jumping:
                self._accept(fix, fixed_s)

    def at(self, time_s: float) -> TargetEstimate:
        age_s = time_s - self._fixed_s
        place_m = self._place_m + self._velocity_mps * min(age_s, LOST_S)
        return TargetEstimate(place_m, self._velocity_mps * (age_s <= LOST_S), age_s)

    def _date(self, fix: Fix, now_s: float) -> float:
        step_s = fix.source_s - self._source_s
        if step_s < -CLOCK_RESET_S:
            self._offset_s = math.inf
        elif step_s <= 0:
            return -math.inf
        self._source_s = fix.source_s
        self._offset_s = min(self._offset_s + CLOCK_DRIFT * abs(step_s), now_s - fix.source_s)
        return fix.source_s + self._offset_s

    def _accept(self, fix: Fix, fixed_s: float) -> None:
        base_s, base_m = self._base
        span_s = fixed_s - base_s
        if span_s >= VELOCITY_SPAN_S:
            self._base = (fixed_s, fix.place_m)
            self._velocity_mps = (fix.place_m - base_m) / span_s if span_s <= LOST_S else np.zeros(2)
        if fix.velocity_mps is not None:
            self._velocity_mps = fix.velocity_mps
        if math.hypot(*self._velocity_mps) > FASTEST_MPS:
            self._velocity_mps = np.zeros(2)
        self._fixed_s = fixed_s
        self._place_m = fix.place_m
