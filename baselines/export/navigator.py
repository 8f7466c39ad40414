"""Where ArduCopter steers a rotorcraft in a mission, and when. `benchmarks/waypoints.py` checks this model.

Each leg is a straight S-curve from rest to rest. A corner is rounded by starting the next leg while this one
brakes. That is before the mission's next item is read, so a leg starts at the speed of the one before, and
takes up its own only if there is room. A waypoint's acceptance radius plays no part.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from baselines.export.items import Waypoint, WaypointMission
from baselines.export.s_curve import JERK_MPS3, JERK_RISE_S, Ramp, TimedRamp, largest, superposed

CORNER_RADIUS_M = 10.0  # a corner is cut by no more; the most that ArduCopter's manual allows
LEG_ACCEL_SHARE = 0.625  # of a corner's, in which one leg's braking adds to the next leg's acceleration
SHORTEST_CRUISE_S = 12 * JERK_RISE_S  # a leg with less keeps the speed that it started with
SPOOL_UP_S = 4.0  # from arming to leaving the ground
TOUCH_DOWN_HEIGHT_M = 10.0  # Below this it lands slowly. Both are ArduCopter's defaults, which allow
TOUCH_DOWN_MPS = 0.5  # for a barometer that has drifted during the flight.
UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class SCurveLeg:
    """A straight flight from rest to rest: speed up, change speed, cruise and brake."""

    start_s: float
    end_m: tuple[float, float, float]
    direction: np.ndarray
    length_m: float
    speeding_up: Ramp
    change: Ramp
    braking: Ramp
    setting_mps: float  # the mission's horizontal speed, which the next leg starts with
    hold_s: float = 0.0

    @property
    def end_s(self) -> float:
        ramps = (self.speeding_up, self.change, self.braking)
        cruise_m = self.length_m - sum(ramp.length_m for ramp in ramps)
        cruise_s = cruise_m / self.change.end_mps if self.change.end_mps else 0.0
        return self.start_s + cruise_s + sum(ramp.duration_s for ramp in ramps)

    @property
    def passing_s(self) -> float:
        """When it leaves its waypoint behind, if it rounds the corner at full speed."""
        return self.end_s + self.hold_s if self.hold_s else self.end_s - self.braking.duration_s / 2

    def ramps(self) -> Iterator[TimedRamp]:
        yield TimedRamp(self.start_s, self.direction, self.speeding_up)
        yield TimedRamp(self.start_s + self.speeding_up.duration_s, self.direction, self.change)
        yield TimedRamp(self.end_s - self.braking.duration_s, self.direction, self.braking)


class MissionTrajectory(NamedTuple):
    place_m: Any  # a piecewise polynomial of the time since the launch
    duration_s: float


@dataclass(frozen=True, kw_only=True)
class Navigator:
    """The limits are written beside each mission, as the autopilot's parameters."""

    climb_mps: float
    descent_mps: float
    corner_accel_mps2: float
    vertical_accel_mps2: float

    @property
    def accel_mps2(self) -> float:
        return LEG_ACCEL_SHARE * self.corner_accel_mps2

    def reaching_s(self, speeds_mps: np.ndarray) -> np.ndarray:
        """About the time from rest to each speed. A level leg that lasts less does not reach it."""
        return speeds_mps / self.accel_mps2 + self.accel_mps2 / JERK_MPS3 + JERK_RISE_S

    def trajectory(self, mission: WaypointMission, dock_m: Sequence[float] | None) -> MissionTrajectory:
        """From the dock and back. Without one, from the mission's start to its last waypoint."""
        legs = [self.take_off(mission.start_m, dock_m)]
        for waypoint in mission.waypoints:
            legs.append(self.next_leg(legs[-1], waypoint))
        if dock_m is not None:
            legs += self._landing(legs[-1], dock_m)
        ramps = (ramp for leg in legs for ramp in leg.ramps())
        start_m = mission.start_m if dock_m is None else dock_m
        return MissionTrajectory(superposed(start_m, ramps), legs[-1].end_s + legs[-1].hold_s)

    def take_off(self, top_m: tuple[float, float, float], dock_m: Sequence[float] | None) -> SCurveLeg:
        """It ends at rest, and sets no speed for the first leg to start with."""
        if dock_m is None:
            return self._from_rest(0.0, top_m, top_m, 0.0)
        return replace(self._from_rest(SPOOL_UP_S, dock_m, top_m, self.climb_mps), setting_mps=0.0)

    def next_leg(self, last: SCurveLeg, waypoint: Waypoint) -> SCurveLeg:
        if last.hold_s or not last.setting_mps or not last.length_m:
            leg = self._from_rest(last.end_s + last.hold_s, last.end_m, waypoint.place_m, waypoint.speed_mps)
        else:
            leg = self._from_rest(last.end_s, last.end_m, waypoint.place_m, last.setting_mps)
            overlap_s = self._overlap_s(last, leg)
            leg = replace(leg, start_s=leg.start_s - overlap_s)
            leg = self._with_new_speed(leg, waypoint.speed_mps, after_s=overlap_s / 2)
        return replace(leg, hold_s=waypoint.hold_s)

    def _from_rest(
        self, start_s: float, start_m: Sequence[float], end_m: tuple[float, float, float], setting_mps: float
    ) -> SCurveLeg:
        length_m = math.dist(start_m, end_m)
        direction = np.subtract(end_m, start_m) / length_m if length_m else UP
        accel_mps2 = self._accel_along(direction)
        top_mps = self._speed_along(direction, setting_mps) if length_m else 0.0
        speeding_up = Ramp.within(length_m / 2, 0.0, top_mps, accel_mps2)
        peak_mps = speeding_up.end_mps
        return SCurveLeg(
            start_s=start_s,
            end_m=end_m,
            direction=direction,
            length_m=length_m,
            speeding_up=speeding_up,
            change=Ramp(peak_mps, peak_mps),
            braking=Ramp.between(peak_mps, 0.0, accel_mps2),
            setting_mps=setting_mps,
        )

    def _overlap_s(self, last: SCurveLeg, leg: SCurveLeg) -> float:
        """For how long both legs run together: as long as the corner's middle stays within the limits."""
        top_mps = min(self._speed_along(each.direction, last.setting_mps) for each in (last, leg))
        # Braking is a start from rest, run backwards.
        ending = last.braking._replace(start_mps=0.0, end_mps=last.braking.start_mps)

        def is_gentle(overlap_s: float) -> bool:
            left_m, left_mps, braking_mps2 = ending.gained(overlap_s / 2)
            gone_m, gone_mps, accel_mps2 = leg.speeding_up.gained(overlap_s / 2)
            accel = accel_mps2 * leg.direction - braking_mps2 * last.direction
            return (
                math.hypot(*(gone_m * leg.direction - left_m * last.direction)) < CORNER_RADIUS_M
                and math.hypot(*(gone_mps * leg.direction + left_mps * last.direction)) < top_mps
                and math.hypot(*accel[:2]) < self.corner_accel_mps2
                and abs(accel[2]) < self.vertical_accel_mps2
            )

        return largest(is_gentle, 0.0, min(last.braking.duration_s, leg.speeding_up.duration_s))

    def _with_new_speed(self, leg: SCurveLeg, setting_mps: float, after_s: float) -> SCurveLeg:
        """The leg, if the mission sets another speed that long after its start."""
        wanted_mps = self._speed_along(leg.direction, setting_mps)
        if not leg.length_m or wanted_mps == self._speed_along(leg.direction, leg.setting_mps):
            return replace(leg, setting_mps=setting_mps)
        accel_mps2 = self._accel_along(leg.direction)

        # To fly slower, it first drops what is left of its time at full acceleration.
        first = leg.speeding_up
        droppable_s = max(first.duration_s - first.rise_s - max(after_s, first.rise_s), 0.0)
        peak_mps = min(first.end_mps, max(wanted_mps, first.end_mps - accel_mps2 * droppable_s))
        speeding_up = Ramp.between(0.0, peak_mps, accel_mps2)

        # The rest of the change may take up half of the cruise.
        cruise_m = leg.length_m - 2 * speeding_up.length_m
        final_mps = peak_mps
        if cruise_m > SHORTEST_CRUISE_S * peak_mps:
            low_mps, high_mps = sorted((peak_mps, min(wanted_mps, cruise_m / SHORTEST_CRUISE_S)))
            change_mps = Ramp.within(cruise_m / 2, low_mps, high_mps, accel_mps2).end_mps - low_mps
            final_mps += math.copysign(change_mps, wanted_mps - peak_mps)
        return replace(
            leg,
            speeding_up=speeding_up,
            change=Ramp.between(peak_mps, final_mps, accel_mps2),
            braking=Ramp.between(final_mps, 0.0, accel_mps2),
            setting_mps=setting_mps,
        )

    def _landing(self, last: SCurveLeg, dock_m: Sequence[float]) -> list[SCurveLeg]:
        """From rest above the dock: quickly at first, and slowly near the ground."""
        east_m, north_m, top_m = last.end_m
        low_m = (east_m, north_m, min(dock_m[2] + TOUCH_DOWN_HEIGHT_M, top_m))
        quick = self._from_rest(last.end_s + last.hold_s, last.end_m, low_m, self.descent_mps)
        gentle = replace(self, descent_mps=TOUCH_DOWN_MPS)
        return [quick, gentle._from_rest(quick.end_s, low_m, (east_m, north_m, dock_m[2]), TOUCH_DOWN_MPS)]

    def _speed_along(self, direction: np.ndarray, setting_mps: float) -> float:
        return _along(direction, setting_mps, self.climb_mps if direction[2] > 0 else self.descent_mps)

    def _accel_along(self, direction: np.ndarray) -> float:
        return _along(direction, self.accel_mps2, self.vertical_accel_mps2)


def _along(direction: np.ndarray, horizontal_limit: float, vertical_limit: float) -> float:
    """The largest vector in that direction that is within both limits."""
    east, north, up = direction.tolist()
    return min(horizontal_limit / max(math.hypot(east, north), 1e-9), vertical_limit / max(abs(up), 1e-9))
