import pytest

from baselines.learning.train import train


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """A briefly trained folder. Copy it before changing it."""
    out = tmp_path_factory.mktemp("trained") / "run"
    train("Charging1D", "ppo", out, steps=4096, baseline="heuristic")
    return out
