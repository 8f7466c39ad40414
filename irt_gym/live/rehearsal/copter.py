"""The simulator's multirotor under a small autopilot, with those of ArduCopter's ways that matter to us."""

import math

import numpy as np

from irt_gym.live.autopilot import LINK_FAILSAFE, LINK_TIMEOUT, SILENCE_S, STATION_PARAMETERS, Mode
from irt_gym.live.channel import STATION_SYSTEM
from irt_gym.live.drone import Parabola
from irt_gym.site import Ground
from irt_gym.vehicles import BATTERY, Multirotor, Wind

POSITION_GAIN_PER_S = 1.0  # ArduCopter's default gains
VELOCITY_GAIN_PER_S = 2.0
TILT_LAG_S = 0.3
SPEED_HEADROOM = 1.1  # of the model's limits: an autopilot passes them to catch up
SPOOL_UP_S = 2.0
TOUCH_DOWN_MPS = 0.5
TOUCH_DOWN_M = 10.0  # the height from which it descends so slowly
DISARM_AFTER_LANDING_S = 2.0
DISARM_IF_IDLE_S = 10.0


class SimulatedCopter:
    """A script stages faults by changing its public attributes."""

    def __init__(self, model: Multirotor, ground: Ground, wind: Wind) -> None:
        self.model = model
        self.place_m = np.array(model.dock.place_m)
        self.velocity_mps = np.zeros(3)
        self.battery_pct = float(model.battery_pct)
        self.energy_factor = 1.0
        self.mode: int = Mode.STABILIZE
        self.is_armed = False
        self.parameters = {
            LINK_FAILSAFE: 1.0,
            LINK_TIMEOUT: 5.0,
            STATION_PARAMETERS[0]: float(STATION_SYSTEM),
        }
        self.home_m = self.place_m.copy()
        self.time_s = 0.0
        self.station_heard_s: float | None = None
        self._ground = ground
        self._wind = wind
        self._accel_mps2 = np.zeros(3)
        self._is_landed = True
        self._grounded_s = -math.inf  # when it landed, or was armed
        self._take_off_m: float | None = None
        self._set_point: Parabola | None = None

    def arm(self) -> None:
        if not self.is_armed and self.mode in (Mode.STABILIZE, Mode.GUIDED, Mode.LOITER):
            self.is_armed = True
            self.home_m = self.place_m.copy()
            self._grounded_s = self.time_s

    def take_off(self, height_m: float) -> None:
        if self.is_armed and self._is_landed and self.mode == Mode.GUIDED:
            self._take_off_m = self.home_m[2] + height_m

    def follow(self, offset_m: np.ndarray, velocity_mps: np.ndarray, accel_mps2: np.ndarray) -> None:
        if self.mode == Mode.GUIDED:
            self._take_off_m = None
            self._set_point = Parabola(self.time_s, self.place_m + offset_m, velocity_mps, accel_mps2)

    def advance(self, span_s: float) -> None:
        self._watch_link()
        if self._is_landed:
            self._stand()
        if not self._is_landed:
            self._fly(span_s)
        docked_s = max(self.time_s - self._grounded_s, 1) if self._is_landed else 0
        state = [*self.place_m.tolist(), *self.velocity_mps.tolist(), docked_s, self.battery_pct]
        rate_pct = self.model.rates(state, self._accel_mps2.tolist(), self._wind)[BATTERY]
        rate_pct *= self.energy_factor if rate_pct < 0 else 1
        self.battery_pct = min(max(self.battery_pct + rate_pct * span_s, 0), 100)
        self.time_s += span_s

    def _watch_link(self) -> None:
        if self.station_heard_s and self.time_s - self.station_heard_s > self.parameters[LINK_TIMEOUT]:
            self.station_heard_s = None
            if self.parameters[LINK_FAILSAFE] and self.mode == Mode.GUIDED and not self._is_landed:
                self.mode = Mode.RTL

    def _stand(self) -> None:
        standing_s = self.time_s - self._grounded_s
        if self.mode != Mode.GUIDED:
            self._take_off_m = None
        if self._take_off_m is not None:
            self._is_landed = standing_s < SPOOL_UP_S
        elif standing_s > (
            DISARM_AFTER_LANDING_S if self.mode in (Mode.LAND, Mode.RTL) else DISARM_IF_IDLE_S
        ):
            self.is_armed = False

    def _fly(self, span_s: float) -> None:
        model = self.model
        velocity_mps, accel_mps2 = self._wanted()
        wind_mps = np.array([self._wind.east_mps, self._wind.north_mps, 0.0])
        velocity_mps = wind_mps + _limited(
            velocity_mps - wind_mps,
            SPEED_HEADROOM * model.max_speed_mps,
            SPEED_HEADROOM * model.max_climb_mps,
        )
        accel_mps2 = accel_mps2 + VELOCITY_GAIN_PER_S * (velocity_mps - self.velocity_mps)
        accel_mps2 = _limited(
            accel_mps2, model.max_accel_mps2, SPEED_HEADROOM * model.max_vertical_accel_mps2
        )
        self._accel_mps2 += (accel_mps2 - self._accel_mps2) * span_s / (span_s + TILT_LAG_S)
        self.place_m = self.place_m + span_s * (self.velocity_mps + span_s * self._accel_mps2 / 2)
        self.velocity_mps = self.velocity_mps + span_s * self._accel_mps2
        if self.velocity_mps[2] < 0 and (height_m := self._height_m()) <= 0:
            self.place_m[2] -= height_m
            self.velocity_mps = np.zeros(3)
            self._accel_mps2 = np.zeros(3)
            self._is_landed = True
            self._grounded_s = self.time_s
            self._take_off_m = None
            self._set_point = None

    def _wanted(self) -> tuple[np.ndarray, np.ndarray]:
        """Its mode's velocity, and the acceleration that goes with it. A pilot holds it still."""
        east_m, north_m, _ = self.home_m - self.place_m
        velocity_mps = np.zeros(3)
        if self.mode == Mode.RTL:
            stopping_s = self.model.max_speed_mps / self.model.max_accel_mps2
            velocity_mps[:2] = east_m / stopping_s, north_m / stopping_s
        if self.mode == Mode.LAND or (self.mode == Mode.RTL and math.hypot(east_m, north_m) < 1):
            is_high = self._height_m() > TOUCH_DOWN_M
            velocity_mps[2] = -self.model.max_descent_mps if is_high else -TOUCH_DOWN_MPS
        elif self.mode == Mode.GUIDED and self._take_off_m is not None:
            velocity_mps[2] = (self._take_off_m - self.place_m[2]) / 2
        elif (
            self.mode == Mode.GUIDED and self._set_point and self.time_s - self._set_point.time_s < SILENCE_S
        ):
            now = self._set_point.at(self.time_s)
            return now.velocity_mps + POSITION_GAIN_PER_S * (now.place_m - self.place_m), now.accel_mps2
        return velocity_mps, np.zeros(3)

    def _height_m(self) -> float:
        return float(self.model.dock.height_m(self.place_m, self._ground))


def _limited(vector: np.ndarray, level: float, vertical: float) -> np.ndarray:
    east, north, up = vector.tolist()
    share = level / max(math.hypot(east, north), level)
    return np.array([share * east, share * north, min(max(up, -vertical), vertical)])
