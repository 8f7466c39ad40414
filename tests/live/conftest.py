import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from baselines.flight import rollout
from irt_gym import load_scenario
from irt_gym.live import LiveEnv
from irt_gym.live.rehearsal import Rehearsal
from irt_gym.tracks import Projection, Track
from irt_gym.vehicles import Multirotor


@pytest.fixture
def walk():
    """Makes a short mission on the map, with a low ceiling. The target goes north at 3 m/s."""

    def make(duration_s=120, drones=1, battery_pct=100.0, **options):
        times_s = np.array([0.0, duration_s])
        track = Track("walk", times_s, np.outer(times_s, [0, 3]), projection=Projection(46.2, 15.3))
        model = Multirotor(floor_m=10, ceiling_m=40, camera_slope=2, battery_pct=battery_pct, turnaround_s=10)
        trackers = [replace(model, dock_x_m=20 * index) for index in range(drones)]
        return load_scenario("Relay3D", target=track, trackers=trackers, **options)

    return make


@pytest.fixture
def rehearse():
    """Flies a rehearsal, by default with every drone sent north. Returns what the copters themselves did."""

    def fly(mission, script=None, agent=None, **options):
        truth = []
        snapshots = []

        def watched(rehearsal):
            if script:
                script(rehearsal)
            if rehearsal.mission_s >= 0:
                truth.append([[*copter.place_m, copter.battery_pct] for copter in rehearsal.copters])

        north = np.tile([0, 0.2, 1], len(mission.trackers))
        with LiveEnv(mission, rehearse=True, script=watched, **options) as env:
            env.on_second = snapshots.append
            flight = rollout(env, agent or (lambda observation: north))
        return SimpleNamespace(
            flight=flight,
            truth=np.array(truth),  # (fifth of a second, drone, place and battery)
            copters=env.rehearsal.copters,
            radios=env.rehearsal.radios,
            snapshots=snapshots,
            events=" ".join(event for snapshot in snapshots for event in snapshot.events),
            is_home=[
                not copter.is_armed and np.linalg.norm(copter.place_m - copter.model.dock.place_m) < 1
                for copter in env.rehearsal.copters
            ],
        )

    return fly


@pytest.fixture
def fleet_on_loopback():
    """Starts copters that run by themselves at 20 times real time, as another program's would."""
    stop = threading.Event()
    threads = []

    def run(rehearsal):
        while not stop.is_set():
            for copter, radio in zip(rehearsal.copters, rehearsal.radios, strict=True):
                radio.listen()
                copter.advance(0.2)
                radio.report()
            time.sleep(0.01)
        rehearsal.close()

    def start(mission):
        rehearsal = Rehearsal(mission, mission.track.projection, None)
        threads.append(threading.Thread(target=run, args=[rehearsal]))
        threads[-1].start()
        return rehearsal, [str(radio.address) for radio in rehearsal.radios]

    yield start
    stop.set()
    for thread in threads:
        thread.join()
