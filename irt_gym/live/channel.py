"""MAVLink messages over a link, to and from one system."""

from collections.abc import Collection, Iterator
from typing import Any

from irt_gym.errors import InputError
from irt_gym.live.links import Address, open_link

try:
    from pymavlink.dialects.v20 import ardupilotmega as mavlink
except ImportError as error:
    raise InputError(
        'Flying needs the live extra: run pip install ".[live]" in irt-gym\'s source folder.'
    ) from error

#: ArduPilot's failsafe for a lost link waits for heartbeats from this system, unless it is set otherwise.
STATION_SYSTEM = 255
MOST_CHUNKS = 200  # read at a time, so that a flood on one link cannot starve the others


class Channel:
    """It heeds the system that its address names. With none named it heeds nobody until `settle`.

    `send` is pymavlink's encoder: `channel.send.heartbeat_send(...)`.
    """

    def __init__(
        self,
        address: Address,
        sender: tuple[int, int] = (STATION_SYSTEM, mavlink.MAV_COMP_ID_MISSIONPLANNER),
        calling_cards: Collection[str] = (),
    ) -> None:
        """A system makes itself known by an autopilot's heartbeat, or by one of the `calling_cards`."""
        self.address = address
        self.system = address.system
        self.systems_heard: set[int] = set()
        self.link = open_link(address)
        self.send = mavlink.MAVLink(self.link, *sender)
        self.send.robust_parsing = True
        self._calling_cards = calling_cards

    def receive(self) -> Iterator[Any]:
        for _ in range(MOST_CHUNKS):
            if not (data := self.link.read()):
                return
            for message in self.send.parse_buffer(data) or ():
                if message.get_msgId() < 0:  # damaged, or of a kind that has no checksum we know
                    continue
                if is_autopilot_heartbeat(message) or message.get_type() in self._calling_cards:
                    self.systems_heard.add(message.get_srcSystem())
                if message.get_srcSystem() == self.system:
                    self.link.trust_sender()
                    yield message

    def settle(self) -> None:
        """Where no system was named, take the only one that has been heard."""
        if self.system is None and len(self.systems_heard) > 1:
            raise InputError(
                f"Systems {', '.join(map(str, sorted(self.systems_heard)))} are all at {self.address}. "
                f"Name one, as in {self.address}@{min(self.systems_heard)}."
            )
        self.system = self.system or next(iter(self.systems_heard), None)

    def command(self, command: int, *parameters: float) -> None:
        padded = (*parameters, *[0.0] * (7 - len(parameters)))
        self.send.command_long_send(self.system or 0, mavlink.MAV_COMP_ID_AUTOPILOT1, command, 0, *padded)

    def ask_for_stream(self, message_id: int, period_s: float) -> None:
        self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 * period_s)


def is_autopilot_heartbeat(message: Any) -> bool:
    """Cameras, gimbals and ground stations have heartbeats too."""
    return bool(message.get_type() == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID)
