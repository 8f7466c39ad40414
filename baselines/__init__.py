"""Solutions to the irt-gym tasks, and the tools that compare them. docs/reference.md lists the interface."""

import time
from typing import TYPE_CHECKING

from baselines.moved import MOVED
from irt_gym.importing import keep_importable, lazy_names

if TYPE_CHECKING:
    from baselines.agent import Agent
    from baselines.control.formulation import Formulation
    from baselines.control.solve import solve
    from baselines.evaluation.comparing.comparison import compare, load_comparison
    from baselines.evaluation.datasets.collecting import dataset
    from baselines.evaluation.episodes.runner import Runner
    from baselines.evaluation.running.live_mission import fly
    from baselines.evaluation.running.one_mission import run
    from baselines.evaluation.sizing.search import size
    from baselines.evaluation.suite.scoring import load_score, score
    from baselines.flight import rollout
    from baselines.learning.train import train
    from baselines.registry import make_agent

__all__ = [
    "Agent",
    "Formulation",
    "Runner",
    "compare",
    "dataset",
    "fly",
    "load_comparison",
    "load_score",
    "make_agent",
    "rollout",
    "run",
    "score",
    "size",
    "solve",
    "train",
]

# Each loads on first use, so that importing the package loads neither CasADi nor Numba.
_HOMES = {
    "Agent": "baselines.agent",
    "Formulation": "baselines.control.formulation",
    "Runner": "baselines.evaluation.episodes.runner",
    "compare": "baselines.evaluation.comparing.comparison",
    "dataset": "baselines.evaluation.datasets.collecting",
    "fly": "baselines.evaluation.running.live_mission",
    "load_comparison": "baselines.evaluation.comparing.comparison",
    "load_score": "baselines.evaluation.suite.scoring",
    "make_agent": "baselines.registry",
    "rollout": "baselines.flight",
    "run": "baselines.evaluation.running.one_mission",
    "score": "baselines.evaluation.suite.scoring",
    "size": "baselines.evaluation.sizing.search",
    "solve": "baselines.control.solve",
    "train": "baselines.learning.train",
}
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
keep_importable(MOVED)

#: A source file edited after this moment may not be the code that is running.
IMPORTED_AT = time.time()
