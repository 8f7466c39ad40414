import numpy as np
import pytest

from baselines.learning.job import TrainingJob
from baselines.learning.recipe import load_recipe
from irt_gym import Target
from irt_gym.options import configure

training_env = pytest.importorskip("baselines.learning.training_env", exc_type=ImportError)


def training_return(action, **options):
    """Of one episode with a target that is never in range, in seconds, and whether it succeeded."""
    far = Target([0, 1], [500, 500])
    scenario, settings = configure("Relay1D", control="direct", target=far, duration=200, **options)
    recipe = load_recipe("ppo", "Relay1D", False, {"reward_scale": 1})
    unused = {"algo": "ppo", "seed": 0, "imitate": None, "baseline": None, "command": ""}
    env = training_env.TrainingEnv(
        TrainingJob(scenario=scenario, settings=settings, recipe=recipe, **unused), 1, np.array
    )
    env.reset()
    total, done = 0.0, False
    while not done:
        _, (reward,), (done,), (info,) = env.step(np.full((1, 2), action))
        total += reward
    return total * (settings.beta - settings.alpha), info["is_success"]


@pytest.mark.parametrize("beta", [0, 2])
def test_crashing_costs_its_penalty_more_than_idling(beta):
    idling_s, survived = training_return(0, failure_penalty=100, beta=beta)
    crashing_s, finished = training_return(1, failure_penalty=100, beta=beta)
    assert (survived, finished) == (True, False)
    assert idling_s == pytest.approx(-200 * (1 + beta))
    assert crashing_s == pytest.approx(idling_s - 100, abs=1)
