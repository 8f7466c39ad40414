import sys
from typing import NamedTuple

import pytest

from baselines.cli.main import main

AGENTS = """
import os, pathlib, time
from baselines.control.rules import HeuristicAgent
from irt_gym import PlanningError

class Noted(HeuristicAgent):
    knowledge = "preview"
    def __init__(self, note="[bold]plain[/bold]"):
        super().__init__()
        self.note = note
    def details(self):
        return {"note": self.note}

class Timid(HeuristicAgent):
    def __init__(self, gain=1.0):
        super().__init__()
        self.gain = gain
    def act(self, observation):
        return self.gain * super().act(observation)

class Listed(HeuristicAgent):
    def files(self):
        return []

class Stuck(HeuristicAgent):
    def begin(self, env, seed):
        raise PlanningError("The solver gave up.")

class Endless(HeuristicAgent):
    def begin(self, env, seed):
        pathlib.Path(f"{os.getpid()}.pid").touch()
        time.sleep(600)
"""


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder that holds my_agents.py."""
    (tmp_path / "my_agents.py").write_text(AGENTS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("COLUMNS", "80")

    def run(line, *more):
        with pytest.raises(SystemExit) as stopped:
            main([*line.split(), *more])
        return Outcome(stopped.value.code, *capsys.readouterr())

    yield run
    sys.modules.pop("my_agents", None)
