"""The choice of learner for a job."""

from collections.abc import Callable

import numpy as np
import torch

from baselines.learning.job import TrainingJob
from baselines.learning.learner import Learner, under
from baselines.learning.network import Normalisation
from baselines.learning.sb3_learners import PpoLearner, SacLearner, Td3Learner
from baselines.learning.shared_learners import (
    OrdersLearner,
    SharedPpoLearner,
    SharedSacLearner,
    SharedTd3Learner,
)
from baselines.learning.team_ppo.learner import TeamLearner
from baselines.learning.training_env import measure_normalisation

ON_RAW: dict[str, Callable[..., Learner]] = {"ppo": PpoLearner, "sac": SacLearner, "td3": Td3Learner}
ON_FEATURES: dict[str, Callable[..., Learner]] = {
    "ppo": SharedPpoLearner,
    "sac": SharedSacLearner,
    "td3": SharedTd3Learner,
}


def make_learner(job: TrainingJob, stored: dict[str, np.ndarray] | None = None) -> Learner:
    """A new learner, or the one whose `arrays` were stored."""
    # These networks are too small to gain from threads, and sweeps run one process a core.
    torch.set_num_threads(1)
    learner: Learner
    if job.recipe.get("network") == "team":
        learner = TeamLearner(job)
    elif job.settings.control == "orders":
        learner = OrdersLearner(job)
    elif job.settings.observation == "features":
        learner = ON_FEATURES[job.algo](job)
    else:
        scaling = Normalisation(**under("normalisation", stored)) if stored else measure_normalisation(job)
        learner = ON_RAW[job.algo](job, scaling)
    if stored is not None:
        learner.restore(stored)
    return learner
