"""A ground station for ArduCopter's simulator on loopback: it loads a mission, and records its flight."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from irt_gym.errors import InputError, IrtGymError

PATIENCE_S = 120.0  # by the wall clock. ArduCopter will not arm for 40 s after it starts.
PARAMETER_PATIENCE_S = 5.0
REPEAT_S = 1.0
SHORTEST_FLIGHT_S = 5.0  # by then, a heartbeat has said that it is armed
POSITION_PERIOD_S = 0.2
DEGREE_UNITS = 1e7
SIMULATOR_ONLY = "SIM_SPEEDUP"  # no real autopilot has this parameter
GUIDED = 4  # a flight mode in which it can be armed


class FlightLog(NamedTuple):
    """From the start of a mission until it disarms, as the autopilot reported it."""

    times_s: np.ndarray
    degrees: np.ndarray  # (n, 2)
    heights_m: np.ndarray  # above home


class MissionStation:
    def __init__(self, port: int) -> None:
        try:
            from pymavlink import mavutil
        except ImportError as error:
            raise InputError('pymavlink is in the live extra: run pip install ".[live]".') from error
        self._mav = mavutil.mavlink
        try:
            self._link = mavutil.mavlink_connection(f"tcp:127.0.0.1:{port}", retries=0)
        except (OSError, OverflowError) as error:
            raise InputError(f"Start ArduCopter's simulator on TCP port {port} of 127.0.0.1.") from error
        self._link.handle_eof = self._hang_up
        self._send = self._link.mav
        self._complaint = ""

    def close(self) -> None:
        self._link.close()

    def check_simulator(self) -> None:
        """A real drone may be bridged to loopback too, and must never be armed from here."""
        self._wait("a heartbeat", "HEARTBEAT")
        try:
            self._wait(
                SIMULATOR_ONLY,
                "PARAM_VALUE",
                lambda reply: reply.param_id == SIMULATOR_ONLY,
                ask=lambda: self._link.param_fetch_one(SIMULATOR_ONLY),
                patience_s=PARAMETER_PATIENCE_S,
            )
        except IrtGymError as error:
            raise InputError(f"That autopilot has no {SIMULATOR_ONLY}, so it is no simulator.") from error

    def place_degrees(self) -> np.ndarray:
        stream = (self._mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 1e6 * POSITION_PERIOD_S)
        position = self._wait(
            "a position",
            "GLOBAL_POSITION_INT",
            lambda reply: reply.lat or reply.lon,
            ask=lambda: self._command(self._mav.MAV_CMD_SET_MESSAGE_INTERVAL, *stream),
        )
        return np.array([position.lat, position.lon]) / DEGREE_UNITS

    def set_parameters(self, parameters: Mapping[str, float]) -> None:
        for name, value in parameters.items():
            self._set_parameter(name, value)

    def upload(self, items: Sequence[Any]) -> None:
        """Items as pymavlink's loader gives them."""
        self._send.mission_count_send(*self._target, len(items))
        replies = ["MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK"]
        while (reply := self._wait("the upload", replies)).get_type() != "MISSION_ACK":
            item = items[reply.seq]
            self._send.mission_item_int_send(
                *self._target,
                *(reply.seq, item.frame, item.command, 0, item.autocontinue),
                *(item.param1, item.param2, item.param3, item.param4),
                *(round(item.x * DEGREE_UNITS), round(item.y * DEGREE_UNITS), item.z),
            )
        if reply.type != self._mav.MAV_MISSION_ACCEPTED:
            reason = self._mav.enums["MAV_MISSION_RESULT"][reply.type].name
            raise IrtGymError(f"The autopilot refused the mission: {reason}. {self._complaint}")

    def fly(self, longest_s: float) -> FlightLog:
        """Arm, start the mission that was uploaded, and follow it to its end."""
        arming = (self._mav.MAV_CMD_COMPONENT_ARM_DISARM, self._mav.MAV_RESULT_ACCEPTED)
        self._wait(
            "arming", "COMMAND_ACK", lambda reply: (reply.command, reply.result) == arming, self._launch
        )
        positions = [self._link.messages["GLOBAL_POSITION_INT"]]
        start_ms = positions[0].time_boot_ms
        while positions[-1].time_boot_ms - start_ms < 1000 * SHORTEST_FLIGHT_S or self._link.motors_armed():
            positions.append(self._wait("a position", "GLOBAL_POSITION_INT"))
            if positions[-1].time_boot_ms - start_ms > 1000 * longest_s:
                raise IrtGymError(f"The mission has not ended after {longest_s:.0f} s. {self._complaint}")
        return FlightLog(
            times_s=np.array([each.time_boot_ms - start_ms for each in positions]) / 1000,
            degrees=np.array([(each.lat, each.lon) for each in positions]) / DEGREE_UNITS,
            heights_m=np.array([each.relative_alt for each in positions]) / 1000,
        )

    @property
    def _target(self) -> tuple[int, int]:
        return self._link.target_system, self._mav.MAV_COMP_ID_AUTOPILOT1

    def _launch(self) -> None:
        """All at once, since a simulator that runs fast would count the pauses."""
        self._command(self._mav.MAV_CMD_DO_SET_MODE, self._mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, GUIDED)
        self._command(self._mav.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        self._command(self._mav.MAV_CMD_MISSION_START)

    def _command(self, command: int, *parameters: float) -> None:
        self._send.command_long_send(*self._target, command, 0, *parameters, *[0] * (7 - len(parameters)))

    def _set_parameter(self, name: str, value: float) -> None:
        self._wait(
            f"the parameter {name}",
            "PARAM_VALUE",
            lambda reply: reply.param_id == name and math.isclose(reply.param_value, value, rel_tol=1e-5),
            ask=lambda: self._link.param_set_send(name, value),
            patience_s=PARAMETER_PATIENCE_S,
        )

    def _wait(
        self,
        what: str,
        kinds: str | list[str],
        is_wanted: Callable[[Any], object] = lambda message: True,
        ask: Callable[[], None] = lambda: None,
        patience_s: float = PATIENCE_S,
    ) -> Any:
        """The next such message. It asks again now and then."""
        started = time.monotonic()
        asked = -math.inf
        while (now := time.monotonic()) - started < patience_s:
            if now - asked >= REPEAT_S:
                ask()
                asked = now
            if (message := self._link.recv_msg()) is None:
                self._link.select(REPEAT_S)
            elif message.get_type() in np.atleast_1d(kinds) and is_wanted(message):
                return message
            elif message.get_type() == "STATUSTEXT" and message.severity <= self._mav.MAV_SEVERITY_WARNING:
                self._complaint = f"It last said: {message.text}"
        raise IrtGymError(f"Waited {patience_s:.0f} s for {what} from the simulator. {self._complaint}")

    def _hang_up(self) -> None:
        raise IrtGymError("The simulator has closed the connection.")
