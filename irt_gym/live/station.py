"""The ground station. It has a thread of its own, so the drones are looked after whatever the agent does."""

import math
import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from irt_gym.errors import InputError
from irt_gym.live.connections import Connections
from irt_gym.live.drone import Phase
from irt_gym.live.guard import HOLD, RETURN_AND_LAND, Guard
from irt_gym.live.judge import Judge, Tally
from irt_gym.live.sighting import TargetEstimate
from irt_gym.scenario import Scenario
from irt_gym.simulation import Status

GRACE_S = 0.4  # of a second, for the agent's action to arrive
AGENT_LATE_S = 3  # an action that is overdue by more makes the drones hover
AGENT_GONE_S = 30  # and by more than this, ends the mission
TARGETS_GONE_S = 60.0  # with no fix of any target for so long, the drones wait on their docks
DRONE_GONE_S = 60.0  # a drone that is lost for so long ends the mission

#: The ways in which only a live mission ends. The others are the simulator's.
STOPPED = "stopped"
AGENT_FAILED = "agent_failed"
DRONE_LOST = "drone_lost"
TAKEN_OVER = "taken_over"


@dataclass(frozen=True)
class Snapshot:
    """The flight at a whole second."""

    time_s: int
    states: np.ndarray  # (drone, state)
    phases: tuple[str, ...]
    sightings: tuple[TargetEstimate, ...]
    score: Tally
    overruled_s: int  # so far, in which the station and not the agent decided where a drone went
    events: tuple[str, ...]  # since the last one
    outcome: str | None  # once the mission is over


class GroundStation:
    def __init__(
        self,
        mission: Scenario,
        guard: Guard,
        connections: Connections,
        period_s: int,
        is_guided: bool,
        events: list[str],
    ) -> None:
        """An action lasts for `period_s`. The drones add their news to `events`."""
        self.connections = connections
        self.on_second: Callable[[Snapshot], None] = lambda snapshot: None
        self.ending: str | None = None  # why the drones were called home
        self._mission = mission
        self._guard = guard
        self._judge = Judge(mission)
        self._period_s = period_s
        self._is_guided = is_guided
        self._events = events
        self._snapshots: queue.SimpleQueue[Snapshot | BaseException] = queue.SimpleQueue()
        self._news = threading.Condition()
        self._order = (
            np.zeros((len(connections.drones), 3)),
            -period_s,
        )  # actions, and the second they are for
        self._is_abandoned = False
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, name="station", daemon=True)
        self._second = 0
        self._overruled_s = 0
        self._all_heard_s = 0
        self._conditions: set[str] = set()

    def open(self) -> Snapshot:
        """Keep the links alive from now on. The mission starts with the first order."""
        self._measure(self.connections.now_s)
        snapshot = self._snapshot(self.connections.now_s, None)
        self._thread.start()
        return snapshot

    def order(self, actions: np.ndarray, second: int) -> None:
        with self._news:
            self._order = (actions.clip(-1, 1).reshape(-1, 3), second)
            self._news.notify()

    def recall(self, ending: str, cause: str) -> None:
        """Bring every drone home, for good. Any thread may call it, and so may a signal's handler."""
        if self.ending is None:
            self.ending = ending
            self._events.append(f"{cause} Every drone is called home.")
        with self._news:
            self._news.notify()

    def next_snapshot(self) -> Snapshot:
        snapshot = self._snapshots.get()
        if isinstance(snapshot, BaseException):
            self._snapshots.put(snapshot)
            raise snapshot
        return snapshot

    def close(self, wait: bool) -> None:
        """Without waiting for the landings, the drones are left to their failsafes for a lost link."""
        try:
            self.recall(STOPPED, "The mission was stopped.")
            if wait and self._thread.is_alive():
                self._done.wait()
        finally:
            self._is_abandoned = True
            if self._thread.is_alive():
                self._thread.join()

    def _run(self) -> None:
        try:
            self._fly()
        except BaseException as error:  # the heartbeats end with this thread, so the autopilots take over
            self._snapshots.put(error)
        finally:
            self._done.set()

    def _fly(self) -> None:
        connections = self.connections
        while not self._await_order():
            connections.exchange()
        if self.ending:
            self._snapshots.put(InputError("The mission was stopped before it began, and nothing was armed."))
            return
        connections.started_s = started_s = connections.now_s
        connections.pace.begin()
        outcome = None
        self._judge.close_second(0, connections.drones, self._sightings(started_s))
        self.on_second(self._snapshot(started_s, None))
        while not (self._is_abandoned or (outcome and self._is_all_down())):
            if not self._await_order():
                self._exchange_until(self._second + GRACE_S, self._has_order)
            self._steer(started_s + self._second)
            self._second += 1
            self._exchange_until(self._second)
            self._measure(started_s + self._second)
            outcome = outcome or self._close_second(started_s + self._second)
            snapshot = self._snapshot(started_s + self._second, outcome)
            self.on_second(snapshot)
            self._snapshots.put(snapshot)

    def _has_order(self) -> bool:
        return self._overdue_s() < 0 or self.ending is not None

    def _overdue_s(self) -> int:
        return self._second - self._order[1] - self._period_s

    def _await_order(self) -> bool:
        """A rehearsal's time stands still for a while, when an action first falls due."""
        with self._news:
            return self._news.wait_for(
                self._has_order, self.connections.pace.patience_s * (self._overdue_s() == 0)
            )

    def _exchange_until(self, mission_s: float, is_done: Callable[[], bool] = lambda: False) -> None:
        while self.connections.mission_s < mission_s - 1e-6 and not (self._is_abandoned or is_done()):
            for drone in self.connections.exchange():
                drone.command(self.connections.now_s)

    def _measure(self, time_s: float) -> None:
        for drone in self.connections.drones:
            drone.measure(time_s, self._guard.wind)

    def _sightings(self, time_s: float) -> tuple[TargetEstimate, ...]:
        return tuple(target.at(time_s) for target in self.connections.targets)

    def _steer(self, time_s: float) -> None:
        drones = self.connections.drones
        present = self._watch_targets(time_s)
        age_s = min((sighting.age_s for sighting in present), default=0.0)
        if self._overdue_s() > AGENT_GONE_S:
            self.recall(AGENT_FAILED, f"The agent has not answered for {AGENT_GONE_S} s.")
        is_drone_lost = any(drone.is_lost for drone in drones)
        self._note(is_drone_lost and len(drones) > 1, "While a drone is lost, the others return.")
        is_blind = self._note(age_s > TARGETS_GONE_S, "Until a target is found again, the drones return.")
        is_late = self._note(
            self._overdue_s() > AGENT_LATE_S and not self.ending, "The agent is late: hovering."
        )
        actions, _ = self._order
        is_overruled = bool(self.ending or is_drone_lost or is_blind or is_late)
        if self.ending or is_drone_lost or is_blind:
            commands = self._guard.all_to(RETURN_AND_LAND)
        elif is_late:
            commands = self._guard.all_to(HOLD)
        elif self._is_guided:
            commands = self._guard.guided(actions)
        else:  # an acceleration is never held beyond its second
            commands = self._guard.direct(actions, drones)
            actions[:] = 0
        may_launch = not (present and all(sighting.is_lost for sighting in present))
        is_sent_home = self._guard.steer(drones, commands, self._second, self.connections.now_s, may_launch)
        self._overruled_s += is_sent_home or (is_overruled and any(drone.set_point for drone in drones))
        for drone in drones:
            if self.ending and drone.phase == Phase.LAUNCHING:
                drone.land()
            if drone.set_point and present:
                place_m = min(
                    (each.place_m for each in present), key=lambda at_m: math.dist(at_m, drone.state[:2])
                )
                drone.look_at(np.append(place_m, self._mission.ground.height_m(place_m)))
            drone.command(self.connections.now_s)

    def _watch_targets(self, time_s: float) -> list[TargetEstimate]:
        """Those that count now."""
        present = []
        for index in np.flatnonzero(self._judge.presence(self._second)).tolist():
            target = self.connections.targets[index]
            present.append(target.at(time_s))
            self._note(present[-1].is_lost, f"Target {index + 1} is lost: it is taken to stand still.")
            self._note(target.is_jumping, f"Target {index + 1} has jumped: its fixes are ignored.")
        return present

    def _note(self, holds: bool, condition: str) -> bool:
        """Tell of a condition each time that it begins."""
        if holds and condition not in self._conditions:
            self._events.append(condition)
        (self._conditions.add if holds else self._conditions.discard)(condition)
        return holds

    def _close_second(self, time_s: float) -> str | None:
        """The mission's outcome, if it is over."""
        drones = self.connections.drones
        if fault := self._judge.close_second(self._second, drones, self._sightings(time_s)):
            self.recall(fault.name.lower(), f"A rule was broken: {fault.name.lower().replace('_', ' ')}.")
        if not any(drone.is_lost for drone in drones):
            self._all_heard_s = self._second
        elif self._second - self._all_heard_s > DRONE_GONE_S:
            self.recall(DRONE_LOST, f"A drone has been lost for {DRONE_GONE_S:g} s.")
        released = [drone for drone in drones if drone.phase == Phase.RELEASED]
        is_time_up = self._second >= self._mission.duration_s
        if self.ending is None and (is_time_up or len(released) == len(drones)):
            if any(drone.is_lost or drone.was_lost for drone in drones):
                self.ending = DRONE_LOST
            elif released:
                self.ending = TAKEN_OVER
            else:
                is_home = all(drone.phase == Phase.DOCKED for drone in drones)
                self.ending = (Status.SUCCESS if is_home else Status.END_CONDITION_UNMET).name.lower()
        return self.ending if is_time_up or self._is_all_down() else None

    def _is_all_down(self) -> bool:
        """A pilot's drone counts too: the end of our heartbeats would start its failsafe."""
        drones = self.connections.drones
        return not any(
            drone.is_heard and (drone.is_ours_to_land or drone.autopilot.is_armed) for drone in drones
        )

    def _snapshot(self, time_s: float, outcome: str | None) -> Snapshot:
        drones = self.connections.drones
        return Snapshot(
            time_s=self._second,
            states=np.array([drone.state for drone in drones]),
            phases=tuple("lost" if drone.is_lost else drone.phase.value for drone in drones),
            sightings=self._sightings(time_s),
            score=self._judge.score,
            overruled_s=self._overruled_s,
            events=tuple(self._events.pop(0) for _ in range(len(self._events))),
            outcome=outcome,
        )
