import numpy as np
import pytest

from baselines.agent import Agent
from baselines.flight import rollout
from baselines.learning.following import fit_law
from baselines.learning.policy import PolicyAgent
from baselines.learning.train import train
from baselines.registry import make_agent
from irt_gym import InputError, Target
from irt_gym.envs import TrackingEnv


class Swaying(Agent):
    """A direct-mode teacher whose inputs change every second."""

    control = "direct"

    def __init__(self, middle, swing, period_s):
        self.middle, self.swing, self.period_s, self.time_s = np.array(middle), np.array(swing), period_s, -1

    def act(self, observation):
        self.time_s += 1
        return self.middle + self.swing * np.cos(2 * np.pi * self.time_s / self.period_s)


@pytest.mark.parametrize(
    ("task", "teacher", "push_m", "tolerance_m"),
    [
        ("Endurance1D", ([0], [0.01], 100), 2, 0.2),
        ("FixedWing3D", ([-0.7, 0.05, 0], [0.05, 0, 0.5], 20), 10, 1),
        ("LiftingRotor3D", ([-0.267, 0, 0], [0, 0.04, -0.02], 30), 10, 1),
    ],
)
def test_the_law_follows_a_direct_flight_and_recovers_from_a_push(task, teacher, push_m, tolerance_m):
    flight = rollout(TrackingEnv(task, control="direct", duration=60), Swaying(*teacher))
    assert flight.success
    assert np.ptp(flight.states[:, 0, 0]) > 5 * tolerance_m
    law, env = fit_law(flight, 0), TrackingEnv(task, duration=60)
    simulator, axes = env.simulator, env.scenario.vehicle.axes
    env.reset()
    simulator.states[0, 0, 0] += push_m
    for decision in range(len(law.commands)):
        env.step(law.actions(decision, simulator.states[:, 0])[0])
    assert np.linalg.norm(simulator.states[0, 0, :axes] - flight.states[-1, 0, :axes]) < tolerance_m


@pytest.mark.parametrize("algo", ["ppo", "sac", "td3"])
def test_a_clone_flies_like_its_teacher(algo, tmp_path):
    options, tuned = {"duration": 200}, {"cloning_updates": 400}
    train(
        "Relay1D",
        algo,
        tmp_path,
        64,
        imitate="heuristic",
        options=options,
        baseline=None,
        hyperparameters=tuned,
    )
    env, agent = TrackingEnv("Relay1D", **options), PolicyAgent(tmp_path)
    assert rollout(env, agent).in_range_s > 0.9 * rollout(env, make_agent("heuristic")).in_range_s > 100
    assert agent.details()["imitated"] == "heuristic"


def test_a_perceptron_learns_to_launch_from_its_teacher(tmp_path):
    options, tuned = (
        {"target": Target([0, 1], [[200, 0]] * 2), "duration": 300},
        {"network": "mlp", "cloning_updates": 300},
    )
    summary = train(
        "Relay3D",
        "ppo",
        tmp_path,
        64,
        imitate="heuristic",
        options=options,
        baseline="heuristic",
        hyperparameters=tuned,
    )
    assert summary["best"]["in_range_s"] > 0.8 * summary["baseline"]["in_range_s"] > 100


def test_a_teacher_with_nothing_to_show_is_refused_and_leaves_the_folder_free(tmp_path):
    arguments = {"steps": 64, "options": {"duration": 5}, "baseline": None}
    with pytest.raises(InputError, match="nothing to imitate"):
        train("Relay1D", "ppo", tmp_path, imitate="heuristic", **arguments)
    assert train("Relay1D", "ppo", tmp_path, **arguments)["finished"]
