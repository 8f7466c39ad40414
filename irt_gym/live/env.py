"""The environment whose drones are real, or rehearsed."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import gymnasium as gym
import numpy as np

from irt_gym.aids import with_aids
from irt_gym.disturbance import Disturbance
from irt_gym.envs import TrackingEnv
from irt_gym.envs.common import episode_info, spaces, warn_of_reset_options
from irt_gym.errors import InputError, check_whole
from irt_gym.live import preflight
from irt_gym.live.autopilot import Autopilot
from irt_gym.live.clock import Pace
from irt_gym.live.connections import Connections
from irt_gym.live.drone import Drone
from irt_gym.live.feeds import open_feed
from irt_gym.live.guard import Guard
from irt_gym.live.links import Address
from irt_gym.live.margins import drones_of, with_wider_airspace
from irt_gym.live.rehearsal import Rehearsal, Script
from irt_gym.live.sighting import TargetEstimator
from irt_gym.live.simulator import LiveSimulator
from irt_gym.live.station import GroundStation, Snapshot
from irt_gym.options import Settings, Task, configure
from irt_gym.scenario import Scenario
from irt_gym.scenario_file.course import FARTHEST_START_M
from irt_gym.targets import Target
from irt_gym.tracks import Projection

CONNECTING_S = 120.0  # after a cold start, ArduCopter needs about a minute to trust its position
ANSWERING_S = 15.0  # a drone that sends no heartbeat for so long is not there
NOWHERE = Projection(45.0, 0.0)  # where a mission in metres is rehearsed


class LiveEnv(TrackingEnv):
    """`reset` connects and checks. The first `step` starts the mission, and `close` waits for the landings.

    `drones` has an address for each tracker, and `feeds` a source for each target. Nothing real is armed
    unless `arm` is True, or a function that returns True when it is asked, just before the start.
    The other options are TrackingEnv's.
    """

    metadata = {"render_modes": []}  # noqa: RUF012

    def __init__(
        self,
        scenario: Task,
        drones: Sequence[str] = (),
        feeds: Sequence[str | PathLike[str] | Target] = (),
        *,
        arm: bool | Callable[[], bool] = False,
        rehearse: bool = False,
        script: Script | None = None,
        **options: Any,
    ) -> None:
        task, self.settings = configure(scenario, **options)
        self._addresses = [Address.parse(each) for each in ([drones] if isinstance(drones, str) else drones)]
        self._sources = [feeds] if isinstance(feeds, str | PathLike | Target) else list(feeds)
        _check_request(task, self._addresses, self._sources, rehearse)
        if not (rehearse or arm is True or callable(arm)):
            raise InputError("Nothing is armed without your word. Give arm=True, or rehearse=True.")
        task = replace(task, disturbance=Disturbance())  # the day brings its own
        self._task = _with_targets_as_courses(task) if self._sources else task
        self.scenario = with_wider_airspace(self._task)
        self._guard = Guard(self._task)
        self.simulator = with_aids(self._make_simulator, self.settings)
        self.observation_space, self.action_space = spaces(self.simulator)
        self.render_mode = None
        self.projection = (task.track and task.track.projection) or NOWHERE
        self.station: GroundStation | None = None
        self.rehearsal: Rehearsal | None = None
        #: Hears what `reset` is waiting for.
        self.on_waiting: Callable[[str], None] = lambda message: None
        #: Hears each second as it is flown, in the station's thread.
        self.on_second: Callable[[Snapshot], None] = lambda snapshot: None
        self._arm = arm
        self._rehearse = rehearse
        self._script = script
        self._links = ExitStack()
        self._uniform_info = False
        self._ended = False
        self._has_word = False

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        self.close()
        self._live.missions[0] = self.scenario  # the last flight left its targets there, as they were seen
        # Not TrackingEnv's, which would observe before the drones and the feeds have reported.
        gym.Env.reset(self, seed=None if seed is None else check_whole("seed", seed))
        warn_of_reset_options(options)
        self.simulator.reset([self.np_random])
        self._ended = False
        mission = replace(self.mission, airspace=self._task.airspace)
        events: list[str] = []
        with ExitStack() as links:
            connections = self._connect(mission, events, links)
            self._wait_until_ready(connections)
            _check_feeds_are_near(mission, connections)
            self._links = links.pop_all()
        is_guided = self._live.settings.control == "guided"
        self.station = GroundStation(
            mission, self._guard, connections, self._live.period_s, is_guided, events
        )
        self.station.on_second = lambda snapshot: self.on_second(snapshot)
        self._live.attach(self.station, mission)
        self._has_word = self._rehearse or self._arm is True
        return self.simulator.observe()[0], episode_info(self.simulator, 0)

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if self.station is None:
            raise InputError("No drone is connected: call reset() first.")
        self._has_word = self._has_word or (callable(self._arm) and self._arm() is True)
        if not self._has_word:
            raise InputError("You did not give the word, so nothing was armed.")
        observation, reward, terminated, truncated, info = super().step(action)
        if terminated:
            info["outcome"] = self._live.outcome
        return observation, reward, terminated, truncated, info

    @property
    def has_begun(self) -> bool:
        return self.station is not None and self.station.connections.started_s is not None

    def recall(self, outcome: str, cause: str) -> None:
        """Bring every drone home, whatever the actions. The episode ends when they have landed."""
        if self.station:
            self.station.recall(outcome, cause)

    def close(self, wait: bool = True) -> None:
        """Call the drones home. Without `wait`, hang up, and leave that to their own failsafes."""
        station = self.station
        self.station = None
        with self._links:
            if station:
                station.close(wait)

    def _make_simulator(self, settings: Settings) -> LiveSimulator:
        self._live = LiveSimulator(self.scenario, settings, has_feeds=bool(self._sources))
        return self._live

    def _connect(self, mission: Scenario, events: list[str], links: ExitStack) -> Connections:
        targets = []
        for source in self._sources or mission.paths:
            feed = open_feed(source, mission, self.projection)
            targets.append(TargetEstimator(feed))
            if feed.link:
                links.callback(feed.link.close)
        addresses = self._addresses
        if self._rehearse:
            self.rehearsal = Rehearsal(mission, self.projection, self._script)
            links.callback(self.rehearsal.close)
            addresses = [radio.address for radio in self.rehearsal.radios]
            if self._script is None and any(target.feed.link for target in targets):
                self.rehearsal.keep_real_time()
        drones = []
        for number, (model, address) in enumerate(zip(drones_of(mission), addresses, strict=True), start=1):
            autopilot = Autopilot(address)
            links.callback(autopilot.channel.link.close)
            drones.append(Drone(model, autopilot, self.projection, partial(_tell, events, number)))
        return Connections(drones, targets, self.rehearsal or Pace())

    def _wait_until_ready(self, connections: Connections) -> None:
        began_s = connections.pace.elapsed_s()
        while True:
            connections.exchange()
            for number, drone in enumerate(connections.drones, start=1):
                if refusal := preflight.refusal(drone):
                    raise InputError(f"Drone {number} {refusal}. Nothing was armed.")
            if (awaited := connections.awaited()) is None:
                return
            is_answered = all(drone.autopilot.heartbeat for drone in connections.drones)
            if connections.pace.elapsed_s() - began_s > (CONNECTING_S if is_answered else ANSWERING_S):
                raise InputError(f"{awaited} Nothing was armed.")
            self.on_waiting(awaited)


def _tell(events: list[str], number: int, news: str) -> None:
    events.append(f"Drone {number} {news}")


def _check_request(task: Scenario, addresses: Sequence[Address], sources: Sequence, rehearse: bool) -> None:
    drones = len(drones_of(task))
    if rehearse and addresses:
        raise InputError("A rehearsal has drones of its own. Give addresses or rehearse, not both.")
    if not rehearse and len(addresses) != drones:
        raise InputError(
            f"Give an address for each of the {drones} drones, not {len(addresses)}; or rehearse."
        )
    if len(set(addresses)) < len(addresses):
        raise InputError("Two drones have the same address.")
    if (sources or not rehearse) and len(sources) != len(task.targets):
        raise InputError(f"Give a feed for each of the {len(task.targets)} targets, not {len(sources)}.")
    if not rehearse and not (task.track and task.track.projection):
        raise InputError(f"{task.name} is not on the map. Give it a target in latitude and longitude.")
    if sources and not all(isinstance(target, Target) for target in task.targets):
        raise InputError(f"{task.name} draws its own targets. With a feed, give it a recorded one.")


def _check_feeds_are_near(mission: Scenario, connections: Connections) -> None:
    for path, target in zip(mission.paths, connections.targets, strict=True):
        apart_m = np.linalg.norm(path.points_m - target.at(connections.now_s).place_m, axis=1).min()
        if apart_m > FARTHEST_START_M:
            raise InputError(
                f"The feed {target.feed.name} is {apart_m / 1000:,.0f} km from the mission's target. "
                "Is it the right one? Nothing was armed."
            )


def _with_targets_as_courses(task: Scenario) -> Scenario:
    """Nobody knows a fed target's future. The task's log is then an earlier run, unless it names another."""
    if task.has_course:
        return task
    paths = [Target(path.times_s, path.points_m, path.present_s, _as_course(path)) for path in task.paths]
    return replace(task, target=tuple(paths))


def _as_course(path: Target) -> Target:
    """A course must lead somewhere, so one that stands still is given a metre."""
    points_m = path.points_m.copy()
    points_m[-1, 0] += (points_m == points_m[0]).all()
    return Target(path.times_s, points_m)
