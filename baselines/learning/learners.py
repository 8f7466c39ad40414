"""Stable-Baselines3's algorithms as learners, and the choice of learner for a job."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO, SAC, TD3
from stable_baselines3.common.callbacks import ConvertCallback
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.utils import ConstantSchedule
from torch import nn

from baselines.learning.job import Job
from baselines.learning.learner import Demonstration, Learner, cloning_rates, under
from baselines.learning.model_state import model_arrays, restore_model
from baselines.learning.network import Network, Normalisation
from baselines.learning.recipe import annealed
from baselines.learning.team_ppo.learner import TeamLearner
from baselines.learning.training_env import TrainingEnv, measure_normalisation

FEWEST_ROLLOUTS = 16  # a small budget gets fewer environments, so that it still makes this many updates
CLONING_BATCH = 512


class Sb3Learner(Learner):
    checkpoints = 20
    model: Any
    env: TrainingEnv
    actor: nn.Sequential  # from normalised observations to actions, before the last activation
    activations: tuple[str, str]  # hidden, last

    def __init__(self, job: Job, normalisation: Normalisation) -> None:
        self.job, self.recipe, self.normalisation = job, job.recipe, normalisation
        self._build()
        self.model.set_logger(Logger(None, []))
        self.steps = 0

    @abstractmethod
    def _build(self) -> None: ...

    @abstractmethod
    def _set_noise(self, spread: float) -> None: ...

    def _adopt_clone(self) -> None:
        """Bring the rest of the model in line with an actor that was fitted to demonstrations."""

    def _arguments(self, envs: int, critic_key: str) -> dict[str, Any]:
        self.env = TrainingEnv(self.job, envs, self.normalisation)
        networks = {"pi": self.recipe["actor"], critic_key: self.recipe["critic"]}
        return {
            "policy": "MlpPolicy",
            "env": self.env,
            "gamma": self.recipe["gamma"],
            "seed": self.job.training_seed(),
            "device": "cpu",
            "policy_kwargs": {"net_arch": networks, "optimizer_kwargs": {"fused": True}},
        }

    def network(self) -> Network:
        layers = [module for module in self.actor if isinstance(module, nn.Linear)]
        weights = {name: value.numpy().copy() for name, value in nn.Sequential(*layers).state_dict().items()}
        hidden, last = self.activations
        return Network(self.normalisation, weights, [hidden] * (len(layers) - 1) + [last])

    def arrays(self) -> dict[str, np.ndarray]:
        scaling = {f"normalisation/{name}": values for name, values in vars(self.normalisation).items()}
        return model_arrays(self.model) | scaling

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        restore_model(self.model, arrays)
        self.steps = self.model.num_timesteps

    def is_finite(self) -> bool:
        return all(parameter.isfinite().all() for parameter in self.model.policy.parameters())

    def clone(self, demonstrations: list[Demonstration], say: Callable[[str], None]) -> None:
        seen = np.concatenate([shown.observations[shown.running] for shown in demonstrations])
        wanted = np.concatenate([shown.actions[shown.running] for shown in demonstrations])
        observations, actions = torch.tensor(self.normalisation(seen)).float(), torch.tensor(wanted).float()
        optimiser = torch.optim.Adam(self.actor.parameters(), fused=True)
        for rate in cloning_rates(self.job, say):
            optimiser.param_groups[0]["lr"] = rate
            batch = torch.randint(len(actions), (CLONING_BATCH,))
            output = self.actor(observations[batch])
            predicted = output.tanh() if self.activations[-1] == "tanh" else output
            optimiser.zero_grad()
            nn.functional.smooth_l1_loss(predicted, actions[batch], beta=0.05).backward()
            optimiser.step()
        optimiser.zero_grad()
        self._adopt_clone()

    def learn(self, steps: int, on_step: Callable[[], None]) -> dict[str, float]:
        def count(*_: Any) -> bool:
            self.steps = self.model.num_timesteps
            on_step()
            return True

        model, recipe = self.model, self.recipe
        progress = model.num_timesteps / recipe["steps"]
        model.lr_schedule = ConstantSchedule(annealed(recipe["learning_rate"], progress))
        self._set_noise(annealed(recipe["noise"], progress))
        # An untrained critic would undo the cloning, so it learns alone at first.
        self.actor.requires_grad_(self.job.imitate is None or progress >= recipe["warmup_share"])
        self.env = TrainingEnv(self.job, self.env.num_envs, self.normalisation, progress)
        self.env.pilot = self.network()
        model.set_env(self.env, force_reset=True)
        model.set_random_seed(self.job.training_seed(1, model.num_timesteps))
        model.learn(steps, ConvertCallback(count), log_interval=None, reset_num_timesteps=False)
        return {name: float(value) for name, value in model.logger.name_to_value.items()}


class PpoLearner(Sb3Learner):
    activations = ("tanh", "clip")

    def _build(self) -> None:
        recipe, length = self.recipe, max(self.recipe["rollout_steps"], 2)
        envs = max(min(recipe["envs"], recipe["steps"] // (length * FEWEST_ROLLOUTS)), 1)
        self.round_steps = envs * length
        self.model = PPO(
            **self._arguments(envs, "vf"),
            n_steps=length,
            batch_size=self.round_steps // math.gcd(recipe["minibatches"], self.round_steps // 2),
            n_epochs=recipe["epochs"],
            gae_lambda=recipe["gae_lambda"],
            clip_range=recipe["clip_range"],
            ent_coef=recipe["ent_coef"],
        )
        policy = self.model.policy
        self.actor = nn.Sequential(*policy.mlp_extractor.policy_net, policy.action_net)

    def _set_noise(self, spread: float) -> None:
        """A ceiling: below it, PPO chooses each action's noise."""
        self.model.policy.log_std.data.clamp_(max=math.log(spread))


class OffPolicyLearner(Sb3Learner):
    activations = ("relu", "tanh")

    def _off_policy_arguments(self) -> dict[str, Any]:
        recipe = self.recipe
        self.round_steps = recipe["envs"]
        return self._arguments(recipe["envs"], "qf") | {
            "buffer_size": recipe["buffer_size"],
            "batch_size": recipe["batch_size"],
            "gradient_steps": recipe["updates"],
            "tau": recipe["tau"],
            "learning_starts": 0,  # the first policy explores better than uniform actions do
        }


class SacLearner(OffPolicyLearner):
    def _build(self) -> None:
        self.model = SAC(**self._off_policy_arguments(), ent_coef="auto_0.003")
        self.actor = nn.Sequential(*self.model.actor.latent_pi, self.model.actor.mu)
        nn.init.zeros_(self.model.actor.log_std.weight)
        nn.init.constant_(self.model.actor.log_std.bias, math.log(self.recipe["noise"][0]))

    def _set_noise(self, spread: float) -> None:
        """Aim at the entropy of a Gaussian with that spread."""
        self.model.target_entropy = self.env.simulator.action_size * math.log(
            spread * math.sqrt(math.tau * math.e)
        )


class Td3Learner(OffPolicyLearner):
    def _build(self) -> None:
        self.model = TD3(**self._off_policy_arguments(), target_policy_noise=0.1, target_noise_clip=0.2)
        self.actor = self.model.actor.mu[:-1]

    def _set_noise(self, spread: float) -> None:
        size = self.env.simulator.action_size
        self.model.action_noise = NormalActionNoise(np.zeros(size), np.full(size, spread))

    def _adopt_clone(self) -> None:
        self.model.actor_target.load_state_dict(self.model.actor.state_dict())


def make_learner(job: Job, stored: dict[str, np.ndarray] | None = None) -> Learner:
    """A new learner, or the one whose `arrays` were stored."""
    # These networks are too small to gain from threads, and sweeps run one process a core.
    torch.set_num_threads(1)
    learner: Learner
    if job.recipe.get("network") == "team":
        learner = TeamLearner(job)
    else:
        kinds: dict[str, type[Sb3Learner]] = {"ppo": PpoLearner, "sac": SacLearner, "td3": Td3Learner}
        scaling = Normalisation(**under("normalisation", stored)) if stored else measure_normalisation(job)
        learner = kinds[job.algo](job, scaling)
    if stored is not None:
        learner.restore(stored)
    return learner
