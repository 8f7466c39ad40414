"""Files stored by the releases open, resume and fly."""

import json
import shutil
from pathlib import Path

import gymnasium as gym
import minari
import numpy as np
import pytest

from baselines import compare, load_score
from baselines.cli.main import main

STORED = Path(__file__).with_name("stored")


def read(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


RELEASES = ("4b117a2", "06397b0")
FLOWN = {release: read(STORED / release / "flown.json") for release in RELEASES}
SCENARIOS = [(release, name) for release in RELEASES for name in FLOWN[release] if name.endswith(".toml")]
TRAININGS = [("4b117a2", "ppo"), ("4b117a2", "sac"), ("06397b0", "team")]


@pytest.fixture(autouse=True)
def in_a_copy(release, tmp_path, monkeypatch):
    shutil.copy(STORED / release / "commands.json", tmp_path)
    monkeypatch.chdir(shutil.copytree(STORED / release / "files", tmp_path / "files"))


def repeat(out, *more):
    """Give again the command that made `out`, and return its exit code."""
    with pytest.raises(SystemExit) as stopped:
        main([*read("../commands.json")[out].split(), "--out", out, *more])
    return stopped.value.code


@pytest.mark.parametrize(("release", "name"), SCENARIOS)
def test_a_scenario_flies_as_it_did(release, name):
    flown = FLOWN[release][name]
    env = gym.make("irt_gym/Scenario-v0", scenario=name)
    env.reset(seed=3)
    steps = [env.step(np.full(env.action_space.shape, 0.4)) for _ in range(20)]
    assert sum(step[1] for step in steps) == pytest.approx(flown["return"], abs=1e-6)
    assert steps[-1][0] == pytest.approx(flown["observation"], abs=1e-5)


@pytest.mark.parametrize(("release", "training"), TRAININGS)
def test_a_policy_flies_as_it_did(release, training):
    flown = FLOWN[release][training]
    Path("shared").mkdir()
    for name in ("policy.json", "policy.safetensors"):
        shutil.copy(Path(training, name), "shared")
    (episode,) = compare(flown["task"], ["shared"], episodes=1, options=flown.get("options")).episodes
    assert episode["in_range_s"] == pytest.approx(flown["in_range_s"], abs=1e-3)
    assert episode["battery_left"] == pytest.approx(flown["battery_left"], abs=1e-3)


@pytest.mark.parametrize("release", RELEASES)
def test_a_run_is_repeated_in_its_folder_with_the_same_keys_and_columns():
    def columns():
        return Path("run/trajectory.csv").read_text().splitlines()[0]

    record, header = read("run/result.json"), columns()
    assert repeat("run") == 0
    assert read("run/result.json").keys() >= record.keys()
    assert columns() == header


@pytest.mark.parametrize("release", RELEASES)
def test_a_run_is_not_replaced_by_another():
    record = read("run/result.json")
    assert repeat("run", "--agent", "random") == 2
    assert read("run/result.json") == record


@pytest.mark.parametrize("release", RELEASES)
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


@pytest.mark.parametrize("release", ["4b117a2"])
def test_a_comparison_with_a_shipped_policy_is_flown_again():
    before = read("with_ppo/results.json")
    assert repeat("with_ppo") == 0
    assert read("with_ppo/earlier/results-1.json") == before
    assert [each["agent"] for each in read("with_ppo/results.json")["episodes"]] == ["ppo", "heuristic"]
    assert "score_s" in read("with_ppo/results.json")["episodes"][0]


@pytest.mark.parametrize(("release", "training"), TRAININGS)
def test_training_resumes_from_its_checkpoint(training):
    def curve():
        rows = np.genfromtxt(f"{training}/progress.csv", delimiter=",", names=True, ndmin=1)
        return rows[["steps", "in_range_s"]].tolist()

    steps = read(f"{training}/training.json")["steps"]
    earlier = curve()
    assert repeat(training, "--resume", "--steps", str(2 * steps)) == 0
    assert read(f"{training}/training.json")["steps"] == 2 * steps
    assert curve()[: len(earlier)] == earlier
    assert len(curve()) > len(earlier)


@pytest.mark.parametrize("release", ["06397b0"])
def test_a_mixed_fleet_is_still_held_to_its_narrowest_camera():
    def radius_m(scenario):
        env = gym.make("irt_gym/Scenario-v0", scenario=scenario)
        return env.unwrapped.scenario.range.radius_m

    assert radius_m("mixed.toml") == pytest.approx(radius_m("mixed_exported.toml"))
    assert radius_m("mixed.toml") < radius_m("fleet.toml")


@pytest.mark.parametrize("release", ["06397b0"])
def test_a_score_opens_and_resumes_with_more_episodes():
    before = read("score/results.json")
    assert "90.4" in str(load_score("score"))
    assert repeat("score", "--episodes", "3") == 0

    after = read("score/results.json")
    assert after.keys() >= before.keys()
    scores_s = {(each["task"], each["seed"], round(each["score_s"], 3)) for each in after["episodes"]}
    assert len(after["episodes"]) == 12
    assert all(
        (each["task"], each["seed"], round(each["score_s"], 3)) in scores_s for each in before["episodes"]
    )


@pytest.mark.parametrize("release", ["06397b0"])
def test_a_sizing_is_repeated_in_its_folder_with_the_same_keys():
    before = read("sizing/results.json")
    assert repeat("sizing") == 0
    after = read("sizing/results.json")
    assert after.keys() >= before.keys()
    assert after["fleets"][0].keys() >= before["fleets"][0].keys()


@pytest.mark.parametrize("release", ["06397b0"])
def test_a_dataset_replays_in_its_recovered_environment():
    flights = minari.MinariDataset("datasets/Relay3DRandom-random-v0/data")
    (about,) = flights.storage.get_episode_metadata([0])
    env = flights.recover_environment()
    first, _ = env.reset(seed=about["seed"])
    later = [env.step(action)[0] for action in flights[0].actions]
    np.testing.assert_allclose([first, *later], flights[0].observations, rtol=0, atol=1e-5)
