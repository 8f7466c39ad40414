"""One drone's sorties: launching, following set-points, landing, and giving way to its pilot."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from irt_gym.live.autopilot import Autopilot, Mode
from irt_gym.live.battery import BatteryGauge
from irt_gym.live.margins import STRAY_M
from irt_gym.tracks import Projection
from irt_gym.vehicles import BATTERY, HEIGHT, Multirotor, Wind
from irt_gym.vehicles.multirotor.physics import DOCKED_S, PAD_RADIUS_M, VELOCITY

TAKE_OFF_M = 6.0
AIRBORNE_M = 1.5  # any sooner, a set-point would cancel the take-off
LANDING_M = 3.0  # from this height the autopilot lands by itself, since only it can feel the ground
LAUNCH_TIMEOUT_S = 20.0
REPEAT_S = 0.9  # a command that has had no effect for so long is sent again
LONGEST_EXTRAPOLATION_S = 1.5
OVERHEAD_M = 20.0  # nearer than this, the bearing to a target swings too fast to follow


class Phase(StrEnum):
    DOCKED = "docked"
    LAUNCHING = "launching"
    FLYING = "flying"
    LANDING = "landing"
    RELEASED = "released"  # to its pilot or its own failsafe, for good


@dataclass(frozen=True)
class Parabola:
    """Motion at a steady acceleration, from a time on: a set-point, or a report."""

    time_s: float
    place_m: np.ndarray
    velocity_mps: np.ndarray
    accel_mps2: np.ndarray

    def at(self, time_s: float) -> "Parabola":
        span_s = time_s - self.time_s
        velocity_mps = self.velocity_mps + span_s * self.accel_mps2
        place_m = self.place_m + span_s * (self.velocity_mps + velocity_mps) / 2
        return Parabola(time_s, place_m, velocity_mps, self.accel_mps2)


class Drone:
    """`state` is its state at the last whole second, as the simulator would hold it."""

    def __init__(
        self, model: Multirotor, autopilot: Autopilot, projection: Projection, tell: Callable[[str], None]
    ) -> None:
        self.model = model
        self.autopilot = autopilot
        self.battery = BatteryGauge(model.reserve_pct)
        self.phase = Phase.DOCKED
        self.state = model.start_state()
        self.set_point: Parabola | None = None  # while it is flying
        self.is_heard = False
        self.was_lost = False  # and its own failsafe took it home
        self.tell = tell
        self._projection = projection
        self._dock_m = np.array(model.dock.place_m)
        self._report = Parabola(0.0, self._dock_m, np.zeros(3), np.zeros(3))
        self._mode: int | None = None  # the one that it should be in
        self._asked_mode: Mode | None = None
        self._docked_s = model.turnaround_s
        self._launched_s = 0.0
        self._last_command: tuple[str, float] = ("", -math.inf)
        self._heading_rad: float | None = None

    @property
    def is_ours_to_land(self) -> bool:
        return self.phase not in (Phase.DOCKED, Phase.RELEASED)

    @property
    def is_lost(self) -> bool:
        """Perhaps in the air, and nobody knows where."""
        return not self.is_heard and (self.is_ours_to_land or self.autopilot.is_armed)

    @property
    def off_dock_m(self) -> float:
        return math.dist(self._report.place_m[:2], self._dock_m[:2])

    @property
    def is_on_dock(self) -> bool:
        """Near enough to climb within its column."""
        return self.off_dock_m <= self.model.column_m - PAD_RADIUS_M

    @property
    def whereabouts(self) -> str:
        latitude, longitude = self._projection.to_degrees(self._report.place_m[:2])
        return f"{latitude:.6f}, {longitude:.6f}"

    def take_report(self, reported_s: float) -> None:
        """The autopilot has a new position, from that time."""
        position = self.autopilot.position
        if position and position.is_known:
            east_m, north_m = self._projection.to_metres(position.degrees)
            place_m = np.array([east_m, north_m, self._dock_m[2] + position.height_m])
            self._report = Parabola(reported_s, place_m, position.velocity_mps, np.zeros(3))

    def watch(self, now_s: float, has_begun: bool) -> None:
        """Notice a lost link, and anything that somebody else has done to it."""
        autopilot = self.autopilot
        is_located = bool(autopilot.position and autopilot.position.is_known and autopilot.is_navigating)
        was_lost = self.is_lost
        self.is_heard = autopilot.is_heard(now_s) and is_located
        if self.is_lost and not was_lost:
            self.set_point = None
            self.tell(f"is lost, last at {self.whereabouts}. Its own failsafe takes over.")
        elif was_lost and self.is_heard:
            self.tell("is heard again.")
        if not has_begun:
            self._mode = autopilot.mode
        elif self.phase == Phase.DOCKED and not autopilot.is_heard(now_s):
            self._mode = None  # a change of battery restarts it, in any mode
        elif self.phase != Phase.RELEASED:
            self._watch_mode(was_lost)

    def _watch_mode(self, was_lost: bool) -> None:
        mode = self.autopilot.mode
        is_armed = self.autopilot.is_armed
        if self._mode is None or mode == self._asked_mode:
            self._mode = mode
            self._asked_mode = None
        if mode != self._mode:
            self.was_lost = was_lost
            self._release("changed mode")
        elif self.phase == Phase.DOCKED and is_armed:
            self._release("was armed by somebody else")
        elif self.phase == Phase.FLYING and not is_armed:
            self._release(f"was disarmed at {self.whereabouts}")
        elif self.phase == Phase.LANDING and not is_armed:
            self.phase = Phase.DOCKED
            self.tell(
                f"has landed {self.off_dock_m:.1f} m from its dock, with {self.battery.level_pct:.0f} %."
            )

    def _release(self, cause: str) -> None:
        self.phase = Phase.RELEASED
        self.set_point = None
        self.tell(f"{cause}. It gets no more commands.")

    def measure(self, time_s: float, wind: Wind) -> None:
        """Bring `state` to this second, and the set-point with it."""
        before = self.state
        span_s = np.clip(time_s - self._report.time_s, -LONGEST_EXTRAPOLATION_S, LONGEST_EXTRAPOLATION_S)
        place_m = self._report.place_m + span_s * self._report.velocity_mps
        state = np.array([*place_m, *(self._report.velocity_mps * self.is_heard), 0.0, 0.0])
        height_m = state[HEIGHT] - self._dock_m[2]
        if self.off_dock_m <= self.model.column_m and height_m < 0:  # a barometer drifts
            state[HEIGHT] = self._dock_m[2]
        if not self.autopilot.is_armed or (self.phase == Phase.LAUNCHING and height_m < PAD_RADIUS_M):
            state[:DOCKED_S] = *(self._dock_m if self.is_on_dock else place_m), 0.0, 0.0, 0.0
            self._docked_s = min(self._docked_s, self.model.turnaround_s) + 1
            is_available = self.is_heard and self.phase != Phase.RELEASED
            state[DOCKED_S] = self._docked_s if is_available else 1  # so that no agent counts on it
        else:
            self._docked_s = 0
        accel_mps2 = state[VELOCITY:DOCKED_S] - before[VELOCITY:DOCKED_S]
        change_pct = self.model.rates(state.tolist(), accel_mps2.tolist(), wind)[BATTERY]
        is_gauged = self.autopilot.reports_battery(time_s)
        self.battery.update(change_pct, self.autopilot.battery_pct if is_gauged else None)
        state[BATTERY] = self.battery.level_pct
        self.state = state
        if self.phase == Phase.LAUNCHING and height_m > AIRBORNE_M:
            self.phase = Phase.FLYING
        if self.phase == Phase.FLYING and self.is_heard:
            self._carry_set_point_to(time_s)

    def _carry_set_point_to(self, time_s: float) -> None:
        """It waits for a drone that cannot keep up, so that the margins hold and nothing winds up."""
        place_m = self.state[:VELOCITY]
        velocity_mps = self.state[VELOCITY:DOCKED_S]
        if self.set_point:
            carried = self.set_point.at(time_s)
            ahead_m = carried.place_m - place_m
            place_m = place_m + ahead_m * STRAY_M / max(math.hypot(*ahead_m), STRAY_M)
            velocity_mps = carried.velocity_mps
        self.set_point = Parabola(time_s, place_m, velocity_mps, np.zeros(3))

    def launch(self, now_s: float) -> None:
        self.phase = Phase.LAUNCHING
        self._launched_s = now_s
        self.autopilot.complaint = ""
        self.tell(f"launches, with {self.battery.level_pct:.0f} %.")

    def land(self) -> None:
        self.phase = Phase.LANDING
        self.set_point = None

    def accelerate(self, accel_mps2: np.ndarray) -> None:
        """For the second that has just begun."""
        assert self.set_point
        now = Parabola(self.set_point.time_s, self.set_point.place_m, self.set_point.velocity_mps, accel_mps2)
        self.set_point = now
        soon = now.at(now.time_s + 1)
        east_m, north_m, height_m = soon.place_m - self._dock_m
        if height_m < LANDING_M and soon.velocity_mps[2] < 0 and math.hypot(east_m, north_m) < PAD_RADIUS_M:
            self.land()

    def look_at(self, place_m: np.ndarray) -> None:
        """Point the gimbal, and the nose too, for a gimbal that cannot pan."""
        east_m, north_m, _ = place_m - self.state[:VELOCITY]
        if math.hypot(east_m, north_m) > OVERHEAD_M:
            self._heading_rad = math.atan2(east_m, north_m)
        self.autopilot.point_camera(self._projection.to_degrees(place_m[:2]), place_m[2] - self._dock_m[2])

    def command(self, now_s: float) -> None:
        """Send whatever its phase calls for."""
        if not self.is_heard:
            return
        if self.set_point:
            offset_m = self.set_point.at(self._report.time_s).place_m - self._report.place_m
            now = self.set_point.at(now_s)
            self.autopilot.send_set_point(offset_m, now.velocity_mps, now.accel_mps2, self._heading_rad)
        elif self.phase == Phase.LANDING and self.autopilot.is_armed:
            self._ask_for(Mode.LAND, now_s)
        elif self.phase == Phase.LAUNCHING:
            self._go_on_launching(now_s)

    def _go_on_launching(self, now_s: float) -> None:
        if now_s - self._launched_s > LAUNCH_TIMEOUT_S:
            self.tell(f"did not take off. {self.autopilot.complaint}".strip())
            self._docked_s = 0  # the next try waits for a turnaround
            self.land()
        elif self._mode != Mode.GUIDED:
            self._ask_for(Mode.GUIDED, now_s)
        elif not self.autopilot.is_armed:
            if self._is_due("arm", now_s):
                self.autopilot.arm()
        elif self._is_due("take off", now_s):
            self.autopilot.take_off(TAKE_OFF_M)

    def _ask_for(self, mode: Mode, now_s: float) -> None:
        if self._mode != mode and self._is_due(mode.name, now_s):
            self._asked_mode = mode
            self.autopilot.set_mode(mode)

    def _is_due(self, command: str, now_s: float) -> bool:
        last, sent_s = self._last_command
        if command == last and now_s - sent_s < REPEAT_S:
            return False
        self._last_command = (command, now_s)
        return True
