"""A simulated copter's end of its MAVLink link."""

from collections import Counter
from typing import Any

import numpy as np

from irt_gym.live.autopilot import DEGREE_UNITS, PREARM_CHECK, Mode
from irt_gym.live.channel import STATION_SYSTEM, Channel, mavlink
from irt_gym.live.links import LOOPBACK, Address
from irt_gym.live.rehearsal.copter import SimulatedCopter
from irt_gym.tracks import Projection

STATUS_PERIOD_S = 0.99  # every fifth report


class CopterRadio:
    """A script cuts either direction with `is_sending` and `is_hearing`, or the battery's gauge."""

    def __init__(self, copter: SimulatedCopter, system: int, projection: Projection) -> None:
        self.channel = Channel(
            Address("udp", LOOPBACK, 0, STATION_SYSTEM), (system, mavlink.MAV_COMP_ID_AUTOPILOT1)
        )
        assert self.channel.link.socket
        self.address = Address("udpout", LOOPBACK, self.channel.link.socket.getsockname()[1], system)
        self.is_sending = True
        self.is_hearing = True
        self.has_gauge = True
        self.commands_heard: Counter[str] = Counter()  # those that move it or its camera
        self.camera_aim_m: np.ndarray | None = None  # east and north
        self._copter = copter
        self._projection = projection
        self._is_streaming = False
        self._status: tuple = ()
        self._status_s = 0.0

    def listen(self) -> None:
        for message in self.channel.receive():
            if self.is_hearing and getattr(message, "target_system", 0) in (0, self.address.system):
                self._obey(message)

    def _obey(self, message: Any) -> None:
        copter = self._copter
        send = self.channel.send
        match message.get_type():
            case "HEARTBEAT":
                copter.station_heard_s = copter.time_s
            case "TIMESYNC" if self.is_sending:
                send.timesync_send(round(copter.time_s * 1e9) + 1, message.ts1)
            case "PARAM_REQUEST_READ" if self.is_sending and message.param_id in copter.parameters:
                value = copter.parameters[message.param_id]
                send.param_value_send(message.param_id.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32, 0, 0)
            case "SET_POSITION_TARGET_LOCAL_NED":
                self.commands_heard["set-point"] += 1
                copter.follow(
                    np.array([message.y, message.x, -message.z]),
                    np.array([message.vy, message.vx, -message.vz]),
                    np.array([message.afy, message.afx, -message.afz]),
                )
            case "COMMAND_INT" if message.command == mavlink.MAV_CMD_DO_SET_ROI_LOCATION:
                self.commands_heard["camera"] += 1
                self.camera_aim_m = self._projection.to_metres(
                    np.array([message.x, message.y]) / DEGREE_UNITS
                )
            case "COMMAND_LONG":
                self._obey_command(message)

    def _obey_command(self, message: Any) -> None:
        match message.command:
            case mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
                self._is_streaming = True
            case mavlink.MAV_CMD_DO_SET_MODE:
                self.commands_heard["mode"] += 1
                self._copter.mode = Mode(int(message.param2))
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM if message.param1:
                self.commands_heard["arm"] += 1
                self._copter.arm()
            case mavlink.MAV_CMD_NAV_TAKEOFF:
                self.commands_heard["take off"] += 1
                self._copter.take_off(message.param7)

    def report(self) -> bool:
        """Return whether a position was sent."""
        copter = self._copter
        if not self.is_sending:
            return False
        status = (copter.mode, copter.is_armed)
        if status != self._status or copter.time_s - self._status_s >= STATUS_PERIOD_S:
            self._status = status
            self._status_s = copter.time_s
            self._send_status()
        if self._is_streaming:
            self._send_position()
        return self._is_streaming

    def _send_status(self) -> None:
        copter = self._copter
        self.channel.send.heartbeat_send(
            type=mavlink.MAV_TYPE_QUADROTOR,
            autopilot=mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
            base_mode=mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            | mavlink.MAV_MODE_FLAG_SAFETY_ARMED * copter.is_armed,
            custom_mode=copter.mode,
            system_status=mavlink.MAV_STATE_ACTIVE if copter.is_armed else mavlink.MAV_STATE_STANDBY,
        )
        if self._is_streaming:
            sensors = (PREARM_CHECK,) * 3  # present, enabled and healthy
            battery_pct = int(copter.battery_pct) if self.has_gauge else -1
            self.channel.send.sys_status_send(*sensors, 0, 0, -1, battery_pct, 0, 0, 0, 0, 0, 0)

    def _send_position(self) -> None:
        copter = self._copter
        latitude, longitude = self._projection.to_degrees(copter.place_m[:2]).tolist()
        east_mps, north_mps, up_mps = copter.velocity_mps.tolist()
        self.channel.send.global_position_int_send(
            time_boot_ms=round(1000 * copter.time_s),
            lat=round(DEGREE_UNITS * latitude),
            lon=round(DEGREE_UNITS * longitude),
            alt=round(1000 * copter.place_m[2]),
            relative_alt=round(1000 * (copter.place_m[2] - copter.home_m[2])),
            vx=round(100 * north_mps),
            vy=round(100 * east_mps),
            vz=round(-100 * up_mps),
            hdg=0,
        )
