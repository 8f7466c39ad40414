import csv
import json
import shlex
import shutil
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from safetensors.numpy import load_file
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from baselines.agent import Agent
from baselines.cli.main import main
from baselines.flight import rollout
from baselines.learning import trainer
from baselines.learning.compatibility import describe, differences
from baselines.learning.job import FIRST_TRAINING_SEED, SELECTION_SEED
from baselines.learning.policy import PolicyAgent
from baselines.learning.train import train
from baselines.registry import AGENTS, make_agent
from irt_gym import InputError, PlanningError
from irt_gym.envs import TrackingEnv
from irt_gym.options import configure

SMALL = {"checkpoint_steps": 256, "selection_episodes": 4, "actor": [16], "critic": [16]}


def train_small(algo, out, network="mlp", **arguments):
    arguments = {"steps": 768, "options": {"duration": 100}, "baseline": None} | arguments
    tuned = (
        SMALL | {"network": network} | ({} if algo == "ppo" else {"buffer_size": 400})
    )  # so small that it wraps round
    return train("Charging1DRandom", algo, out, hyperparameters=tuned, **arguments)


def curve(folder):
    with (folder / "progress.csv").open() as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def learners(monkeypatch):
    made, make = [], trainer.make_learner
    monkeypatch.setattr(trainer, "make_learner", lambda *given: made.append(make(*given)) or made[-1])
    return made


def test_ppo_learns_from_scratch(tmp_path):
    summary = train("Charging1D", "ppo", tmp_path, steps=60_000, baseline="random")
    assert float(curve(tmp_path)[0]["in_range_s"]) < 100
    assert summary["best"]["in_range_s"] > 400 > summary["baseline"]["in_range_s"]


@pytest.mark.parametrize("algo", ["ppo", "sac", "td3"])
def test_a_resumed_run_repeats_an_unbroken_one_and_acts_as_sb3_does(algo, tmp_path, learners):
    def interrupt(done, budget, message):
        if done > 600:
            raise KeyboardInterrupt

    train_small(algo, tmp_path / "whole")
    with pytest.raises(KeyboardInterrupt):
        train_small(algo, tmp_path / "broken", on_progress=interrupt)
    assert curve(tmp_path / "broken")[-1]["steps"] == "512"
    assert train_small(algo, tmp_path / "broken", steps=None, resume=True)["steps"] == 768
    whole, broken = (load_file(tmp_path / name / "checkpoint.safetensors") for name in ("whole", "broken"))
    np.testing.assert_equal(broken, whole)

    learner = learners[-1]
    observations = np.random.default_rng(0).uniform(-5, 5, (200, *learner.env.observation_space.shape))
    expected, _ = learner.model.predict(learner.normalisation(observations), deterministic=True)
    np.testing.assert_allclose(learner.network()(observations), expected, atol=1e-4)
    assert expected.std() > 0.01


def test_a_killed_run_resumes_from_its_last_checkpoint(tmp_path):
    program = f"""
import os, signal
from baselines.learning.compatibility import describe, differences
from baselines.learning.train import train
from irt_gym.options import configure
die = lambda done, *_: done > 4500 and os.kill(os.getpid(), signal.SIGKILL)
train("Charging1D", "ppo", {str(tmp_path)!r}, 6144, baseline=None, on_progress=die)
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGKILL
    before = curve(tmp_path)
    assert 4500 - int(before[-1]["steps"]) <= int(before[1]["steps"])
    assert rollout(TrackingEnv("Charging1D"), PolicyAgent(tmp_path)).success
    assert train("Charging1D", "ppo", tmp_path, resume=True, baseline=None)["steps"] >= 6144
    assert curve(tmp_path)[: len(before)] == before


def test_the_logs_carry_the_curve_and_the_baseline(trained):
    heuristic_s = rollout(TrackingEnv("Charging1D"), make_agent("heuristic")).in_range_s
    events = EventAccumulator(str(trained / "tensorboard")).Reload()
    logged = [(event.step, event.value) for event in events.Scalars("selection/in_range_s")]
    assert logged == [(int(row["steps"]), pytest.approx(float(row["in_range_s"]))) for row in curve(trained)]
    assert events.Scalars("baseline/in_range_s")[-1].value == pytest.approx(heuristic_s)
    assert (trained / "learning_curve.png").read_bytes().startswith(b"\x89PNG")


def test_a_finished_run_is_left_alone_unless_more_steps_are_asked_for(trained, tmp_path):
    out = shutil.copytree(trained, tmp_path / "copy")
    before = contents(out)
    with pytest.raises(InputError, match="--resume"):
        train("Charging1D", "ppo", out, baseline=None)
    changes = {"seed": 1}, {"options": {"wind": 1}}, {"hyperparameters": {"gamma": 0.5}}, {"algo": "sac"}
    for change, cause in zip(changes, ["seed", "wind", "gamma", "algo"], strict=True):
        with pytest.raises(InputError, match=f"differs in {cause}"):
            train("Charging1D", out=out, resume=True, baseline=None, **{"algo": "ppo"} | change)
    summary = train("Charging1D", "ppo", out, resume=True, baseline=None)
    assert summary == json.loads((out / "training.json").read_text())
    assert contents(out) == before
    longer = train("Charging1D", "ppo", out, steps=6144, resume=True, baseline=None)
    assert longer["steps"] >= 6144
    assert longer["command"] == summary["command"] + "; then --resume --steps 6144"


def test_a_damaged_checkpoint_is_refused_and_nothing_is_lost(trained, tmp_path):
    out = shutil.copytree(trained, tmp_path / "copy")
    (out / "checkpoint.safetensors").write_bytes(b"torn")
    for message in ("damaged", "missing"):
        before = contents(out)
        with pytest.raises(InputError, match=message):
            train("Charging1D", "ppo", out, steps=9000, resume=True, baseline=None)
        assert contents(out) == before
        (out / "checkpoint.safetensors").unlink(missing_ok=True)


def test_other_files_and_a_live_run_are_not_overwritten(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="holds files"):
        train_small("ppo", tmp_path, resume=True)
    with pytest.raises(InputError, match="Cannot train in"):
        train_small("ppo", tmp_path / "notes.txt")
    with pytest.raises(InputError, match="Another run"):
        train_small("ppo", tmp_path / "a", on_progress=lambda *_: train_small("ppo", tmp_path / "a"))


class StuckPlanner(Agent):
    def act(self, observation):
        raise PlanningError("no plan")


def test_a_failed_baseline_does_not_stop_training(tmp_path, monkeypatch):
    monkeypatch.setitem(AGENTS, "stuck", ("builtins:stuck", {}, ""))
    monkeypatch.setattr("builtins.stuck", StuckPlanner, raising=False)
    summary = train_small("ppo", tmp_path, steps=64, baseline="stuck")
    assert (summary["finished"], summary["baseline"]) == (True, {"agent": "stuck", "error": "no plan"})


def test_selection_is_unshaped_and_on_seeds_of_its_own(tmp_path, learners):
    summary = train_small("ppo", tmp_path, steps=64, options={"duration": 200, "shaping": 1})
    env = TrackingEnv("Charging1DRandom", duration=200)
    flights = [rollout(env, PolicyAgent(tmp_path), SELECTION_SEED + index) for index in range(4)]
    assert summary["best"]["return"] == pytest.approx(np.mean([f.total_reward for f in flights]), abs=0.01)
    seeds = [learners[0].job.training_seed(1, step) for step in range(200)]
    assert 10**6 < SELECTION_SEED < FIRST_TRAINING_SEED <= min(seeds) < max(seeds) < 2**32 - 10**6


def test_the_recorded_command_repeats_the_run(tmp_path, capsys):
    command = train_small("ppo", tmp_path / "first", steps=128, seed=3)["command"]
    with pytest.raises(SystemExit, match="0"):
        main([*shlex.split(command)[1:], "--out", str(tmp_path / "second")])
    assert "Trained ppo on Charging1DRandom: 128 steps" in capsys.readouterr().out
    np.testing.assert_equal(
        *(load_file(tmp_path / n / "checkpoint.safetensors") for n in ("first", "second"))
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--algo dqn", "Unknown algorithm 'dqn'"),
        ("--steps 0", "steps must be at least 1"),
        ("--seed -1", "seed must be at least 0"),
        ("--option radios=3", "Did you mean 'radius'"),
        ("--set gama=0.9", "Did you mean 'gamma'"),
        ("--set gamma=2", "gamma must be at most 1"),
        ("--set clip_range=0", "clip_range must be above 0"),
        ("--set actor=[]", "layers in actor"),
        ("--set noise=[1,1,1]", "the first and the last"),
        ("--set envs=8192 --set rollout_steps=8192", "envs times rollout_steps"),
        ("--imitate opc", "Unknown agent 'opc'"),
        ("--imitate heuristic --option control=direct", "guided"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(flags, message, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["train", "Charging1D", "--baseline", "none", "--out", str(tmp_path / "run"), *flags.split()])
    assert message in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_a_policy_knows_its_number_of_targets():
    scenario, settings = configure("Charging1DRandom")
    one, two = (
        describe(each, settings) for each in (scenario, replace(scenario, target=scenario.targets * 2))
    )
    assert differences(one, two) == ["targets=1, not 2"]
    assert differences(two, one) == ["targets=2, not 1"]


def test_the_rules_of_the_air_are_part_of_a_run(tmp_path):
    def resume(**more):
        options = {"duration": 20, **more}
        return train("FixedWing3D", "ppo", tmp_path, 64, resume=True, options=options, baseline=None)

    windy = {"forecast_wind": (1, 0), "keep_out": [{"centre": [-900, 0], "radius": 5}]}
    assert resume(**windy)["steps"] == resume(**windy)["steps"]
    with pytest.raises(InputError, match="forecast_wind"):
        resume()
