"""Every link of a flight: it keeps the drones and the targets up to date, on one clock."""

import math
from collections.abc import Sequence

from irt_gym.live import preflight
from irt_gym.live.clock import FlightClock, Pace
from irt_gym.live.drone import Drone
from irt_gym.live.sighting import TargetEstimator

HEARTBEAT_PERIOD_S = 1.0
LISTENING_S = 2.5  # for every system on a link to be heard, before an only one is taken


class Connections:
    def __init__(self, drones: Sequence[Drone], targets: Sequence[TargetEstimator], pace: Pace) -> None:
        self.drones = drones
        self.targets = targets
        self.pace = pace
        self.started_s: float | None = None  # the mission's start, on the flight's clock
        self._clock = FlightClock(pace.elapsed_s)
        self._channels = [drone.autopilot.channel for drone in drones]
        self._links = [channel.link for channel in self._channels]
        self._links += [target.feed.link for target in targets if target.feed.link]
        self._channels += [target.feed.channel for target in targets if target.feed.channel]
        self._first_heard_s: dict[int, float] = {}
        self._greeted_s = -math.inf

    @property
    def now_s(self) -> float:
        return self._clock.now_s

    @property
    def mission_s(self) -> float:
        return 0.0 if self.started_s is None else self.now_s - self.started_s

    def exchange(self) -> list[Drone]:
        """Wait a moment and take in what has arrived. Return the drones that have reported a position."""
        self.pace.wait(self._links)
        arrived = [drone.autopilot.receive(self.now_s) for drone in self.drones]
        reported = []
        for index in self._clock.leader_first(len(self.drones)):
            drone = self.drones[index]
            position = drone.autopilot.position
            if position and any(message.get_type() == "GLOBAL_POSITION_INT" for message in arrived[index]):
                drone.take_report(self._clock.stamp(index, position.boot_s, drone.autopilot.is_armed))
                reported.append(drone)
        self._clock.tick()
        for drone, messages in zip(self.drones, arrived, strict=True):
            drone.autopilot.mark_heard(messages, self.now_s)
            drone.watch(self.now_s, has_begun=self.started_s is not None)
        for target in self.targets:
            target.receive(self.now_s, self.mission_s)
        if self.now_s - self._greeted_s >= HEARTBEAT_PERIOD_S:
            self._greet()
        return reported

    def awaited(self) -> str | None:
        """What keeps the mission from starting."""
        for index, channel in enumerate(self._channels):
            if channel.system is None and channel.systems_heard:
                first_s = self._first_heard_s.setdefault(index, self.pace.elapsed_s())
                if self.pace.elapsed_s() - first_s > LISTENING_S:
                    channel.settle()
        for number, drone in enumerate(self.drones, start=1):
            if delay := preflight.delay(drone, self.now_s):
                return f"Drone {number}, at {drone.autopilot.channel.address}, {delay}."
        for target in self.targets:
            if target.at(self.now_s).is_lost:
                return f"The feed {target.feed.name} gives no fix."
        return None

    def _greet(self) -> None:
        self._greeted_s = self.now_s
        for drone in self.drones:
            # A drone that still hears us, though we cannot hear it, would never start its failsafe.
            if not (drone.is_lost and drone.is_ours_to_land):
                drone.autopilot.send_heartbeat()
            drone.autopilot.time_round_trip(self.now_s)
            drone.autopilot.ask_for_missing(self.now_s)
        for target in self.targets:
            if target.at(self.now_s).is_lost:
                target.feed.ask()
