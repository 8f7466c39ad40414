import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import irt_gym
from baselines.cli.options import parse_options
from baselines.registry import AGENTS

MAIN = [sys.executable, "-c", "from baselines.cli.main import main; main()"]


def test_help_loads_no_heavy_library():
    code = "import atexit, sys; atexit.register(lambda: print('LOADED', *sys.modules)); " + MAIN[2]
    done = subprocess.run([*MAIN[:2], code, "--help"], capture_output=True, text=True, check=True)
    shown, _, loaded = done.stdout.partition("LOADED")
    assert all(command in shown for command in ("run", "train", "compare", "sweep", "reproduce", "track"))
    assert "typer" in loaded.split()
    assert not {"torch", "casadi", "numba", "matplotlib"} & set(loaded.split())


def test_version(cli):
    assert cli("--version")[:2] == (0, f"irt-gym {irt_gym.__version__}\n")


def test_list_names_every_task_and_what_each_agent_knows(cli):
    code, out, _ = cli("list")
    rows = {words[0]: words[1:] for line in out.splitlines() if (words := line.split())}
    assert code == 0
    assert rows.keys() >= {*irt_gym.TASK_NAMES, *AGENTS}
    assert [rows[agent][0] for agent in ("ocp", "mpc", "heuristic")] == ["future", "preview", "present"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run Rely1D --agent random", "Did you mean 'Relay1D'"),
        ("run Relay1D --agent heurstic", "Did you mean 'heuristic'"),
        ("run Relay1D --agent nowhere:Agent", "No module named 'nowhere'"),
        ("run Relay1D --agent random --option radius=-1", "radius must be above 0"),
        ("run Relay1D --agent random --option raduis=1", "Did you mean 'radius'"),
        ("run Relay1D --agent random --option radius", "KEY=VALUE"),
        ("run Relay1D --agent random --option preview=1 --preview 2", "given twice"),
        ("run Relay1D --agent random --seed -1", "seed must be at least 0"),
        ("run Relay1D --agent random --disturbance gale", "Unknown disturbance"),
        ("run Relay1D --agent random --time-limit 5", "No agent here takes"),
        ("run Relay1D --agent random --speed 5", "--target"),
        ("run Relay1D --agent random --target lost.gpx", "lost.gpx"),
        ("run Relay1D --agent heuristic --option control=direct", "needs control=guided"),
        ("compare Relay1D --agents random,RANDOM", "given twice"),
        ("compare Relay1D --agents ,", "at least one agent"),
        ("compare Relay1D --agents random --episodes 0", "episodes must be at least 1"),
        ("compare Relay1D --agents random --episodes 99999999", "at most 10000"),
        ("compare Relay1D --agents random --workers 0", "workers must be at least 1"),
        ("compare Relay1D --agents random --workers 2 --scheduler tcp://127.0.0.1:1", "Give one"),
        ("sweep Relay1D --agents random --previews 0,soon", "--previews takes numbers"),
        ("sweep Relay1D --agents random --strengths 9", "at most 5"),
        ("sweep Relay1D --agents random --option preview=3", "--previews"),
        ("train-sweep Relay1D --algos dqn", "dqn"),
        ("train-sweep Relay1D --seeds 1,1", "share the folder"),
        ("reproduce --only cost", "Did you mean 'costs'"),
        ("export Relay1D --option preview=3", "does not hold preview"),
    ],
)
def test_a_mistake_is_one_message_and_writes_nothing(cli, line, cause):
    code, out, err = cli(line, "--out", "results")
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err
    assert not Path("results").exists()


def test_no_plan_exits_with_3(cli):
    assert cli("run Relay1D --agent my_agents:Stuck --out results") == (3, "", "Error: The solver gave up.\n")
    assert not Path("results").exists()


def test_options_are_read_like_toml():
    pairs = ["a=1", "b = .5", "c=True", "d=direct", "e=[1, 2]", "f-g='3'", "h=x=y", "i=2024-01-01"]
    expected = {"a": 1, "b": 0.5, "c": True, "d": "direct", "e": [1, 2], "f_g": "3", "h": "x=y"}
    assert parse_options(pairs) == expected | {"i": "2024-01-01"}
    zones = parse_options(["toml={centre = [1, 2], radius = 3}", 'json={"centre": [1, 2], "radius": 3}'])
    assert zones["toml"] == zones["json"] == {"centre": [1, 2], "radius": 3}


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c_exits_with_130_and_stops_the_workers(cli):
    line = "compare Relay1D --agents my_agents:Endless --episodes 2 --workers 2 --out results"
    with subprocess.Popen(
        [*MAIN, *line.split()],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as command:
        while len(workers := list(Path().glob("*.pid"))) < 2 and command.poll() is None:
            time.sleep(0.05)
        os.killpg(command.pid, signal.SIGINT)
        _, err = command.communicate()
    assert command.returncode == 130
    assert "Traceback" not in err
    assert len(workers) == 2
    for worker in workers:
        with pytest.raises(ProcessLookupError):
            os.kill(int(worker.stem), 0)


def test_a_name_that_the_terminal_cannot_show_is_escaped(cli, monkeypatch):
    Path("東京.csv").write_text("time,x,y\n0,0,0\n20,100,0\n")
    for line in ("track", "compare FixedWing3D --agents random --workers 1 --out 東京 --target"):
        terminal = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
        monkeypatch.setattr(sys, "stdout", terminal)
        assert cli(line, "東京.csv").code == 0
        assert rb"\u6771\u4eac" in terminal.buffer.getvalue()
