import json

import numpy as np
import pytest

from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.paper import experiments
from baselines.evaluation.paper.costs import POSITIONS_M, cost_curves
from baselines.evaluation.paper.experiments import PARTS, ROWS, Experiment, Flown, table_rows
from baselines.evaluation.paper.figures import FIGURES
from baselines.evaluation.paper.reproduction import reproduce
from irt_gym.scenario import Range, Scenario
from irt_gym.targets import Target
from irt_gym.vehicles import Line


def test_every_experiment_has_a_row_and_every_row_and_figure_its_experiments():
    flown = {name for part in PARTS.values() for name in part}
    assert {name for rows in ROWS.values() for row in rows for name in row.runs.split()} == flown
    assert {name for _, titles in FIGURES.values() for name in titles} <= flown


def test_the_authors_durations_give_the_papers_claims():
    def run(duration_s, in_range_s):
        return Flown({"duration_s": duration_s, "in_range_s": in_range_s}, None)

    runs = {"endurance-setpoint": run(430.4, 430.4), "endurance-soft": run(565.7, 540.4)}
    rows = table_rows(runs | {"endurance": run(810.6, 598.4), "endurance-paper": None})
    assert [ours for *_, ours in rows] == [authors for *_, authors, _ in rows[:-1]] + ["failed"]
    assert len(rows) == 9


def test_the_smoothed_cost_is_the_papers_equation():
    error_m = POSITIONS_M - 1.5
    expected = np.tanh(3 * (error_m - 1.5)) + np.tanh(3 * (-error_m - 1.5))
    assert cost_curves()["Smoothing"]["$k_1$ = 3"] == pytest.approx(expected)


def test_overlap_is_timed_between_the_samples():
    mission = Scenario(
        trackers=(Line(),) * 2, target=Target([0, 10], [0, 0]), range=Range(2.5), duration_s=10
    )
    times_s, states = np.arange(11.0), np.zeros((11, 2, 3))
    states[:, 1, 0] = times_s - 5  # in range from 2.5 s to 7.5 s
    trace = Trace(mission, times_s, states, np.zeros((10, 2, 1)))
    assert [trace.running_in_range_s(count)[-1] for count in (1, 2)] == pytest.approx([10, 5])


def test_the_table_shows_what_the_saved_runs_scored(tmp_path, monkeypatch):
    monkeypatch.setitem(experiments.PARTS, "race", {"race": Experiment("Race3D", "heuristic")})
    (table,), failures = reproduce(tmp_path, ["RACE", "costs"])
    saved = json.loads((tmp_path / "runs/race/result.json").read_text())
    assert (table.rows, failures) == ([["Race3D", "in range", "-", "-", f"{saved['in_range_s']:.1f} s"]], [])
    assert {path.name for path in tmp_path.glob("*.png")} == {"costs.png", "race.png"}
    assert reproduce(tmp_path, ["costs", "race"]).tables == [table]
