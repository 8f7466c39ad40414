"""The benchmark's guard and its arithmetic. Flying it needs ArduCopter's simulator."""

import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from baselines.benchmarks import autopilot, ground_station, waypoints
from irt_gym import InputError, load_scenario
from irt_gym.targets import Target


def pose_as_real_drone(server):
    """It has a heartbeat but no simulator's parameters. Returns the kinds of message that it was sent."""
    connection, _ = server.accept()
    with connection, connection.makefile("wb", buffering=0) as file:
        link = mavlink.MAVLink(file, 1, 1)
        link.heartbeat_send(mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, 0, 0, 0)
        received = b"".join(iter(lambda: connection.recv(4096), b""))
    return {message.get_type() for message in link.parse_buffer(received)}


@pytest.mark.parametrize("part", [waypoints, autopilot])
def test_an_autopilot_that_is_no_simulator_gets_no_command(part, tmp_path, monkeypatch):
    monkeypatch.setattr(ground_station, "PARAMETER_PATIENCE_S", 0.2)
    (tmp_path / "walk.csv").touch()
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor() as pool:
        server.settimeout(30)
        heard = pool.submit(pose_as_real_drone, server)
        with pytest.raises(InputError, match="no simulator"):
            next(part.run([f"tcp:{server.getsockname()[1]}"], tmp_path))
    assert heard.result() == {"PARAM_REQUEST_READ"}


def test_a_simulator_must_be_named(tmp_path):
    with pytest.raises(InputError, match="--drone tcp:5760"):
        next(waypoints.run(None, tmp_path))


def test_time_that_two_sorties_share_counts_once():
    """The target passes at 2 m/s under drones that hover at 100 m, and so see 90 m to each side."""
    scenario = load_scenario("Relay3D", target=Target([0, 300], [[0, 0], [600, 0]]), duration=300)
    seen = [
        waypoints.sightings(scenario, 0, np.array([0, end_s]), np.array([[east_m, 0, 100]] * 2))
        for east_m, end_s in [(200, 300), (300, 180)]
    ]
    assert waypoints.in_range_s(seen[:1]) == pytest.approx(145 - 55, abs=0.2)
    assert waypoints.in_range_s(seen) == pytest.approx(180 - 55, abs=0.2)
