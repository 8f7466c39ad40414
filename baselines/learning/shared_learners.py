"""Stable-Baselines3's algorithms, unchanged, on an environment in which each tracker is an episode."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import nn

from baselines.learning.job import TrainingJob
from baselines.learning.learner import Demonstration
from baselines.learning.network import Normalisation
from baselines.learning.sb3_learners import PpoLearner, SacLearner, Sb3Learner, Td3Learner
from baselines.learning.shared_env import FeatureTrainingEnv
from baselines.learning.shared_network import SharedNetwork
from baselines.learning.teaching import corrected_flights, lessons
from baselines.learning.vec_env import PerTrackerVecEnv
from irt_gym.envs.common import feature_names

#: The share of the moves that the pupil makes, in each round of lessons.
PUPIL_SHARES = (0.0, 0.3, 0.5)
#: An untrained fixed wing flies fast, since speed barely answers near 0; and high, for the camera's reach.
FIRST_MOVES = {"fixed-wing": (1.0, 1.0, 0.0), "multirotor": (0.0, 0.0, 1.0)}
# An untrained tracker's log odds: of staying docked, of flying on, and of the nearest target over each other.
STAYING_LOG_ODDS = 1.5
FLYING_ON_LOG_ODDS = 3.0
NEAREST_LOG_ODDS = 2.5
DOUBT = 0.05  # label smoothing, so that a clone still tries every order


class SharedLearner(Sb3Learner):
    checkpoints = 6

    def __init__(self, job: TrainingJob) -> None:
        features = len(feature_names(job.simulator(1)))  # they are of order one already
        self.rows_per_env = len(job.scenario.trackers)
        super().__init__(job, Normalisation(np.zeros(features, np.float32), np.ones(features, np.float32)))

    def _training_env(self, envs: int, progress: float | None = None) -> Any:
        return PerTrackerVecEnv(FeatureTrainingEnv(self.job, envs, progress or 0.0))

    def network(self) -> SharedNetwork:
        return SharedNetwork(**vars(super().network()))

    def imitate(self, say: Callable[[str], None]) -> None:
        taught = lessons(self.job, say)
        rng = np.random.default_rng(self.job.training_seed(2))
        shown: list[Demonstration] = []
        for share in PUPIL_SHARES:
            shown.append(corrected_flights(self.job, taught, self.network(), share, rng))
            self.clone(shown, say)


class SharedPpoLearner(SharedLearner, PpoLearner):
    activations = ("relu", "clip")

    def _build(self) -> None:
        super()._build()
        with torch.no_grad():
            self._set_first_policy()

    def _set_first_policy(self) -> None:
        first_move = FIRST_MOVES.get(self.job.scenario.vehicle.kind, 0.0)
        self.model.policy.action_net.bias[:] = torch.tensor(first_move)


class SharedSacLearner(SharedLearner, SacLearner):
    pass


class SharedTd3Learner(SharedLearner, Td3Learner):
    pass


class OrdersLearner(SharedPpoLearner):
    activations = ("relu", "argmax")

    def _set_first_policy(self) -> None:
        """It tends to keep its last order, since neither a sortie nor a charge pays unless it lasts.

        One unit of each layer carries that order from the features to the odds of docking.
        """
        *hidden, last = (layer for layer in self.actor if isinstance(layer, nn.Linear))
        source = feature_names(self.env.venv.simulator).index("ordered_out")
        for layer in hidden:
            layer.weight[0] = 0
            layer.weight[0, source] = 1
            source = 0
        last.bias[0] = STAYING_LOG_ODDS
        last.weight[0, 0] = -STAYING_LOG_ODDS - FLYING_ON_LOG_ODDS
        last.bias[2:] = -NEAREST_LOG_ODDS

    def _set_noise(self, spread: float) -> None:
        """Orders are drawn from the policy's own odds, which the entropy bonus keeps open."""
        self.model.ent_coef = self.recipe["ent_coef"] * spread / self.recipe["noise"][0]

    def _cloning_loss(self, outputs: torch.Tensor, wanted: torch.Tensor) -> torch.Tensor:
        return nn.functional.cross_entropy(outputs, wanted[:, 0].long(), label_smoothing=DOUBT)
