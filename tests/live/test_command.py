"""`irt-gym fly` in a process of its own, at a terminal, with drones that run by themselves on loopback."""

import csv
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from irt_gym import load_scenario

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")

PATIENCE_S = 200  # a first run compiles
DAY = """
vehicle = { kind = "multirotor", floor_m = 10, ceiling_m = 40, camera_slope = 2 }
target = { file = "day.csv" }
"""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def answer(fleet_on_loopback, tmp_path):
    """Starts the command, and types a word when it asks. Returns the process and its one copter."""
    keyboard, terminal = os.openpty()
    processes = []

    def start(word):
        (tmp_path / "day.toml").write_text(DAY)
        (tmp_path / "day.csv").write_text("time,lat,lon\n0,46.2,15.3\n3000,46.28,15.3\n")
        rehearsal, (address,) = fleet_on_loopback(load_scenario(tmp_path / "day.toml"))
        flags = f"fly day.toml --agent heuristic --drone {address} --feed day.csv --out flight"
        command = [sys.executable, "-c", "from baselines.cli.main import main; main()", *flags.split()]
        with (tmp_path / "said").open("w") as said:
            process = subprocess.Popen(command, cwd=tmp_path, stdin=terminal, stdout=said, stderr=said)
        processes.append(process)
        wait_until(lambda: "Type arm" in (tmp_path / "said").read_text() or process.poll() is not None)
        assert process.poll() is None, (tmp_path / "said").read_text()
        assert not rehearsal.radios[0].commands_heard
        os.write(keyboard, f"{word}\n".encode())
        return process, rehearsal.copters[0]

    yield start
    for process in processes:
        process.kill()
        process.wait()
    os.close(keyboard)
    os.close(terminal)


def is_home(copter):
    return not copter.is_armed and np.linalg.norm(copter.place_m) < 1


def test_another_word_arms_nothing(answer):
    process, copter = answer("yes")
    assert process.wait(PATIENCE_S) == 2
    assert is_home(copter)


def test_a_kill_loses_seconds_and_the_drone_comes_home_by_itself(answer, tmp_path):
    process, copter = answer("arm")
    wait_until(lambda: copter.place_m[1] > 100)
    process.kill()
    north_m = copter.place_m[1]
    wait_until(lambda: is_home(copter))
    assert json.loads((tmp_path / "flight/result.json").read_text())["outcome"] == "unfinished"
    *_, last = csv.DictReader((tmp_path / "flight/trajectory.csv").read_text().splitlines())
    assert float(last["y_1"]) == pytest.approx(north_m, abs=3 * copter.model.max_speed_mps)


def test_a_second_ctrl_c_hangs_up_and_the_drone_comes_home_by_itself(answer, tmp_path):
    process, copter = answer("arm")
    wait_until(lambda: copter.place_m[1] > 200)
    process.send_signal(signal.SIGINT)
    wait_until(lambda: "Another one hangs up" in (tmp_path / "said").read_text())
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE_S) == 130
    assert json.loads((tmp_path / "flight/result.json").read_text())["outcome"] == "unfinished"
    wait_until(lambda: is_home(copter))
