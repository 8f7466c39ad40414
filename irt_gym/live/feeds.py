"""Where a target's fixes come from: MAVLink, NMEA, or a track replayed."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pynmea2

from irt_gym.errors import InputError
from irt_gym.live.autopilot import DEGREE_UNITS, Position
from irt_gym.live.channel import MOST_CHUNKS, Channel, mavlink
from irt_gym.live.links import Address, Link, open_link
from irt_gym.scenario import Scenario
from irt_gym.targets import Target
from irt_gym.tracks import Projection, read_track

POSITION_MESSAGES = ("GLOBAL_POSITION_INT", "FOLLOW_TARGET")
#: Not the station's system, so that a target's own failsafe for a lost link never depends on us.
FEED_READER = (254, mavlink.MAV_COMP_ID_MISSIONPLANNER)
HAS_VELOCITY = 1 << 1  # among a FOLLOW_TARGET's capabilities
SENTENCE = re.compile(rb"\$[A-Z]{2}(?:RMC|GGA|GLL),[ -#%-)+-~]*\*[0-9A-Fa-f]{2}")
LONGEST_SENTENCE = 200  # bytes; the standard allows 82


@dataclass(frozen=True)
class Fix:
    source_s: float  # on the source's own clock
    place_m: np.ndarray  # east and north
    velocity_mps: np.ndarray | None = None


class Feed(ABC):
    name: str
    link: Link | None = None
    channel: Channel | None = None

    @abstractmethod
    def fixes(self, now_s: float, mission_s: float) -> Iterator[Fix]:
        """Those that have arrived, at this time of the flight's clock and of the mission."""

    def ask(self) -> None:  # noqa: B027
        """Called each second while it is silent."""


class ReplayFeed(Feed):
    """A recorded track, played on the mission's clock."""

    def __init__(self, target: Target, name: str) -> None:
        self.name = name
        self._target = Target(target.times_s, target.points_m)  # a copy: only an agent's looks are watched
        self._played_s = -math.inf

    def fixes(self, now_s: float, mission_s: float) -> Iterator[Fix]:
        if mission_s == 0 or int(mission_s + 1e-6) > self._played_s:
            self._played_s = int(mission_s + 1e-6)
            yield Fix(now_s, self._target.position(mission_s), self._target.velocity(mission_s))


class MavlinkFeed(Feed):
    """A vehicle's GLOBAL_POSITION_INT, or a phone's or a beacon's FOLLOW_TARGET."""

    channel: Channel

    def __init__(self, address: Address, projection: Projection) -> None:
        self.name = f"mavlink:{address}"
        self.channel = Channel(address, FEED_READER, calling_cards=POSITION_MESSAGES)
        self.link = self.channel.link
        self._projection = projection
        self._kind: str | None = None  # the two kinds of message keep different clocks, so the first holds

    def fixes(self, now_s: float, mission_s: float) -> Iterator[Fix]:
        for message in self.channel.receive():
            if message.get_type() in POSITION_MESSAGES and self._kind in (None, message.get_type()):
                position, has_velocity = _position_in(message)
                if position.is_known:
                    self._kind = message.get_type()
                    velocity_mps = position.velocity_mps[:2] if has_velocity else None
                    yield Fix(position.boot_s, self._projection.to_metres(position.degrees), velocity_mps)

    def ask(self) -> None:
        self.channel.send.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        if self.channel.system:
            self.channel.ask_for_stream(mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 0.5)


def _position_in(message: Any) -> tuple[Position, bool]:
    """And whether its velocity is known."""
    if message.get_type() == "GLOBAL_POSITION_INT":
        return Position.of(message), True
    north_mps, east_mps, _ = message.vel
    degrees = np.array([message.lat, message.lon]) / DEGREE_UNITS
    position = Position(message.timestamp / 1000, degrees, 0.0, np.array([east_mps, north_mps, 0.0]))
    return position, bool(message.est_capabilities & HAS_VELOCITY) and math.isfinite(east_mps + north_mps)


class NmeaFeed(Feed):
    """A receiver's RMC, GGA or GLL sentences. Only those with a true checksum and a valid fix count."""

    link: Link

    def __init__(self, address: Address, projection: Projection) -> None:
        self.name = f"nmea:{address}"
        self.link = open_link(address)
        self._projection = projection
        self._unread = b""

    def fixes(self, now_s: float, mission_s: float) -> Iterator[Fix]:
        for _ in range(MOST_CHUNKS):
            if not (data := self.link.read()):
                return
            text = self._unread + data
            read_to = 0
            for found in SENTENCE.finditer(text):
                read_to = found.end()
                if fix := self._fix_in(found[0].decode()):
                    self.link.trust_sender()
                    yield fix
            self._unread = text[read_to:][-LONGEST_SENTENCE:]

    def _fix_in(self, text: str) -> Fix | None:
        try:
            sentence = pynmea2.parse(text, check=True)
            clock = sentence.timestamp
            if not (sentence.is_valid and isinstance(clock, time) and sentence.lat and sentence.lon):
                return None
            seconds = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
            position = Position(seconds, np.array([sentence.latitude, sentence.longitude]), 0.0, np.zeros(3))
        except (ValueError, TypeError):
            return None
        return Fix(seconds, self._projection.to_metres(position.degrees)) if position.is_known else None


def open_feed(source: str | PathLike[str] | Target, mission: Scenario, projection: Projection) -> Feed:
    """`mavlink:ADDRESS`, `nmea:ADDRESS`, or a track to replay from the end of the lead time."""
    if isinstance(source, Target):
        return ReplayFeed(source, "replay")
    kind, _, address = str(source).partition(":")
    if kind.lower() == "mavlink":
        return MavlinkFeed(Address.parse(address), projection)
    if kind.lower() == "nmea":
        return NmeaFeed(Address.parse(address), projection)
    if address and not Path(source).exists():
        raise InputError(
            f"Cannot read the feed {source!r}. Give mavlink:ADDRESS, nmea:ADDRESS or a track file."
        )
    track = read_track(source)
    if (track.projection is None) != (mission.track is None or mission.track.projection is None):
        raise InputError(f"One of {source} and the mission is in latitude and longitude, and one in metres.")
    if track.points_m.shape[1] != 2:
        raise InputError(f"{source} has x alone, and a feed needs two dimensions.")
    points_m = track.points_m
    if track.projection:
        points_m = projection.to_metres(track.projection.to_degrees(points_m))
    return ReplayFeed(Target(track.times_s + mission.lead_time_s, points_m), str(source))
