"""docs/tutorial-flight.md, typed in as it stands."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from baselines.cli.main import main

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/tutorial-flight.md").read_text(encoding="utf-8")
NUMBER = re.compile(r"\d+(?:\.\d+)?")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


def command(arguments):
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    return stopped.value.code


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / blocks("console")[0].split()[-1]), run_name="__main__")
    Path("ride.toml").write_text(blocks("toml")[0])


def test_the_rehearsal_prints_what_the_page_shows(folder, capsys):
    typed, *shown = blocks("console")[1].splitlines()
    assert command(shlex.split(typed)[2:]) == 0
    out, err = capsys.readouterr()
    printed = {}
    for line in (err + out).splitlines():
        printed.setdefault(NUMBER.sub("#", line).strip(), []).append(line)
    for line in filter(lambda line: line.strip(". "), shown):
        twin = printed[NUMBER.sub("#", line).strip()].pop(0)
        numbers = [[float(number) for number in NUMBER.findall(text)] for text in (line, twin)]
        assert numbers[1] == pytest.approx(numbers[0], rel=0.02, abs=0.2), line


def test_the_real_flight_is_refused_where_nobody_can_give_the_word(folder, capsys):
    assert command(shlex.split(blocks("sh")[0])[1:]) == 2
    assert "Give --arm" in capsys.readouterr().err
