import json
from pathlib import Path

import pytest

LINE = "compare FixedWing3DRandom --option duration=20 --workers 1"


def results():
    return json.loads(Path("results/results.json").read_text())


@pytest.mark.parametrize("columns", [80, 120])
def test_the_table_fits_and_shows_every_number_whole(cli, monkeypatch, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    code, out, _ = cli(
        f"{LINE} --agents heuristic,my_agents:Noted,my_agents:Stuck --episodes 3 --out results"
    )
    summary = results()["summary"][0]
    row = next(line.split() for line in out.splitlines() if line.startswith("heuristic"))
    assert code == 0
    assert max(map(len, out.splitlines())) <= columns
    assert "…" not in out
    assert row[:5] == ["heuristic", "present", "3/3", f"{summary['in_range_mean_s']:.1f}", "100.0"]
    assert row[-1] == f"{summary['return_mean']:.1f}"
    assert f" {summary['energy_used_j'] / 3600:.2f} " in out
    assert "my_agents:Stuck failed on seeds 0, 1, 2: The solver gave up." in out


def test_an_edited_agent_is_flown_again_and_the_user_is_told(cli):
    line = f"{LINE} --agents my_agents:Listed --episodes 1 --out results"
    assert "Flown again" not in cli(line).out + cli(line).out
    with Path("my_agents.py").open("a") as file:
        file.write("# edited\n")
    assert "Flown again, as the agent's files have changed: my_agents:Listed" in cli(line).out


def test_no_plan_at_all_exits_with_3(cli):
    assert cli(f"{LINE} --agents my_agents:Stuck --episodes 1").code == 3


def test_a_sweep_varies_the_preview_only_for_those_who_use_it(cli):
    line = "sweep FixedWing3D --agents my_agents:Noted,heuristic --option duration=20 --workers 1"
    code, out, _ = cli(f"{line} --previews 8,0 --strengths 0,1 --episodes 2 --out results")
    cells = {
        (c["summary"]["agent"], c["disturbance"], c["preview_s"]): c["summary"] for c in results()["cells"]
    }
    assert code == 0
    assert "Disturbance" in out
    assert cells.keys() == {
        *(("my_agents:Noted", strength, preview) for strength in (0, 1) for preview in (0, 8)),
        *(("heuristic", strength, None) for strength in (0, 1)),
    }
    assert [cells["my_agents:Noted", 0, preview]["knowledge"] for preview in (0, 8)] == ["present", "preview"]
    assert cells["heuristic", 0, None]["energy_used_j"] != cells["heuristic", 1, None]["energy_used_j"]
    assert Path("results/sweep.png").exists()


def test_a_training_sweep_leaves_policies_that_fly_as_reported(cli):
    pytest.importorskip("stable_baselines3")
    line = "train-sweep Relay1D --seeds 0,1 --steps 64 --option duration=60 --workers 1 --out results"
    assert cli(line).code == 0
    first = results()
    assert [run["folder"] for run in first["runs"]] == ["Relay1D/ppo-0", "Relay1D/ppo-1"]
    assert cli(line).code == 0
    assert results() == first

    cli("run Relay1D --option duration=60 --agent results/Relay1D/ppo-1 --out flown")
    flown = json.loads(Path("flown/result.json").read_text())
    assert flown["battery_left"] == first["runs"][1]["episodes"][0]["battery_left"]
