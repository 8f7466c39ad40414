"""The team network: its symmetries, its training, and its files."""

import json
import shutil

import numpy as np
import pytest
import torch
from safetensors.numpy import load_file, save_file

from baselines.flight import rollout
from baselines.learning.policy import SHIPPED, PolicyAgent, pilot_for
from baselines.learning.scoring import start_episodes
from baselines.learning.sortie_following import fit_sortie_law
from baselines.learning.storage import load_policy
from baselines.learning.team_ppo.learner import advantages, against_repeats
from baselines.learning.train import train
from baselines.registry import make_agent
from irt_gym import InputError, Target
from irt_gym.envs import TrackingEnv
from irt_gym.options import configure
from irt_gym.simulation import Simulator

SMALL = {"network": "team", "envs": 8, "selection_episodes": 2, "actor": [12, 12], "critic": [12, 12]}
NEAR_BOAT = {"target": Target([0, 400], [[300, 0], [300, 800]]), "duration": 400}


def batch_actions(task, episodes, steps, shown=lambda layout, observations: observations):
    """The shipped policy's actions, (step, episode, action)."""
    scenario, settings = configure(task)
    simulator, actions = Simulator(scenario, settings, episodes), []
    pilot = pilot_for(load_policy(SHIPPED / "ppo" / task)[0], scenario, settings)
    start_episodes(simulator, 10_000)
    for _ in range(steps):
        actions.append(pilot(shown(simulator.layout, simulator.observe())))
        simulator.step(actions[-1])
    return np.array(actions)


def test_the_order_of_the_targets_does_not_matter():
    def reversed_targets(layout, observations):
        left, own, seen = layout.split(observations)
        blocks = np.concatenate([own, seen[:, :, ::-1].reshape(*own.shape[:2], -1)], axis=-1)
        return np.hstack([left, blocks.reshape(len(left), -1)])

    actions = batch_actions("Pack3DRandom", 4, 100)
    assert np.abs(actions[..., 0::3]).max() > 0.3  # some tracker has set off
    np.testing.assert_allclose(batch_actions("Pack3DRandom", 4, 100, reversed_targets), actions, atol=1e-3)


@pytest.mark.parametrize("task", ["Charging1DRandom", "Race3DRandom", "Relay3DRandom"])
def test_an_episode_flies_the_same_alone_and_in_a_batch(task):
    np.testing.assert_allclose(batch_actions(task, 3, 12)[:, :1], batch_actions(task, 1, 12), atol=1e-3)


def test_an_agent_forgets_its_last_episode():
    env, agent = TrackingEnv("Relay3DRandom"), PolicyAgent(SHIPPED / "ppo/Relay3DRandom")
    first, _, again = (rollout(env, agent, seed) for seed in (10_000, 10_001, 10_000))
    np.testing.assert_array_equal(again.states, first.states)


def test_advantages_are_discounted_sums_of_surprises():
    rewards, expected = np.array([[1.0], [0.0], [2.0]]), np.array([[1.0], [4.0], [1.0]])
    # The surprises are 1 + 2 - 1, 0 + 0.5 - 4 and 2 - 1, and each counts a quarter of the one before.
    assert advantages(rewards, expected, 0.5, 0.5)[:, 0].tolist() == [2 - 3.5 / 4 + 1 / 16, -3.5 + 1 / 4, 1]


def test_a_repeat_that_has_ended_is_no_yardstick():
    amounts, running = torch.tensor([1.0, 3, 50, 7, 7, 10]), torch.tensor([1.0, 1, 0, 1, 1, 1])
    assert against_repeats(amounts, running, 3).tolist() == [-1, 1, 0, -1, -1, 2]


def test_practice_alone_teaches_a_fixed_wing_to_follow(tmp_path):
    options, tuned = {"duration": 60, "energy_weight": 0}, SMALL | {"envs": 32, "shaping": 0.3}
    tuned |= {"learning_rate": 0.004, "selection_episodes": 8, "minibatches": 4}
    summary = train(
        "FixedWing3DRandom", "ppo", tmp_path, 30_000, options=options, baseline=None, hyperparameters=tuned
    )
    untrained_s = np.genfromtxt(tmp_path / "progress.csv", delimiter=",", names=True)["in_range_s"][0]
    assert untrained_s < 15
    assert summary["best"]["in_range_s"] > 30


def test_a_resumed_run_repeats_an_unbroken_one(tmp_path):
    def run(name, **more):
        arguments = {"options": {"duration": 300, "disturbance": "moderate"}, "hyperparameters": SMALL}
        train("Pack3DRandom", "ppo", tmp_path / name, 4800, baseline=None, **arguments, **more)
        return load_file(tmp_path / name / "checkpoint.safetensors")

    def interrupt(done, budget, message):
        if done > 3000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run("broken", on_progress=interrupt)
    assert 0 < load_file(tmp_path / "broken/checkpoint.safetensors")["steps"] < 4800
    np.testing.assert_equal(run("broken", resume=True), run("whole"))


def test_sorties_are_followed_from_launch_to_landing():
    env = TrackingEnv("Relay3D", **NEAR_BOAT)
    flight = rollout(env, make_agent("heuristic"))
    laws = [fit_sortie_law(flight, index) for index in range(2)]
    env.reset()
    for decision in range(80):
        states = env.simulator.states
        *_, info = env.step(np.hstack([law.actions(decision, states[:, i])[0] for i, law in enumerate(laws)]))
    assert info["is_success"]
    assert env.simulator.episodes["in_range_s"][0] > 0.9 * flight.in_range_s > 200


@pytest.mark.parametrize(("task", "options"), [("Relay3D", NEAR_BOAT), ("Charging1D", {"duration": 300})])
def test_a_clone_flies_like_its_teacher(task, options, tmp_path):
    tuned = SMALL | {"cloning_updates": 200, "hold": 1}
    summary = train(
        task,
        "ppo",
        tmp_path,
        1,
        imitate="lookahead",
        options=options,
        baseline="lookahead",
        hyperparameters=tuned,
    )
    assert summary["best"]["in_range_s"] > 0.8 * summary["baseline"]["in_range_s"] > 150


@pytest.mark.parametrize(
    ("task", "options", "message"),
    [
        ("LiftingRotor3D", {}, "flies these vehicles"),
        ("Race3DRandom", {"control": "direct"}, "under guided control"),
        ("Charging1D", {"target": ["burst", "plateau"]}, "needs docks"),
    ],
)
def test_a_mission_that_it_cannot_fly_is_refused(task, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(task, "ppo", tmp_path / "run", options=options, hyperparameters=SMALL)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("Endurance1D", {"preview": 0}),
        ("Race3DRandom", {"preview": 0, "trackers": 1}),
        ("Pack3DRandom", {"preview": 0, "trackers": 1}),
        ("Relay3DRandom", {"failsafe": False}),
    ],
)
def test_it_trains_and_flies_under_other_options(task, options, tmp_path):
    options = options | {"duration": 60}
    summary = train(task, "ppo", tmp_path, 1, options=options, baseline=None, hyperparameters=SMALL)
    assert summary["finished"]
    assert rollout(TrackingEnv(task, **options), PolicyAgent(tmp_path)).duration_s > 0


def test_damaged_files_are_refused(tmp_path):
    folder = shutil.copytree(SHIPPED / "ppo/Race3DRandom", tmp_path / "copy")
    weights, card = load_file(folder / "policy.safetensors"), json.loads((folder / "policy.json").read_text())
    save_file(weights | {"1.weight": np.zeros((3, 3), np.float32)}, folder / "policy.safetensors")
    with pytest.raises(InputError, match="damaged"):
        rollout(TrackingEnv("Race3DRandom"), PolicyAgent(folder))
    (folder / "policy.json").write_text(json.dumps(card | {"hold": 0}))
    with pytest.raises(InputError, match="hold"):
        PolicyAgent(folder)
