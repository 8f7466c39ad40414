"""`fly` on two ArduCopter simulators that the user has started, against the same agent in our simulator.

The target rides a log 3 % slower than it was recorded, and the agents know the log as their course.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from baselines.benchmarks.ground_station import MissionStation
from baselines.evaluation.episodes.setup import Setup
from baselines.flight import Flight, rollout
from baselines.registry import make_agent
from baselines.sorties import find_sorties
from irt_gym import InputError, Scenario, load_scenario
from irt_gym.tracks import read_track
from irt_gym.vehicles import BATTERY
from irt_gym.vehicles.multirotor import DOCKED_S

if TYPE_CHECKING:
    from irt_gym.live import LiveEnv
    from irt_gym.live.station import Snapshot

SLOWER = 1.03
TASK = "Relay3DRandom"
#: A shipped policy flies only missions as long as those of its training.
DURATIONS_S = {"mpc": None, "ppo": 5400}


def run(addresses: Sequence[str], ride: Path, agents: Sequence[str] = tuple(DURATIONS_S)) -> Iterator[str]:
    from irt_gym.live import LiveEnv

    _check_simulators(addresses)
    for name in agents:
        setup = Setup.of(slower_ride(ride, DURATIONS_S.get(name)))
        mission = setup.scenario
        agent = make_agent(name)
        make = partial(LiveEnv, drones=addresses, feeds=mission.paths, arm=True)
        with cast(LiveEnv, setup.env_for(agent, name, make)) as env:
            docks = env.projection.to_degrees(mission.starts_m[:, :2])
            yield f"{name}: the simulators must stand at {' and '.join(f'{a:.7f},{b:.7f}' for a, b in docks)}"
            simulated = rollout(setup.env_for(agent, name), agent)
            yield f"{name} in our simulator: {_summary(simulated)}"
            env.on_second = Chargers(env)
            flown = rollout(env, make_agent(name))
        share = flown.score_s / simulated.score_s
        yield f"{name} on the autopilots: {_summary(flown)}; {share:.1%} of the simulator's score (goal 95 %)"


def slower_ride(ride: Path, duration_s: int | None) -> Scenario:
    course = read_track(ride)
    slower = replace(course, times_s=SLOWER * course.times_s)
    mission = load_scenario(TASK, target=slower, course=course, duration=duration_s)
    return replace(mission, battery_span_pct=None)


class Chargers:
    """ArduCopter's simulator has no docks, so this resets a docked drone's gauge as if it charged."""

    def __init__(self, env: "LiveEnv") -> None:
        self._env = env
        self._levels_pct = np.full(len(env.scenario.trackers), 100.0)

    def __call__(self, snapshot: "Snapshot") -> None:
        from irt_gym.live.channel import mavlink

        assert self._env.station
        for index, drone in enumerate(self._env.station.connections.drones):
            if snapshot.phases[index] != "docked":
                self._levels_pct[index] = snapshot.states[index, BATTERY]
                continue
            if snapshot.states[index, DOCKED_S] > drone.model.turnaround_s:
                self._levels_pct[index] += 100 * drone.model.charge_w / drone.model.capacity_j
            level_pct = (
                100.0 if snapshot.outcome else min(self._levels_pct[index], 100.0)
            )  # full for the next
            drone.autopilot.channel.command(mavlink.MAV_CMD_BATTERY_RESET, 1, level_pct)


def _check_simulators(addresses: Sequence[str]) -> None:
    """This part arms without asking, so it must reach neither a radio nor a network, nor a real drone."""
    from irt_gym.live.links import LOOPBACK, Address

    for address in map(Address.parse, addresses):
        if address.scheme != "tcp" or address.place not in (LOOPBACK, "localhost"):
            raise InputError(f"{address} is not a simulator on loopback. Give tcp:PORT.")
        with closing(MissionStation(address.number)) as station:
            station.check_simulator()


def _summary(flight: Flight) -> str:
    sorties = len(find_sorties(flight.mission, flight.times_s, flight.states))
    closest = "never two in the air" if flight.closest_m is None else f"closest {flight.closest_m:.1f} m"
    return (
        f"{flight.outcome}, {flight.in_range_s:,.0f} s in range of {flight.duration_s:,.0f}, "
        f"{sorties} sorties, {closest}, lowest battery {flight.states[..., BATTERY].min():.1f} %, "
        f"highest {flight.mission.heights_m(flight.states).max():.1f} m"
    )
