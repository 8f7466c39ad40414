"""The Python of the releases' manuals, and their examples, still run."""

import runpy
from pathlib import Path

import pytest

PROGRAMS = sorted(Path(__file__).with_name("stored").glob("*/programs/*.py"))
#: Only amounts of work are changed, to keep the test short.
SHORTER = {
    "model.learn(30_000)": "model.learn(0)",
    "duration=120": "duration=40",
    "duration=100": "duration=30",
    '"duration": 150': '"duration": 30',
    '"duration": 100': '"duration": 12',
    '"mine": LookAhead()})': '"mine": LookAhead()}, options={"duration": 30})',
}


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_program_runs(program, tmp_path, monkeypatch):
    source = program.read_text(encoding="utf-8")
    for long, short in SHORTER.items():
        source = source.replace(long, short)
    monkeypatch.chdir(tmp_path)
    Path(program.name).write_text(source, encoding="utf-8")
    runpy.run_path(str(tmp_path / program.name), run_name="__main__")
