"""One ArduCopter over MAVLink: what it last reported, and the commands that it takes."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from irt_gym.live.channel import STATION_SYSTEM, Channel, is_autopilot_heartbeat, mavlink
from irt_gym.live.links import Address

POSITION_PERIOD_S = 0.2
STREAM_PERIODS_S = {
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: POSITION_PERIOD_S,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
    mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT: 2.0,
}
LINK_FAILSAFE = "FS_GCS_ENABLE"
LINK_TIMEOUT = "FS_GCS_TIMEOUT"
STATION_PARAMETERS = ("SYSID_MYGCS", "MAV_GCS_SYSID")  # one parameter, renamed in ArduCopter 4.7
SILENCE_S = 3.0  # ArduCopter itself gives up on set-points after this
DEGREE_UNITS = 1e7  # MAVLink's integer latitudes and longitudes
PREARM_CHECK = mavlink.MAV_SYS_STATUS_PREARM_CHECK
IGNORE_YAW = mavlink.POSITION_TARGET_TYPEMASK_YAW_IGNORE
IGNORE_YAW_RATE = mavlink.POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE


class Mode(IntEnum):
    """ArduCopter's flight modes that are asked for, or rehearsed."""

    STABILIZE = 0
    AUTO = 3
    GUIDED = 4
    LOITER = 5
    RTL = 6
    LAND = 9


@dataclass(frozen=True)
class Position:
    boot_s: float  # on the autopilot's own clock
    degrees: np.ndarray  # latitude and longitude
    height_m: float  # above the place where it was armed
    velocity_mps: np.ndarray  # east, north and up

    @classmethod
    def of(cls, message: Any) -> "Position":
        """From GLOBAL_POSITION_INT."""
        return cls(
            boot_s=message.time_boot_ms / 1000,
            degrees=np.array([message.lat, message.lon]) / DEGREE_UNITS,
            height_m=message.relative_alt / 1000,
            velocity_mps=np.array([message.vy, message.vx, -message.vz]) / 100,
        )

    @property
    def is_known(self) -> bool:
        """Without a fix, a receiver reports zeros."""
        return bool(self.degrees.any() and abs(self.degrees[0]) <= 90 and abs(self.degrees[1]) <= 180)


class Autopilot:
    """Commands are sent once and not acknowledged: the caller repeats one until the reports show its effect.

    Every `now_s` is on the caller's clock.
    """

    def __init__(self, address: Address) -> None:
        self.channel = Channel(address)
        self.heartbeat: Any = None
        self.position: Position | None = None
        self.battery_pct: int | None = None  # rounded down
        self.passes_own_checks = False
        self.is_navigating = True  # until its filter says otherwise
        self.parameters: dict[str, float] = {}
        self.complaint = ""  # its last warning, such as why it will not arm
        self._heard_s = dict.fromkeys(("HEARTBEAT", "GLOBAL_POSITION_INT", "SYS_STATUS"), -math.inf)
        self._round_trip_s = 0.0

    @property
    def mode(self) -> int | None:
        return self.heartbeat and self.heartbeat.custom_mode

    @property
    def is_armed(self) -> bool:
        return bool(self.heartbeat and self.heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def knows_failsafe(self) -> bool:
        return not self._unread_parameters()

    def is_heard(self, now_s: float) -> bool:
        """Whether its mode and position are known. A link that is seconds late is as good as none."""
        oldest_s = min(self._heard_s["HEARTBEAT"], self._heard_s["GLOBAL_POSITION_INT"])
        return max(now_s - oldest_s, self._round_trip_s) <= SILENCE_S

    def reports_battery(self, now_s: float) -> bool:
        return self.battery_pct is not None and now_s - self._heard_s["SYS_STATUS"] <= 2 * SILENCE_S

    def receive(self, now_s: float) -> list[Any]:
        """Take in what has arrived, and return it."""
        messages = [
            message
            for message in self.channel.receive()
            if message.get_srcComponent() == mavlink.MAV_COMP_ID_AUTOPILOT1
        ]
        for message in messages:
            self._take(message, now_s)
        return messages

    def mark_heard(self, messages: list[Any], now_s: float) -> None:
        """Apart from `receive`, since the caller's clock may be set by these very messages."""
        for message in messages:
            if message.get_type() in self._heard_s:
                self._heard_s[message.get_type()] = now_s

    def _take(self, message: Any, now_s: float) -> None:
        match message.get_type():
            case "GLOBAL_POSITION_INT":
                self.position = Position.of(message)
            case "HEARTBEAT" if is_autopilot_heartbeat(message):
                self.heartbeat = message
            case "SYS_STATUS":
                failing = message.onboard_control_sensors_enabled & ~message.onboard_control_sensors_health
                self.passes_own_checks = not failing & PREARM_CHECK
                self.battery_pct = message.battery_remaining if message.battery_remaining >= 0 else None
            case "EKF_STATUS_REPORT":
                self.is_navigating = bool(message.flags & mavlink.EKF_POS_HORIZ_ABS)
            case "PARAM_VALUE":
                self.parameters[message.param_id] = message.param_value
            case "STATUSTEXT" if message.severity <= mavlink.MAV_SEVERITY_WARNING:
                self.complaint = message.text
            case "TIMESYNC" if message.tc1 and message.ts1 % 1000 == STATION_SYSTEM:
                self._round_trip_s = now_s - message.ts1 / 1e9

    def send_heartbeat(self) -> None:
        """While these arrive, its failsafe for a lost link stays quiet."""
        self.channel.send.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)

    def time_round_trip(self, now_s: float) -> None:
        # The nanoseconds mark the echo as ours.
        self.channel.send.timesync_send(0, round(now_s * 1e6) * 1000 + STATION_SYSTEM)

    def ask_for_missing(self, now_s: float) -> None:
        """The streams and the failsafe's parameters, which a restart forgets or may change."""
        if self.channel.system is None:
            return
        if not self.is_heard(now_s):
            self.parameters.clear()
        if not (self.knows_failsafe and self.reports_battery(now_s)):
            for message_id, period_s in STREAM_PERIODS_S.items():
                self.channel.ask_for_stream(message_id, period_s)
        for name in self._unread_parameters():
            self.ask_for_parameter(name)

    def _unread_parameters(self) -> list[str]:
        spellings = ((LINK_FAILSAFE,), (LINK_TIMEOUT,), STATION_PARAMETERS)
        return [name for names in spellings if self.parameters.keys().isdisjoint(names) for name in names]

    def ask_for_parameter(self, name: str) -> None:
        self.channel.send.param_request_read_send(*self._destination, name.encode(), -1)

    def set_mode(self, mode: Mode) -> None:
        self.channel.command(mavlink.MAV_CMD_DO_SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mode)

    def arm(self) -> None:
        self.channel.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def take_off(self, height_m: float) -> None:
        self.channel.command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height_m)

    def send_set_point(
        self,
        offset_m: np.ndarray,
        velocity_mps: np.ndarray,
        accel_mps2: np.ndarray,
        heading_rad: float | None,
    ) -> None:
        """Vectors east, north and up; the place is an offset from its own.

        ArduCopter drops the acceleration from a set-point in latitude and longitude, and then cuts corners.
        """
        vectors = [(north, east, -up) for east, north, up in (offset_m, velocity_mps, accel_mps2)]
        self.channel.send.set_position_target_local_ned_send(
            0,
            *self._destination,
            mavlink.MAV_FRAME_LOCAL_OFFSET_NED,
            IGNORE_YAW_RATE | (IGNORE_YAW if heading_rad is None else 0),
            *(float(part) for vector in vectors for part in vector),
            heading_rad or 0.0,
            0.0,
        )

    def point_camera(self, degrees: np.ndarray, height_m: float) -> None:
        """At a place, whose height is counted from where the drone was armed."""
        latitude, longitude = (round(angle * DEGREE_UNITS) for angle in degrees)
        self.channel.send.command_int_send(
            *self._destination,
            mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT,
            mavlink.MAV_CMD_DO_SET_ROI_LOCATION,
            *(0, 0, 0, 0, 0, 0),
            *(latitude, longitude, height_m),
        )

    @property
    def _destination(self) -> tuple[int, int]:
        return self.channel.system or 0, mavlink.MAV_COMP_ID_AUTOPILOT1
