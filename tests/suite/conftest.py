import runpy
from pathlib import Path

import pytest

from baselines.evaluation.suite import oracle

ROOT = Path(__file__).parents[2]


@pytest.fixture
def script():
    return lambda name: runpy.run_path(str(ROOT / f"scripts/{name}.py"))["main"]


@pytest.fixture
def quick_oracle(tmp_path, monkeypatch, script, capsys):
    """Three seeds of Charging1DRandom, with lookahead in the oracle's place and the duration as the bound."""
    monkeypatch.setattr(oracle, "AGENT", "lookahead")
    monkeypatch.setattr(oracle, "ORACLE_FOLDER", tmp_path / "oracle")
    monkeypatch.setattr(
        "baselines.evaluation.episodes.records.bound", lambda m: {"upper_bound_s": m.duration_s}
    )
    monkeypatch.chdir(tmp_path)
    script("oracle")(["work", "--tasks", "Charging1DRandom", "--episodes", "3", "--workers", "1"])
    capsys.readouterr()
    return oracle.oracle_file("Charging1DRandom")
