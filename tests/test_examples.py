"""Each example runs as a script, and shows what it claims."""

import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")


def scores(comparison, key):
    assert all(episode["success"] for episode in comparison.episodes)
    return {
        agent: np.array([episode[key] for episode in comparison.episodes if episode["agent"] == agent])
        for agent in comparison.summaries
    }


def test_own_target():
    example = run("own_target")
    for name in ("fixed", "drawn"):
        seen_s = scores(example[name], "in_range_s")
        assert (seen_s["ocp"] > seen_s["heuristic"]).all()
    env = gym.make("irt_gym/Relay1D-v0", target=example["ferry"])
    assert env.unwrapped.mission.path.position(30.5) == pytest.approx(12 * np.sin(30.5 / 25), abs=1e-3)
    check_env(gym.make("irt_gym/Relay1D-v0", target=example["STROLL"]).unwrapped, skip_render_check=True)


def test_own_agent():
    seen_s = scores(run("own_agent")["result"], "in_range_s")
    assert seen_s["heuristic"] < seen_s["mine"] < seen_s["ocp"]


def test_own_vehicle():
    example = run("own_vehicle")
    assert scores(example["result"], "in_range_s")["ocp"] == pytest.approx(100, abs=0.1)
    used_j = scores(example["result"], "energy_used_j")
    assert used_j["ocp"] < used_j["heuristic"]
    check_env(
        gym.make("irt_gym/Race3D-v0", trackers=[example["Airship"]()] * 2, render_mode="rgb_array").unwrapped
    )


def test_own_vehicle_from_a_scenario_file_on_the_command_line(tmp_path):
    shutil.copy(EXAMPLES / "own_vehicle.py", tmp_path)
    (tmp_path / "airship.toml").write_text(
        'format = 1\nduration = 60\n[vehicle]\nkind = "own_vehicle:Airship"\n'
        '[target]\nname = "s_curve"\n[range]\nradius = 40\n[[trackers]]\nidle_w = 20\n'
    )
    command = [Path(sys.executable).with_name("irt-gym"), "compare", "airship.toml", "--out", "results"]
    subprocess.run([*command, "--agents", "heuristic", "--workers", "1"], cwd=tmp_path, check=True)
    (episode,) = json.loads((tmp_path / "results/results.json").read_text())["episodes"]
    assert episode["in_range_s"] == 60
    assert episode["energy_used_j"] > 20 * 60
