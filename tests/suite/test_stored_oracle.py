"""The oracle's scores that come with the package."""

import pytest

from baselines import make_agent, rollout
from baselines.control.bound import upper_bound_s
from baselines.evaluation.suite.definition import EVERY_TASK, SEEDS
from baselines.evaluation.suite.oracle import load_oracle
from irt_gym.envs import TrackingEnv

#: A solver's path, and so its local optimum, may differ a little between machines.
TOLERANCE = 0.01


@pytest.mark.parametrize("task", EVERY_TASK)
def test_every_mission_has_a_score_within_its_bound(task):
    stored = load_oracle(task, SEEDS)
    assert {(each["agent"], each["success"]) for each in stored} == {("ocp", True)}
    assert [each["seed"] for each in stored if not 0 < each["score_s"] <= each["upper_bound_s"] + 1e-6] == []


def test_the_quickest_mission_plans_to_its_stored_score_or_better():
    stored = min(
        (each for task in EVERY_TASK for each in load_oracle(task)), key=lambda each: each["planning_s"]
    )
    flight = rollout(TrackingEnv(stored["task"], control="direct"), make_agent("ocp"), stored["seed"])
    assert (1 - TOLERANCE) * stored["score_s"] <= flight.score_s <= stored["upper_bound_s"]
    assert flight.score_s <= upper_bound_s(flight.mission) <= (1 + TOLERANCE) * stored["upper_bound_s"]
