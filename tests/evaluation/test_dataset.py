import minari
import numpy as np
import pytest

from baselines import Agent, dataset, make_agent, rollout
from baselines.cli.main import main
from irt_gym import InputError, PlanningError
from irt_gym.envs import TrackingEnv


def assert_replays(flights):
    env = flights.recover_environment()
    for episode, about in zip(
        flights, flights.storage.get_episode_metadata(range(len(flights))), strict=True
    ):
        first, _ = env.reset(seed=about["seed"])
        observations, rewards, terminations, _, infos = zip(*map(env.step, episode.actions), strict=True)
        assert all(action in flights.action_space for action in episode.actions)
        np.testing.assert_array_equal(episode.observations, [first, *observations])
        np.testing.assert_array_equal(episode.rewards, rewards)
        assert episode.terminations.tolist() == list(terminations) and terminations[-1]
        assert episode.infos["in_range_time"][1:].tolist() == [info["in_range_time"] for info in infos]


def test_the_commands_dataset_loads_in_minari_and_replays(tmp_path, monkeypatch, capsys):
    def command(more=""):
        line = "dataset Charging1DRandom --agent heuristic --episodes 2 --disturbance 1 --option duration=200"
        with pytest.raises(SystemExit) as stopped:
            main([*f"{line} --workers 1 {more}".split(), "--out", "flights"])
        return stopped.value.code, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    assert command()[0] == 0
    monkeypatch.setenv("MINARI_DATASETS_PATH", "flights")
    assert list(minari.list_local_datasets()) == ["Charging1DRandom-heuristic-v0"]
    flights = minari.load_dataset("Charging1DRandom-heuristic-v0")
    assert (flights.total_episodes, flights.total_steps) == (2, 40)
    assert_replays(flights)
    flown = rollout(
        TrackingEnv("Charging1DRandom", disturbance=1, duration=200), make_agent("heuristic"), 10_001
    )
    assert flights[1].rewards.sum() == pytest.approx(flown.total_reward, rel=1e-4)

    code, printed = command("--seed 0")
    assert code == 2 and "--force" in printed
    code, printed = command("--seed 0 --force")
    assert code == 0 and "seeds of the suite" in printed


def test_a_recorded_target_is_recovered_without_its_file(tmp_path):
    log = tmp_path / "walk.csv"
    log.write_text("time,x\n" + "".join(f"{time_s},{0.2 * time_s}\n" for time_s in range(0, 61, 5)))
    options = {"target": str(log), "control": "direct"}
    flights = dataset("Relay1D", lambda seen: [3, -0.1], tmp_path, options=options, dataset_id="my/push-v2")
    log.unlink()
    assert flights[0].actions[0].tolist() == pytest.approx([1, -0.1])
    assert_replays(minari.MinariDataset(tmp_path / "my/push-v2/data"))


def test_several_targets_are_recovered(tmp_path):
    assert_replays(dataset("Pack3DRandom", "random", tmp_path, episodes=1, options={"duration": 60}))


class Fussy(Agent):
    def begin(self, env, seed):
        if seed % 2:
            raise PlanningError("An odd seed.")

    def act(self, observation):
        return np.zeros(2)


def test_a_seed_without_a_plan_is_left_out_and_named(tmp_path):
    flights = dataset("Relay1D", Fussy(), tmp_path, episodes=3, seed=0)
    assert len(flights) == 2 and "the seeds 1." in flights.storage.metadata["irt_gym"]["remarks"][0]
    with pytest.raises(PlanningError, match="An odd seed"):
        dataset("Relay1D", Fussy(), tmp_path / "none", seed=1)
    with pytest.raises(InputError, match="name-v0"):
        dataset("Relay1D", "random", tmp_path, dataset_id="unversioned")
