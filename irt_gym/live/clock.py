"""One time for the whole flight, taken from the autopilots' own clocks."""

import select
import time
from collections.abc import Callable, Sequence

from irt_gym.live.links import Link

POLL_S = 0.02  # serial ports cannot be waited on everywhere
QUIET_S = 1.0  # with the leading clock silent for so long, another leads, or else the computer's
BETWEEN_REPORTS_S = 0.25  # the most that the computer's clock adds to a leader's last report
OUT_OF_STEP_S = 2.0
LONGEST_LEAP_S = 30.0  # a leader that leaps further has been reset
SLEW = 0.02  # the share of a follower's error that each of its reports takes out


class Pace:
    """How the station waits: in real time. A rehearsal has its own."""

    #: How long time stands still for an agent that is deciding.
    patience_s = 0.0

    def elapsed_s(self) -> float:
        return time.monotonic()

    def wait(self, links: Sequence[Link]) -> None:
        """Until something may have arrived."""
        if sockets := [link.socket for link in links if link.socket]:
            select.select(sockets, [], [], POLL_S)
        else:
            time.sleep(POLL_S)

    def begin(self) -> None:
        """The mission's first second starts now."""


class FlightClock:
    """It runs with one autopilot, an airborne one if there is any, so a simulator may run at any speed."""

    def __init__(self, elapsed_s: Callable[[], float]) -> None:
        self.now_s = 0.0
        self._elapsed_s = elapsed_s
        self._offsets_s: dict[int, float] = {}
        self._leader: int | None = None
        self._is_leader_airborne = False
        self._led_s = 0.0  # the leader's last report
        self._led_at = elapsed_s()  # and its arrival, by the computer

    def tick(self) -> None:
        if (quiet_s := self._elapsed_s() - self._led_at) > QUIET_S:
            self.now_s = max(self.now_s, self._led_s + quiet_s)
            self._leader = None

    def stamp(self, drone: int, boot_s: float, is_airborne: bool) -> float:
        """When a drone's newest report was made."""
        expected_s = max(self.now_s, self._led_s + min(self._elapsed_s() - self._led_at, BETWEEN_REPORTS_S))
        offset_s = self._offsets_s.get(drone, expected_s - boot_s)
        ahead_s = boot_s + offset_s - expected_s
        is_leader = drone == self._leader
        if not -OUT_OF_STEP_S < ahead_s < (LONGEST_LEAP_S if is_leader else OUT_OF_STEP_S):
            offset_s -= ahead_s
        elif not is_leader:
            offset_s -= SLEW * ahead_s
        self._offsets_s[drone] = offset_s
        if is_leader or self._leader is None or (is_airborne and not self._is_leader_airborne):
            self._leader = drone
            self._is_leader_airborne = is_airborne
            self._led_s = boot_s + offset_s
            self._led_at = self._elapsed_s()
            self.now_s = max(self.now_s, self._led_s)
        return boot_s + offset_s

    def leader_first(self, drones: int) -> list[int]:
        """The order in which to stamp reports that arrive together."""
        return sorted(range(drones), key=lambda drone: drone != self._leader)
