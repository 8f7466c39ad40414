"""The shipped policies, on seeds that neither training nor selection used."""

import json
import re

import numpy as np
import pytest

from baselines.flight import rollout
from baselines.learning.policy import is_shipped, shipped_folder
from baselines.learning.recipe import load_recipe
from baselines.registry import make_agent
from irt_gym import TASK_NAMES, InputError, load_scenario
from irt_gym.envs import TrackingEnv

RANDOM_TASKS = ["Charging1DRandom", "FixedWing3DRandom"]
POLICIES = [("ppo", task) for task in TASK_NAMES] + [("sac", task) for task in RANDOM_TASKS]
SUITE_2 = ["Charging1DRandom", "Stage3DRandom", "Pack3DRandom", "Race3DRandom"]
SB3_POLICIES = [(agent, task) for agent in ("sb3-ppo", "sb3-ppo-taught") for task in SUITE_2]
VARIANTS = [("ppo-no-failsafe", "Charging1DRandom"), ("ppo-robust", "FixedWing3DRandom")]


def flights(task, agent, episodes=1, **options):
    env = TrackingEnv(task, **options)
    return [rollout(env, make_agent(agent), seed) for seed in range(episodes)]


def mean_in_range_s(flown):
    assert all(flight.success for flight in flown)
    return np.mean([flight.in_range_s for flight in flown])


@pytest.mark.parametrize(("algo", "task"), POLICIES)
def test_each_succeeds_beats_random_and_survives_disturbance(algo, task):
    assert is_shipped(algo, task)
    count = 1 if load_scenario(task).vehicle.has_dock else 3  # their missions are long
    assert mean_in_range_s(flights(task, algo, count)) > 1.5 * mean_in_range_s(flights(task, "random", count))
    assert mean_in_range_s(flights(task, algo, count, disturbance="moderate")) > 0


@pytest.mark.parametrize(("agent", "task"), POLICIES + VARIANTS + SB3_POLICIES)
def test_each_was_made_by_its_command_under_todays_defaults(agent, task):
    card = json.loads((shipped_folder(agent, task) / "policy.json").read_text())
    algo = card["algo"]
    assert card["command"].startswith(f"irt-gym train {task} --algo {algo} --steps ")
    assert f"--steps {card['budget_steps']}" in card["command"]
    changes = {name: card["hyperparameters"][name] for name in re.findall(r"--set '?(\w+)=", card["command"])}
    defaults = load_recipe(algo, task, card["imitated"] is not None, changes)
    unused = ["steps"] if card["imitated"] else ["steps", "demonstrations", "cloning_updates"]
    used = {name: value for name, value in card["hyperparameters"].items() if name not in unused}
    assert used == {name: defaults[name] for name in used}


@pytest.mark.parametrize("task", RANDOM_TASKS)
def test_ppo_beats_the_heuristic_on_random_tasks(task):
    assert mean_in_range_s(flights(task, "ppo", 10)) > mean_in_range_s(flights(task, "heuristic", 10))


@pytest.mark.parametrize(("task", "episodes"), [("Race3DRandom", 3), ("Pack3DRandom", 2)])
def test_ppo_beats_lookahead_where_rules_fall_short(task, episodes):
    learnt_s, ruled_s = (mean_in_range_s(flights(task, agent, episodes)) for agent in ("ppo", "lookahead"))
    assert learnt_s > ruled_s


@pytest.mark.parametrize(("agent", "task"), SB3_POLICIES)
def test_stable_baselines3s_policies_are_near_the_rule_or_better_and_say_who_made_them(agent, task):
    learnt = make_agent(agent)
    flown = [rollout(TrackingEnv(task), learnt, seed) for seed in range(2)]
    lookahead_s = {"Charging1DRandom": 1249, "Stage3DRandom": 1300, "Pack3DRandom": 1694, "Race3DRandom": 122}
    assert mean_in_range_s(flown) > 0.8 * lookahead_s[task]  # its mean, since flying it here takes too long
    training = learnt.details()["training"]
    assert training["library"] == "Stable-Baselines3"
    assert training["teacher"] == ("ocp" if agent.endswith("taught") else None)
    assert training["control"] == ("orders" if load_scenario(task).vehicle.has_dock else "guided")


def test_team_ppo_is_ppo_where_that_is_a_team_network():
    assert shipped_folder("team-ppo", "Pack3DRandom") == shipped_folder("ppo", "Pack3DRandom")
    with pytest.raises(InputError, match="--set network=team"):
        flights("Relay1D", "team-ppo")


def test_one_policy_gets_home_without_the_failsafe():
    options = make_agent("ppo-no-failsafe").env_options()
    assert options["failsafe"] is False
    flown = flights("Charging1DRandom", "ppo-no-failsafe", 10, **options)
    assert sum(flight.success for flight in flown) >= 9
    scores_s = [flight.in_range_s * flight.success for flight in flown]
    assert np.mean(scores_s) > mean_in_range_s(flights("Charging1DRandom", "heuristic", 10))


def test_one_policy_keeps_the_fixed_wings_target_in_wind():
    assert mean_in_range_s(flights("FixedWing3DRandom", "ppo-robust", 5, disturbance="moderate")) > 290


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


def test_the_policy_on_a_line_takes_any_observations_in_any_order():
    env, agent = TrackingEnv("Charging1DRandom"), make_agent("ppo")
    observations = np.array([env.reset(seed=seed)[0] for seed in range(3)])
    agent.reset(env)
    together = agent.act(observations)
    assert np.array([agent.act(each) for each in observations]) == pytest.approx(together, abs=1e-5)
