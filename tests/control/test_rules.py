import numpy as np
import pytest

from baselines.evaluation.rollout import rollout
from baselines.registry import make_agent
from irt_gym import TASK_NAMES, InputError
from irt_gym.envs import TrackingEnv


@pytest.mark.parametrize("task", TASK_NAMES)
def test_the_heuristic_succeeds_and_beats_random(task):
    heuristic, random = (rollout(TrackingEnv(task), make_agent(name)) for name in ("heuristic", "random"))
    assert heuristic.success
    assert random.success
    assert heuristic.in_range_s > 1.5 * random.in_range_s


def test_the_heuristic_sends_one_tracker_at_a_time():
    flight = rollout(TrackingEnv("Charging1DLong"), make_agent("heuristic"))
    away = flight.states[..., 0] > -16
    assert away.sum(axis=0).min() > 400
    assert away.all(axis=1).mean() < 0.15


def test_random_repeats_with_its_seed_in_either_mode():
    env = TrackingEnv("FixedWing3D", control="direct", duration=10)
    first, again, other = (rollout(env, make_agent("random"), seed).inputs for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("name", "message"),
    [("opc", "Did you mean 'ocp'"), ("nowhere:Agent", "Cannot load"), ("math:pi", "not an agent")],
)
def test_an_unknown_agent_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        make_agent(name)
