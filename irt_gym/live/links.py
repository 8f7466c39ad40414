"""Bytes to and from a drone or a feed: UDP, TCP or a serial port. Nothing here blocks once it is open."""

import re
import socket
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from irt_gym.errors import InputError

LOOPBACK = "127.0.0.1"
DEFAULT_BAUD = 57600  # what telemetry radios are sold with
CHUNK_BYTES = 65536
CONNECT_TIMEOUT_S = 5.0
RECONNECT_PERIOD_S = 1.0
SENDER_MEMORY_S = 5.0  # a sender that is silent for so long may come back from another port

FORMS = "udp:[HOST:]PORT (listens), udpout:[HOST:]PORT, tcp:[HOST:]PORT or serial:DEVICE[:BAUD]"
_NETWORK = re.compile(r"(udp|udpin|udpout|tcp):(?://)?(?:([\w.-]+):)?(\d{1,5})", re.IGNORECASE)
_SERIAL = re.compile(r"(?:serial:|(?=/dev/|COM\d))(.+?)(?:[:,](\d{3,7}))?", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    scheme: str  # udp, udpout, tcp or serial
    place: str  # a host, or a device
    number: int  # a port, or a baud rate
    system: int | None = None  # the MAVLink system to heed

    @classmethod
    def parse(cls, text: str) -> Self:
        where, is_named, name = str(text).partition("@")
        if is_named and not (name.isdecimal() and 1 <= int(name) <= 255):
            raise InputError(f"In {text!r}, give a MAVLink system from 1 to 255 after the @.")
        system = int(name) if is_named else None
        if (found := _NETWORK.fullmatch(where)) and int(found[3]) < 2**16:
            return cls(found[1].lower().replace("udpin", "udp"), found[2] or LOOPBACK, int(found[3]), system)
        if found := _SERIAL.fullmatch(where):
            return cls("serial", found[1], int(found[2] or DEFAULT_BAUD), system)
        raise InputError(f"Cannot read the address {text!r}. Give {FORMS}.")

    def __str__(self) -> str:
        return f"{self.scheme}:{self.place}:{self.number}" + (f"@{self.system}" if self.system else "")


class Link(ABC):
    """A link that fails falls silent: its user notices the silence."""

    socket: "socket.socket | None" = None  # to wait on, if there is one

    @abstractmethod
    def read(self) -> bytes:
        """The next datagram or chunk, or nothing."""

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    def trust_sender(self) -> None:  # noqa: B027
        """The last chunk came from the party that is wanted."""

    def close(self) -> None:
        if self.socket:
            self.socket.close()


class UdpLink(Link):
    """It talks to one peer: the address given, or, where it listens, the sender that it was told to trust."""

    socket: socket.socket

    def __init__(self, address: Address) -> None:
        place = (socket.gethostbyname(address.place), address.number)
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setblocking(False)
        self._peer = self._sender = None if address.scheme == "udp" else place
        self._trusted_at = -SENDER_MEMORY_S
        try:
            (self.socket.connect if self._peer else self.socket.bind)(place)
        except OSError:
            self.socket.close()
            raise

    def read(self) -> bytes:
        with suppress(OSError):
            data, sender = self.socket.recvfrom(CHUNK_BYTES)
            if sender == self._peer or time.monotonic() - self._trusted_at >= SENDER_MEMORY_S:
                self._sender = sender
                return data
            return b"\n"  # not nothing, since more may be waiting
        return b""

    def write(self, data: bytes) -> None:
        if self._peer:
            with suppress(OSError):
                self.socket.sendto(data, self._peer)

    def trust_sender(self) -> None:
        self._peer = self._sender
        self._trusted_at = time.monotonic()


class TcpLink(Link):
    """A client, which connects again when the server hangs up."""

    def __init__(self, address: Address) -> None:
        self._server = (socket.gethostbyname(address.place), address.number)
        self._adopt(socket.create_connection(self._server, CONNECT_TIMEOUT_S))
        self._retry_at = 0.0

    def read(self) -> bytes:
        if self.socket is None:
            if time.monotonic() >= self._retry_at:
                self._adopt(socket.socket()).connect_ex(self._server)
            return b""
        try:
            if data := self.socket.recv(CHUNK_BYTES):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self.socket.close()
        self.socket = None
        self._retry_at = time.monotonic() + RECONNECT_PERIOD_S
        return b""

    def write(self, data: bytes) -> None:
        if self.socket:
            with suppress(OSError):
                self.socket.send(data)

    def _adopt(self, connection: socket.socket) -> socket.socket:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self.socket = connection
        return connection


class SerialLink(Link):
    def __init__(self, address: Address) -> None:
        import serial

        self._port = serial.Serial(address.place, address.number, timeout=0, write_timeout=0.01)

    def read(self) -> bytes:
        with suppress(OSError):
            return bytes(self._port.read(CHUNK_BYTES))
        return b""

    def write(self, data: bytes) -> None:
        with suppress(OSError):
            self._port.write(data)

    def close(self) -> None:
        self._port.close()


def open_link(address: Address) -> Link:
    kind = {"tcp": TcpLink, "serial": SerialLink}.get(address.scheme, UdpLink)
    try:
        return kind(address)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot open {address}: {getattr(error, 'strerror', None) or error}.") from error
