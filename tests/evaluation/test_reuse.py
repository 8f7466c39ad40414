"""A stored episode stands only while all that made it is known to be unchanged."""

import json
import shutil
import sys
from dataclasses import dataclass

import pytest

from baselines import compare
from baselines.evaluation.storing import provenance
from baselines.evaluation.storing.serial import write_json
from baselines.learning.policy import SHIPPED
from baselines.learning.storage import load_file, write_arrays
from irt_gym import InputError, Line, Range, Scenario, Target

SHORT = {"duration": 60}
MODULE = """
from pathlib import Path
from baselines import Agent

class Weighted(Agent):
    def act(self, observation):
        return [float(Path("weight.txt").read_text())]

class Listed(Weighted):
    def files(self):
        return ["weight.txt"]
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "weighted.py").write_text(MODULE)
    yield
    sys.modules.pop("weighted", None)


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    for name in ("write_report", "scores_figure", "flights_figure"):
        monkeypatch.setattr(f"baselines.evaluation.comparing.comparison.{name}", lambda *_, **__: None)


def batteries(comparison):
    return [episode["battery_left"] for episode in comparison.episodes]


@pytest.mark.parametrize(("name", "reuses"), [("weighted:Weighted", False), ("weighted:Listed", True)])
def test_swapped_weights_are_flown_and_the_earlier_scores_kept(tmp_path, name, reuses):
    def again(weight, out="out"):
        (tmp_path / "weight.txt").write_text(weight)
        return compare("Endurance1D", [name], options=SHORT, out=out)

    first = again("0")
    assert (again("0").episodes == first.episodes) == reuses  # the timings tell
    swapped = again("1")
    assert batteries(swapped) == batteries(again("1", None)) != batteries(first)
    assert f"{name} on Endurance1D, seed 0" in swapped.notes[0]
    assert json.loads((tmp_path / "out/earlier/results-1.json").read_text())["episodes"] == first.episodes


def test_a_retrained_policy_is_flown_again_and_its_rival_is_not(tmp_path):
    weights = shutil.copytree(SHIPPED / "ppo/Relay1D", tmp_path / "policy") / "policy.safetensors"
    first = compare("Relay1D", ["policy", "random"], out="out")
    assert compare("Relay1D", ["policy", "random"], out="out").episodes == first.episodes
    write_arrays(weights, {name: 0 * array for name, array in load_file(weights).items()})
    policy, rival = compare("Relay1D", ["policy", "random"], out="out").episodes
    assert policy["score_s"] < first.episodes[0]["score_s"] - 100
    assert rival == first.episodes[1]


def test_a_vehicles_edited_equations_are_flown():
    def battery_left(drain):
        @dataclass(frozen=True, kw_only=True)
        class Cart(Line):
            def rates(self, state, inputs, wind):
                return (state[1], inputs[0] / self.mass_kg, -drain)

        still = Target([0, 20], [1, 1])
        scenario = Scenario(trackers=(Cart(base_m=0),), target=still, range=Range(2), duration_s=20)
        return batteries(compare(scenario, ["random"], out="out"))[0]

    assert [*battery_left(0.5), *battery_left(0.25)] == pytest.approx([70, 75])


def test_another_irt_gym_flies_everything_again(monkeypatch):
    first = compare("Relay1D", ["random"], options=SHORT, out="out")
    monkeypatch.setattr(provenance, "_code_digest", lambda: "upgraded")
    second = compare("Relay1D", ["random"], options=SHORT, out="out")
    assert second.episodes != first.episodes
    assert "Flown again, as irt-gym or a library has changed" in str(second)
    assert not compare("Relay1D", ["random"], options=SHORT, out="out").notes


def test_code_edited_since_it_was_imported_is_unknown(monkeypatch):
    assert provenance._code_digest.__wrapped__()
    monkeypatch.setattr("baselines.IMPORTED_AT", -1)
    assert provenance._code_digest.__wrapped__() is None


def test_a_first_release_folder_resumes_though_its_agents_files_have_changed(tmp_path):
    """Its keys held a digest of those files, and nothing said what else had made the episode."""
    (tmp_path / "weight.txt").write_text("0")
    settings = {"task": "Endurance1D", "options": SHORT, "agent_options": {}}
    record = {"task": "Endurance1D", "agent": "weighted:Listed", "seed": 0, "settings": settings}
    write_json(tmp_path / "out/jobs/of-other-weights.job.json", {"format": 1, "result": {"record": record}})
    with pytest.raises(InputError, match="other results"):
        compare("Endurance1D", ["weighted:Listed"], options={"duration": 50}, out="out")
    resumed = compare("Endurance1D", ["weighted:Listed"], options=SHORT, out="out")
    assert "Flown again" in resumed.notes[0]


def test_a_built_in_task_resumes_where_its_targets_last_bits_differ(monkeypatch):
    first = compare("Charging1DRandom", ["random"], episodes=2, options=SHORT, out="out")
    monkeypatch.setattr("baselines.evaluation.episodes.setup.FINGERPRINT_SALT", "another processor")
    monkeypatch.setattr(provenance, "_code_digest", lambda: "another release")
    with pytest.raises(InputError, match="other results"):
        compare("Charging1DRandom", ["random"], episodes=2, options={"duration": 50}, out="out")
    resumed = compare("Charging1DRandom", ["random"], episodes=2, options=SHORT, out="out")
    assert "Flown again" in resumed.notes[0]
    assert resumed.episodes[1]["return"] == first.episodes[1]["return"]


def test_the_default_comparison_resumes_when_a_shipped_policy_changes_or_goes(tmp_path, monkeypatch):
    monkeypatch.setattr("baselines.evaluation.comparing.comparison.USUAL_AGENTS", ("ppo", "random"))
    shipped = shutil.copytree(SHIPPED / "ppo/Relay1D", tmp_path / "shipped/ppo/Relay1D")
    monkeypatch.setattr("baselines.learning.policy.SHIPPED", tmp_path / "shipped")
    first = compare("Relay1D", out="out")

    weights = shipped / "policy.safetensors"
    write_arrays(weights, {name: 0 * array for name, array in load_file(weights).items()})
    monkeypatch.setattr(provenance, "_code_digest", lambda: "with other weights")
    assert compare("Relay1D", out="out").episodes[0]["score_s"] < first.episodes[0]["score_s"] - 100

    shutil.rmtree(shipped)
    last = compare("Relay1D", out="out")
    assert list(last.summaries) == ["random"]
    assert last.notes[0] == "Left out, as it no longer flies this mission: ppo."
    assert "ppo" in (tmp_path / "out/earlier/results-2.json").read_text()
