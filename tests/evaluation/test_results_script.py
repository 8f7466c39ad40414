import runpy
from pathlib import Path

import pytest

from baselines import load_comparison
from irt_gym import InputError

ROOT = Path(__file__).parents[2]


def test_tables_grow_agent_by_agent_and_print_without_flying(tmp_path, capsys, monkeypatch):
    main = runpy.run_path(str(ROOT / "scripts/results.py"))["main"]
    for agent in ("random", "heuristic"):
        main([str(tmp_path), "--tasks", "Relay1D", "--agents", agent, "--workers", "1"])
        flown = capsys.readouterr().out
    monkeypatch.delattr("baselines.evaluation.episodes.runner.Runner.run")
    main([str(tmp_path), "--print"])
    assert capsys.readouterr().out == flown
    for episode in load_comparison(tmp_path / "calm/Relay1D").episodes:
        row = next(line for line in flown.splitlines() if f"`{episode['agent']}` | 1/1" in line)
        cells = row.split(" | ")
        assert [cells[3], *cells[6:8]] == [
            f"{episode[key]:.1f}" for key in ("score_s", "return", "takeover_s")
        ]


def test_a_comparison_from_before_scores_and_takeovers_opens():
    stored = load_comparison(ROOT / "tests/release/stored/4b117a2/files/comparison")
    assert all(
        episode["score_s"] == episode["in_range_s"] * episode["success"] for episode in stored.episodes
    )
    assert stored.summaries["random"].takeover_s is None
    assert f"{stored.summaries['random'].in_range_mean_s:.1f}" in str(stored)
    with pytest.raises(InputError, match="not from a comparison"):
        load_comparison(ROOT / "tests/release/stored/4b117a2/files/run")
