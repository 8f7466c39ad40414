"""Stable-Baselines3 on features: the default networks, orders, lessons, and the policy as an agent."""

import json

import numpy as np
import pytest
from safetensors.numpy import load_file
from stable_baselines3 import PPO

from baselines.flight import rollout
from baselines.learning import trainer
from baselines.learning.choosing import choose_network
from baselines.learning.policy import PolicyAgent
from baselines.learning.sortie_following import orders_of
from baselines.learning.train import train
from baselines.learning.vec_env import BatchVecEnv, PerTrackerVecEnv
from baselines.registry import make_agent
from irt_gym import InputError, Target, load_scenario
from irt_gym.envs import TrackingEnv

SMALL = {"envs": 8, "selection_episodes": 2, "actor": [12, 12], "critic": [12], "cloning_updates": 60}
NEAR_BOAT = {"target": Target([0, 400], [[300, 0], [300, 800]]), "duration": 420}


def train_small(out, steps, task="Relay3D", algo="ppo", options=NEAR_BOAT, **arguments):
    tuned = SMALL | {"network": "shared"}
    return train(task, algo, out, steps, options=options, baseline=None, hyperparameters=tuned, **arguments)


@pytest.mark.parametrize(
    ("task", "algo", "options", "changes", "network"),
    [
        ("Stage3DRandom", "ppo", {}, {}, "shared"),
        ("Race3DRandom", "sac", {}, {}, "shared"),
        ("Relay3DRandom", "ppo", {}, {}, "team"),
        ("Relay3DRandom", "ppo", {"control": "orders"}, {}, "shared"),
        ("Pack3DRandom", "ppo", {}, {"repeats": 2}, "team"),
        ("Charging1DRandom", "ppo", {"control": "direct"}, {}, "mlp"),
    ],
)
def test_the_default_network_suits_what_was_asked(task, algo, options, changes, network):
    assert choose_network(algo, load_scenario(task), options, changes) == network


@pytest.mark.parametrize(
    ("task", "algo", "advice"),
    [("Relay3DRandom", "sac", "control=orders"), ("Race3D", "ppo", "--imitate ocp")],
)
def test_what_is_known_not_to_learn_is_said_before_any_work(task, algo, advice, tmp_path, monkeypatch):
    monkeypatch.setattr(trainer.Trainer, "run", lambda self: {})
    with pytest.warns(UserWarning, match=f"not known to learn.*{advice}"):
        train(task, algo, tmp_path)


def test_sac_is_refused_orders(tmp_path):
    with pytest.raises(InputError, match="Orders are discrete"):
        train("Pack3DRandom", "sac", tmp_path, options={"control": "orders"})


def test_ppo_learns_to_launch_and_its_policy_flies_with_and_without_the_aids(tmp_path):
    summary = train_small(tmp_path, 2048)
    agent = PolicyAgent(tmp_path)
    plain, aided = (
        rollout(TrackingEnv("Relay3D", **NEAR_BOAT, control=control), agent)
        for control in ("guided", "orders")
    )
    assert np.array_equal(plain.states, aided.states)
    assert plain.score_s == pytest.approx(summary["best"]["in_range_s"])
    assert plain.score_s > 250
    training = {"library": "Stable-Baselines3", "teacher": None, "control": "orders"}
    assert agent.details()["training"] == training | {"steps": summary["steps"]}
    assert json.loads((tmp_path / "policy.json").read_text())["format"] == 3
    with pytest.raises(InputError, match="order_period=30, not 60"):
        agent.check(TrackingEnv("Relay3D", **NEAR_BOAT, control="orders", order_period=60))


@pytest.mark.parametrize("algo", ["ppo", "sac"])
def test_an_interrupted_run_ends_as_an_unbroken_one(algo, tmp_path):
    def interrupt(steps, budget, status):
        if steps > 128:
            raise KeyboardInterrupt

    tuned = SMALL | {"checkpoint_steps": 128}
    arguments = {"options": {"duration": 20}, "baseline": None, "hyperparameters": tuned, "resume": True}
    train("Race3DRandom", algo, tmp_path / "whole", 256, **arguments)
    with pytest.raises(KeyboardInterrupt):
        train("Race3DRandom", algo, tmp_path / "broken", 256, on_progress=interrupt, **arguments)
    train("Race3DRandom", algo, tmp_path / "broken", 256, **arguments)
    whole, broken = (load_file(tmp_path / name / "checkpoint.safetensors") for name in ("whole", "broken"))
    assert all(np.array_equal(whole[name], broken[name]) for name in whole)


def test_a_teachers_orders_fly_its_sorties_again():
    options = {"duration": 900}
    taught = rollout(TrackingEnv("Pack3D", **options), make_agent("lookahead"))
    env = TrackingEnv("Pack3D", **options, control="orders", observation="raw")
    env.reset()
    infos = [env.step(orders + 1)[-1] for orders in orders_of(taught, 30)]
    assert infos[-1]["in_range_time"] > 0.85 * taught.in_range_s > 400


@pytest.mark.parametrize(("task", "options"), [("Relay3D", NEAR_BOAT), ("Charging1D", {"duration": 200})])
def test_lessons_alone_make_a_pupil_fly_like_its_teacher(task, options, tmp_path):
    tuned = {"network": "shared", "cloning_updates": 150}
    train(
        task, "ppo", tmp_path, 2, imitate="lookahead", options=options, baseline=None, hyperparameters=tuned
    )
    taught = rollout(TrackingEnv(task, **options), make_agent("lookahead"))
    before_rl_s = float((tmp_path / "progress.csv").read_text().splitlines()[1].split(",")[2])
    assert before_rl_s > 0.8 * taught.in_range_s


def test_a_users_model_for_one_tracker_flies_the_whole_team():
    teams = BatchVecEnv("Pack3DRandom", 2, control="orders", duration=300)
    model = PPO("MlpPolicy", PerTrackerVecEnv(teams), n_steps=12, batch_size=72, n_epochs=1, seed=0).learn(72)
    assert [episode["l"] for episode in model.ep_info_buffer] == [10] * 6
    env = TrackingEnv("Pack3DRandom", control="orders", duration=300)
    flight = rollout(env, model)
    observation, _ = env.reset(seed=0)
    for _ in range(10):
        observation, *_ = env.step(
            [model.predict(own, deterministic=True)[0] for own in observation.reshape(3, -1)]
        )
    assert np.array_equal(flight.states[-1], env.simulator.states[0])
