"""Stable-Baselines3's algorithms as learners."""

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

from baselines.learning import imitation
from baselines.learning.job import TrainingJob
from baselines.learning.learner import Demonstration, Learner, cloning_rates
from baselines.learning.model_state import model_arrays, restore_model
from baselines.learning.network import Network, Normalisation
from baselines.learning.recipe import annealed
from baselines.learning.training_env import TrainingEnv

FEWEST_ROLLOUTS = 16  # a small budget gets fewer environments, so that it still makes this many updates
CLONING_BATCH = 512


class Sb3Learner(Learner):
    checkpoints = 20
    model: Any
    env: Any
    rows_per_env = 1  # in Stable-Baselines3's batch, which counts a step for each
    actor: nn.Sequential  # from normalised observations to actions, before the last activation
    activations: tuple[str, str]  # hidden, last

    def __init__(self, job: TrainingJob, normalisation: Normalisation) -> None:
        self.job = job
        self.recipe = job.recipe
        self.normalisation = normalisation
        self._build()
        self.model.set_logger(Logger(None, []))
        self.steps = 0

    @abstractmethod
    def _build(self) -> None: ...

    @abstractmethod
    def _set_noise(self, spread: float) -> None: ...

    def _adopt_clone(self) -> None:
        """Bring the rest of the model in line with an actor that was fitted to demonstrations."""

    def _training_env(self, envs: int, progress: float | None = None) -> Any:
        """For a share of the run that is done; None while the model is being built."""
        env = TrainingEnv(self.job, envs, self.normalisation, progress or 0.0)
        if progress is not None:
            env.pilot = self.network()
        return env

    def _cloning_loss(self, outputs: torch.Tensor, wanted: torch.Tensor) -> torch.Tensor:
        predicted = outputs.tanh() if self.activations[-1] == "tanh" else outputs
        return nn.functional.smooth_l1_loss(predicted, wanted, beta=0.05)

    def _arguments(self, envs: int, critic_key: str) -> dict[str, Any]:
        self.env = self._training_env(envs)
        networks = {"pi": self.recipe["actor"], critic_key: self.recipe["critic"]}
        hidden = {"tanh": nn.Tanh, "relu": nn.ReLU}[self.activations[0]]
        return {
            "policy": "MlpPolicy",
            "env": self.env,
            "gamma": self.recipe["gamma"],
            "seed": self.job.training_seed(),
            "device": "cpu",
            "policy_kwargs": {
                "net_arch": networks,
                "activation_fn": hidden,
                "optimizer_kwargs": {"fused": True},
            },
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
        self.steps = self.model.num_timesteps // self.rows_per_env

    def is_finite(self) -> bool:
        return all(parameter.isfinite().all() for parameter in self.model.policy.parameters())

    def imitate(self, say: Callable[[str], None]) -> None:
        self.clone(imitation.demonstrations(self.job, say), say)

    def clone(self, demonstrations: list[Demonstration], say: Callable[[str], None]) -> None:
        seen = np.concatenate([shown.observations[shown.running] for shown in demonstrations])
        wanted = np.concatenate([shown.actions[shown.running] for shown in demonstrations])
        observations = torch.tensor(self.normalisation(seen)).float()
        actions = torch.tensor(wanted).float()
        optimiser = torch.optim.Adam(self.actor.parameters(), fused=True)
        for rate in cloning_rates(self.job, say):
            optimiser.param_groups[0]["lr"] = rate
            batch = torch.randint(len(actions), (CLONING_BATCH,))
            optimiser.zero_grad()
            self._cloning_loss(self.actor(observations[batch]), actions[batch]).backward()
            optimiser.step()
        optimiser.zero_grad()
        self._adopt_clone()

    def learn(self, steps: int, on_step: Callable[[], None]) -> dict[str, float]:
        def count(*_: Any) -> bool:
            self.steps = self.model.num_timesteps // self.rows_per_env
            on_step()
            return True

        model = self.model
        recipe = self.recipe
        progress = self.steps / recipe["steps"]
        model.lr_schedule = ConstantSchedule(annealed(recipe["learning_rate"], progress))
        self._set_noise(annealed(recipe["noise"], progress))
        # An untrained critic would undo the cloning, so it learns alone at first.
        self.actor.requires_grad_(self.job.imitate is None or progress >= recipe["warmup_share"])
        self.env = self._training_env(self.env.num_envs // self.rows_per_env, progress)
        model.set_env(self.env, force_reset=True)
        model.set_random_seed(self.job.training_seed(1, model.num_timesteps))
        model.learn(
            steps * self.rows_per_env, ConvertCallback(count), log_interval=None, reset_num_timesteps=False
        )
        return {name: float(value) for name, value in model.logger.name_to_value.items()}


class PpoLearner(Sb3Learner):
    activations = ("tanh", "clip")

    def _build(self) -> None:
        recipe = self.recipe
        length = max(recipe["rollout_steps"], 2)
        envs = max(min(recipe["envs"], recipe["steps"] // (length * FEWEST_ROLLOUTS)), 1)
        self.round_steps = envs * length
        samples = self.round_steps * self.rows_per_env
        self.model = PPO(
            **self._arguments(envs, "vf"),
            n_steps=length,
            batch_size=samples // math.gcd(recipe["minibatches"], samples // 2),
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
        (size,) = self.env.action_space.shape
        self.model.target_entropy = size * math.log(spread * math.sqrt(math.tau * math.e))


class Td3Learner(OffPolicyLearner):
    def _build(self) -> None:
        self.model = TD3(**self._off_policy_arguments(), target_policy_noise=0.1, target_noise_clip=0.2)
        self.actor = self.model.actor.mu[:-1]

    def _set_noise(self, spread: float) -> None:
        (size,) = self.env.action_space.shape
        self.model.action_noise = NormalActionNoise(np.zeros(size), np.full(size, spread))

    def _adopt_clone(self) -> None:
        self.model.actor_target.load_state_dict(self.model.actor.state_dict())
