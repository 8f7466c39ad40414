import csv
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from baselines import registry
from baselines.evaluation.reporting import video
from irt_gym.envs import TrackingEnv

SHORT = "run Relay1D --agent heuristic --option duration=60 --out results"


def result(folder="results"):
    return json.loads(Path(folder, "result.json").read_text())


def trajectory():
    with Path("results/trajectory.csv").open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("task", "inputs"),
    [
        ("Charging1D", ["force_1", "force_2"]),
        ("FixedWing3D", ["speed_cmd_1", "climb_cmd_1", "bank_cmd_1"]),
        ("LiftingRotor3D", ["thrust_1", "tilt_x_1", "tilt_y_1"]),
    ],
)
def test_a_guided_runs_inputs_fly_to_its_result(cli, task, inputs):
    code, out, _ = cli(f"run {task} --agent heuristic --option duration=61 --out results")
    claim, rows = result(), trajectory()
    assert code == 0
    assert [float(row["time_s"]) for row in rows] == list(range(62))
    assert [rows[-1][name] for name in inputs] == [""] * len(inputs)

    env = TrackingEnv(task, control="direct", duration=61)
    env.reset(seed=0)
    for row in rows[:-1]:
        held = np.reshape([float(row[name]) for name in inputs], (len(env.scenario.trackers), -1))
        *_, info = env.step(env.simulator.direct_actions(held))
    assert (claim["format"], claim["task"], claim["success"]) == (1, task, info["is_success"])
    assert claim["in_range_s"] == pytest.approx(info["in_range_time"], abs=1e-6)
    assert claim["battery_left"] == pytest.approx(info["battery"], abs=1e-9)
    assert float(rows[-1]["battery_1"]) == claim["battery_left"][0]
    if task.endswith("3D"):
        assert claim["energy_used_j"] == pytest.approx((100 - info["battery"][0]) * 2037.96)
    else:
        assert claim["in_range_s"] <= claim["upper_bound_s"] <= 61
    assert f"{claim['in_range_s']:.1f} s of 61.0 s" in out
    assert np.asarray(Image.open("results/plot.png")).std() > 10


def test_the_saved_settings_repeat_the_run(cli, tmp_path):
    line = "run FixedWing3DRandom --agent my_agents:Timid --agent-option gain=0.7 --option duration=30"
    cli(f"{line} --disturbance 0.5 --preview 4 --seed 7 --out results")
    first = result()
    settings = first["settings"]
    again = f"run {settings['task']} --agent {first['agent']} --seed {first['seed']} --out again"
    again += "".join(f" --option {key}={value}" for key, value in settings["options"].items())
    again += "".join(f" --agent-option {key}={value}" for key, value in settings["agent_options"].items())
    cli(again)
    assert Path("again/trajectory.csv").read_text() == Path("results/trajectory.csv").read_text()
    assert str(tmp_path) not in json.dumps(first)


def test_other_results_are_replaced_only_by_force(cli, monkeypatch):
    monkeypatch.setattr(video, "MAX_FRAMES", 4)
    cli(SHORT, "--video")
    with Image.open("results/flight.gif") as gif:
        assert gif.n_frames == 4
    Path("results/notes.txt").write_text("mine")
    before = result()

    code, _, err = cli(SHORT, "--agent", "my_agents:Stuck")  # refused before it could fail to plan
    assert (code, result()) == (2, before)
    assert "--force" in err
    assert cli(SHORT, "--agent", "my_agents:Stuck", "--force").code == 3
    assert result() == before

    assert cli(SHORT).code == 0
    assert Path("results/flight.gif").exists()
    assert cli(SHORT, "--seed", "1", "--force").code == 0
    assert result()["seed"] == 1
    assert {p.name for p in Path("results").iterdir()} == {
        "result.json",
        "trajectory.csv",
        "plot.png",
        "notes.txt",
    }


def test_a_newer_format_is_refused_but_can_be_replaced(cli):
    Path("results").mkdir()
    Path("results/result.json").write_text('{"format": 2}')
    assert "newer irt-gym" in cli(SHORT).err
    assert cli(SHORT, "--force").code == 0


def test_a_file_is_not_a_folder(cli):
    code, _, err = cli(SHORT, "--out", "my_agents.py/results")
    assert code == 2
    assert "is a file" in err


def test_a_users_note_and_names_stay_text(cli):
    name = "$\\frac{ [red]漢"
    assert cli("export Relay1D --option duration=30 --out", f"{name}.toml").code == 0
    code, out, _ = cli("run --agent my_agents:Noted --out results", f"{name}.toml")
    assert code == 0
    assert name in out
    assert "[bold]plain[/bold]" in out


def test_a_failed_mission_says_why_and_when(cli):
    Path("low.toml").write_text(
        'format = 1\nduration = 100\n[vehicle]\nkind = "lifting-rotor"\n[target]\nname = "s_curve"\n'
        "[[trackers]]\nbattery = 11\n"
    )
    code, out, err = cli("run low.toml --agent heuristic --out results")
    assert "Warning: The failsafe cannot promise" in err and ".py" not in err
    assert (code, result()["success"]) == (0, False)
    assert f"a battery reached its reserve, at {result()['duration_s']:.1f} s of 100 s" in out


def test_an_exported_task_flies_like_the_original(cli):
    assert cli("export Relay1D --option duration=60 --out mission.toml").code == 0
    assert cli("export Charging1D --out mission.toml").code == 2
    cli("run mission.toml --agent heuristic --out copy")
    cli(SHORT)
    assert Path("copy/trajectory.csv").read_text() == Path("results/trajectory.csv").read_text()


@pytest.fixture
def drive(cli):
    """North at 5 m/s for 40 s."""
    rows = [f"{second},{45 + second * 5 / 111_132:.7f},13" for second in range(41)]
    Path("drive.csv").write_text("\n".join(["time,latitude,longitude", *rows]))
    return "run FixedWing3D --target drive.csv --agent heuristic --out results"


def test_a_track_gives_maps_and_the_saving_over_sitting_above_it(cli, drive):
    code, out, _ = cli(drive)
    claim = result()
    ours_j, theirs_j = claim["energy_used_j"], claim["baseline"]["energy_used_j"]
    assert (code, claim["duration_s"], claim["baseline"]["agent"]) == (0, 40, "ocp-setpoint")
    assert (
        f"saves {1 - ours_j / theirs_j:.1%}" if ours_j < theirs_j else f"{ours_j / theirs_j - 1:.1%} more"
    ) in out
    (feature,) = json.loads(Path("results/plan.geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"][0] == pytest.approx([13, 45, 100])
    assert Path("results/plan.gpx").read_text().count("<trkpt") == 41


def test_a_failed_baseline_is_only_a_remark(cli, drive, monkeypatch):
    monkeypatch.setitem(registry.AGENTS, "ocp-setpoint", ("my_agents:Stuck", {}, ""))
    code, out, _ = cli(drive)
    assert (code, result()["success"]) == (0, True)
    assert "The solver gave up." in out
    assert "The solver gave up." not in cli(drive, "--no-baseline").out


def test_a_zip_is_opened_only_with_the_flag_and_a_warning(cli):
    Path("model.zip").write_text("not a model")
    line = "run Relay1D --agent model.zip --out results"
    assert "add --allow-pickle" in cli(line).err
    warning, error = cli(line, "--allow-pickle").err.splitlines()
    assert warning.startswith("Warning: loading a model.zip can run any code")
    assert "not a model saved by Stable-Baselines3" in error


def test_size_prints_the_fewest_and_the_fleets_that_are_proved_too_few(cli):
    line = "size Relay1D --agent lookahead --option duration=100 --max-trackers 2 --out results --cover"
    assert "The fewest trackers found to cover 50 %: 1." in cli(line, "50").out
    assert "Proved too few, for any plan: 1, 2." in cli(line, "100").out  # they start out of range
    fleets = json.loads(Path("results/results.json").read_text())["fleets"]
    assert [fleet["trackers"] for fleet in fleets] == [1, 2]
    assert all(50 < fleet["in_range_s"] <= fleet["upper_bound_s"] < 100 for fleet in fleets)


@pytest.mark.parametrize(
    "command",
    [
        *("run", "compare", "solve", "sweep", "train-sweep", "train", "export"),
        *("size --cover 9", "dataset --agent random"),
    ],
)
def test_every_command_with_a_mission_takes_terrain(cli, command):
    assert "hills.tif" in cli(f"{command} Relay3D --out results --terrain hills.tif").err
