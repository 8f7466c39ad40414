"""The shipped policies, on seeds that neither training nor selection used."""

import json

import numpy as np
import pytest

from baselines.flight import rollout
from baselines.learning.policy import SHIPPED, is_shipped
from baselines.learning.recipe import load_recipe
from baselines.registry import make_agent
from irt_gym import TASK_NAMES, InputError
from irt_gym.envs import TrackingEnv

RANDOM_TASKS = ["Charging1DRandom", "FixedWing3DRandom"]
PPO_TASKS = [task for task in TASK_NAMES if task not in ("Relay3D", "Relay3DRandom")]
POLICIES = [("ppo", task) for task in PPO_TASKS] + [("sac", task) for task in RANDOM_TASKS]


def flights(task, agent, episodes=1, **options):
    env = TrackingEnv(task, **options)
    return [rollout(env, make_agent(agent), seed) for seed in range(episodes)]


def mean_in_range_s(flown):
    assert all(flight.success for flight in flown)
    return np.mean([flight.in_range_s for flight in flown])


@pytest.mark.parametrize(("algo", "task"), POLICIES)
def test_each_succeeds_beats_random_and_survives_disturbance(algo, task):
    assert is_shipped(algo, task)
    assert mean_in_range_s(flights(task, algo, 3)) > 1.5 * mean_in_range_s(flights(task, "random", 3))
    assert mean_in_range_s(flights(task, algo, 3, disturbance="moderate")) > 0


@pytest.mark.parametrize(("algo", "task"), POLICIES)
def test_each_was_made_by_its_command_under_todays_defaults(algo, task):
    card = json.loads((SHIPPED / algo / task / "policy.json").read_text())
    assert card["command"].startswith(f"irt-gym train {task} --algo {algo} --steps ")
    assert f"--steps {card['budget_steps']}" in card["command"]
    defaults = load_recipe(algo, task, card["imitated"] is not None, {})
    used = {name: value for name, value in card["hyperparameters"].items() if name != "steps"}
    assert used == {name: defaults[name] for name in used}


@pytest.mark.parametrize("task", RANDOM_TASKS)
def test_ppo_beats_the_heuristic_on_random_tasks(task):
    assert mean_in_range_s(flights(task, "ppo", 10)) > mean_in_range_s(flights(task, "heuristic", 10))


# What ocp reaches, in seconds: planning here would take too long.
@pytest.mark.parametrize(
    ("task", "planned_s"),
    [("Endurance1D", 638.2), ("Relay1D", 492.8), ("Charging1D", 494.6), ("Charging1DLong", 1482.3)],
)
def test_ppo_is_within_5_percent_of_the_plan_on_a_line(task, planned_s):
    assert mean_in_range_s(flights(task, "ppo")) >= 0.95 * planned_s


def test_ppo_keeps_the_fixed_wings_target_in_view_cheaply():
    (flight,) = flights("FixedWing3D", "ppo")
    assert flight.in_range_s >= 0.97 * 300
    assert flight.energy_used_j <= 1.12 * 9200


def test_a_task_without_a_policy_says_how_to_train_one():
    assert not is_shipped("sac", "Relay1D")
    with pytest.raises(InputError, match=r"there is one for Charging1DRandom.*irt-gym train"):
        flights("Relay1D", "sac")
