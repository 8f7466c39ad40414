"""Files stored by the release open, resume and fly."""

import json
import shutil
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from baselines.cli.main import main
from baselines.evaluation.comparison import compare

STORED = Path(__file__).with_name("stored")


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


COMMANDS, FLOWN = read(STORED / "commands.json"), read(STORED / "flown.json")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED / "files", tmp_path / "files"))


def repeat(out, *more):
    """Give again the command that made `out`, and return its exit code."""
    with pytest.raises(SystemExit) as stopped:
        main([*COMMANDS[out].split(), "--out", out, *more])
    return stopped.value.code


@pytest.mark.parametrize("name", [name for name in FLOWN if name.endswith(".toml")])
def test_a_scenario_flies_as_it_did(name):
    env = gym.make("irt_gym/Scenario-v0", scenario=name)
    env.reset(seed=3)
    steps = [env.step(np.full(env.action_space.shape, 0.4)) for _ in range(20)]
    assert sum(step[1] for step in steps) == pytest.approx(FLOWN[name]["return"], abs=1e-6)
    assert steps[-1][0] == pytest.approx(FLOWN[name]["observation"], abs=1e-5)


@pytest.mark.parametrize("algo", ["ppo", "sac"])
def test_a_policy_flies_as_it_did(algo):
    Path("shared").mkdir()
    for name in ("policy.json", "policy.safetensors"):
        shutil.copy(Path(algo, name), "shared")
    (episode,) = compare(FLOWN[algo]["task"], ["shared"]).episodes
    assert episode["in_range_s"] == pytest.approx(FLOWN[algo]["in_range_s"], abs=1e-3)
    assert episode["battery_left"] == pytest.approx(FLOWN[algo]["battery_left"], abs=1e-3)


def test_a_run_is_repeated_in_its_folder_with_the_same_keys_and_columns():
    def columns():
        return Path("run/trajectory.csv").read_text().splitlines()[0]

    record, header = read("run/result.json"), columns()
    assert repeat("run") == 0
    assert read("run/result.json").keys() >= record.keys()
    assert columns() == header


def test_a_run_is_not_replaced_by_another():
    record = read("run/result.json")
    assert repeat("run", "--agent", "random") == 2
    assert read("run/result.json") == record


def test_a_comparison_resumes_with_more_episodes():
    before = read("comparison/results.json")
    assert repeat("comparison", "--episodes", "3") == 0
    after = read("comparison/results.json")

    episodes = {(episode["agent"], episode["seed"]): episode for episode in after["episodes"]}
    assert len(episodes) == 6
    assert after["summary"][0].keys() >= before["summary"][0].keys()
    for earlier in before["episodes"]:
        episode = episodes[earlier["agent"], earlier["seed"]]
        assert episode.keys() >= earlier.keys()
        if earlier["agent"] == "random":  # the other agent may have been improved since
            assert episode["battery_left"] == pytest.approx(earlier["battery_left"])


@pytest.mark.parametrize("algo", ["ppo", "sac"])
def test_training_resumes_from_its_checkpoint(algo):
    def curve():
        rows = np.genfromtxt(f"{algo}/progress.csv", delimiter=",", names=True, ndmin=1)
        return rows[["steps", "in_range_s"]].tolist()

    steps, earlier = read(f"{algo}/training.json")["steps"], curve()
    assert repeat(algo, "--resume", "--steps", str(2 * steps)) == 0
    assert read(f"{algo}/training.json")["steps"] == 2 * steps
    assert curve()[: len(earlier)] == earlier
    assert len(curve()) > len(earlier)
