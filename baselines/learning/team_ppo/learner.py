"""PPO for the team network. Each tracker's choice is clipped by itself, and all share the advantage."""

import math
from collections.abc import Callable

import numpy as np
import torch

from baselines.learning import imitation
from baselines.learning.job import TrainingJob
from baselines.learning.learner import Demonstration, Learner, cloning_rates, under
from baselines.learning.recipe import annealed
from baselines.learning.rewards import faded_shaping
from baselines.learning.scoring import start_episodes
from baselines.learning.team.network import TeamNetwork
from baselines.learning.team.pilot import at_rest, senses_for
from baselines.learning.team_ppo.model import first_actor, first_critic, likelihood, values
from baselines.learning.team_ppo.optimiser import Optimiser
from baselines.learning.team_ppo.practice import Practice

Batch = dict[str, torch.Tensor]

FEWEST_ROUNDS = 4  # a small budget gets fewer missions a round
SATURATED = 1.5  # a mean further out than this would no longer be explored
SATURATION_COST = 0.01
CRITIC_HASTE = 3.0  # its learning rate, over the actor's
LEVEL_WEIGHT = 0.05  # in the critic's loss, of the error that a mission's repeats share
LARGEST_LOG_RATIO = 5.0  # keeps a wild ratio from overflowing
CHUNK = 2048  # decisions evaluated at once: few enough to stay in the processor's cache
CLONING_BATCH = 256
CLONING_NOISE = 0.2


class TeamLearner(Learner):
    checkpoints = 6  # scoring whole missions costs as much as learning from them

    def __init__(self, job: TrainingJob) -> None:
        recipe = job.recipe
        self.job = job
        self.recipe = recipe
        self.steps = 0
        self._senses = senses_for(job.scenario, job.settings, recipe["hold"])
        simulator = job.simulator(1)
        mission_steps = recipe["repeats"] * math.ceil(job.scenario.duration_s / simulator.period_s)
        missions = min(
            recipe["envs"] // recipe["repeats"], recipe["steps"] // (mission_steps * FEWEST_ROUNDS)
        )
        self._practice = Practice(job, self._senses, max(missions, 1))
        self.round_steps = max(missions, 1) * mission_steps

        start_episodes(simulator, job.training_seed())
        inputs = self._senses.inputs(self._senses.read(simulator.observe()), at_rest(self._senses, 1))
        torch.manual_seed(job.training_seed())
        self._actor = first_actor(inputs, recipe["actor"], self._senses.first_move)
        self._critic = first_critic(inputs, recipe["critic"])
        self._actor_optimiser = Optimiser(self._actor)
        self._critic_optimiser = Optimiser(self._critic)

    def network(self) -> TeamNetwork:
        weights = {name: weight.detach().numpy().copy() for name, weight in self._actor.items()}
        return TeamNetwork(weights, self.recipe["hold"])

    def arrays(self) -> dict[str, np.ndarray]:
        arrays = {"steps": np.array(self.steps)}
        for owner, tensors in self._tensors().items():
            arrays |= {f"{owner}/{name}": tensor.detach().numpy() for name, tensor in tensors.items()}
        return arrays

    def restore(self, arrays: dict[str, np.ndarray]) -> None:
        self.steps = int(arrays["steps"])
        for owner, tensors in self._tensors().items():
            stored = under(owner, arrays)
            for name, tensor in tensors.items():
                tensor.data.copy_(torch.tensor(stored[name]))

    def is_finite(self) -> bool:
        return all(np.isfinite(array).all() for array in self.arrays().values())

    def imitate(self, say: Callable[[str], None]) -> None:
        self.clone(imitation.demonstrations(self.job, say), say)

    def clone(self, demonstrations: list[Demonstration], say: Callable[[str], None]) -> None:
        records = []
        for shown in demonstrations:
            choice = at_rest(self._senses, shown.running.shape[1])
            for step in range(0, len(shown.running), self.recipe["hold"]):
                reading = self._senses.read(shown.observations[step])
                inputs = self._senses.inputs(reading, choice)
                choice = self._senses.choice_for(reading, shown.actions[step].reshape(*choice.out.shape, -1))
                records.append({name: a[shown.running[step]] for name, a in (inputs | vars(choice)).items()})
        data = {name: torch.tensor(np.concatenate([r[name] for r in records])).float() for name in records[0]}
        optimiser = Optimiser(self._actor)
        for rate in cloning_rates(self.job, say):
            batch = _rows(data, torch.randint(len(data["own"]), (CLONING_BATCH,)))
            optimiser.descend(-likelihood(self._actor, batch, CLONING_NOISE)[0].mean(), rate)

    def learn(self, steps: int, on_step: Callable[[], None]) -> dict[str, float]:
        recipe = self.recipe
        last_step = self.steps + steps
        log = {}
        while self.steps < last_step:
            progress = self.steps / recipe["steps"]
            seed = self.job.training_seed(1, self.steps)
            noise = annealed(recipe["noise"], progress)
            flown = self._practice.fly(self.network(), noise, faded_shaping(recipe, progress), seed)
            torch.manual_seed(seed)
            log = self._update(self._judged(flown, noise), noise, progress)
            log["train/reward"] = float(flown["rewards"].sum(axis=0).mean())
            if not self.is_finite():
                raise ValueError("some weights are not finite")
            self.steps += self.round_steps
            on_step()
        return log

    @torch.no_grad()
    def _judged(self, flown: dict[str, np.ndarray], noise: float) -> Batch:
        """Every decision with its log likelihood, its advantage and the critic's target.

        Each array has (moment of a mission, repeat) first.
        """
        recipe = self.recipe
        running = flown["running"]
        data = {name: torch.from_numpy(array).flatten(0, 1) for name, array in flown.items()}
        chunks = [
            {name: data[name][at : at + CHUNK] for name in data} for at in range(0, running.size, CHUNK)
        ]
        expected = torch.cat([values(self._critic, chunk) for chunk in chunks]).numpy()
        expected = expected.reshape(running.shape) * running
        gains = advantages(flown["rewards"], expected, recipe["gamma"], recipe["gae_lambda"])
        data["target"] = torch.from_numpy(expected + gains).flatten()
        data["log_p"] = torch.cat([likelihood(self._actor, chunk, noise)[0] for chunk in chunks])
        leads = against_repeats(torch.from_numpy(gains).flatten(), data["running"], recipe["repeats"])
        data["advantage"] = leads / (leads.std(correction=0) + 1e-8)
        return {name: tensor.unflatten(0, (-1, recipe["repeats"])) for name, tensor in data.items()}

    def _update(self, data: Batch, noise: float, progress: float) -> dict[str, float]:
        recipe = self.recipe
        rate = annealed(self.recipe["learning_rate"], progress)
        log = {}
        # An untrained critic would undo the cloning, so it learns alone at first.
        is_warm = self.job.imitate is None or progress >= recipe["warmup_share"]
        for _ in range(recipe["epochs"]):
            for moments in torch.randperm(len(data["own"])).chunk(recipe["minibatches"]):
                batch = {name: tensor.flatten(0, 1) for name, tensor in _rows(data, moments).items()}
                log = self._improve_critic(batch, CRITIC_HASTE * rate)
                if is_warm:
                    log |= self._improve_actor(batch, noise, rate)
        return log

    def _improve_critic(self, batch: Batch, rate: float) -> dict[str, float]:
        """Advantages use only the differences between repeats, so those count for most."""
        errors = (values(self._critic, batch) - batch["target"]) * batch["running"]
        differences = against_repeats(errors, batch["running"], self.recipe["repeats"])
        loss = differences.square().mean() + LEVEL_WEIGHT * errors.square().mean()
        self._critic_optimiser.descend(loss, rate)
        return {"train/value_loss": loss.item()}

    def _improve_actor(self, batch: Batch, noise: float, rate: float) -> dict[str, float]:
        recipe = self.recipe
        advantage = batch["advantage"][:, None]
        log_p, entropy, moves = likelihood(self._actor, batch, noise)
        ratio = (log_p - batch["log_p"]).clip(max=LARGEST_LOG_RATIO).exp()
        clipped = ratio.clip(1 - recipe["clip_range"], 1 + recipe["clip_range"])
        gain = torch.minimum(ratio * advantage, clipped * advantage) + recipe["ent_coef"] * entropy
        saturation = (moves.abs() - SATURATED).relu().square().mean()
        self._actor_optimiser.descend(SATURATION_COST * saturation - gain.mean(), rate)
        return {
            "train/entropy": entropy.mean().item(),
            "train/clip_fraction": (ratio != clipped).float().mean().item(),
        }

    def _tensors(self) -> dict[str, Batch]:
        return {
            "actor": self._actor,
            "critic": self._critic,
            "actor_optimiser": self._actor_optimiser.state,
            "critic_optimiser": self._critic_optimiser.state,
        }


def advantages(rewards: np.ndarray, expected: np.ndarray, gamma: float, gae_lambda: float) -> np.ndarray:
    """Generalised advantages, for whole episodes (decision, episode). Both arrays are 0 after an end."""
    gains = rewards - expected
    gains[:-1] += gamma * expected[1:]
    for decision in reversed(range(len(gains) - 1)):
        gains[decision] += gamma * gae_lambda * gains[decision + 1]
    return gains


def against_repeats(amounts: torch.Tensor, running: torch.Tensor, repeats: int) -> torch.Tensor:
    """Take out what a mission's running repeats share at each moment: that is the target's doing."""
    if repeats == 1:
        return amounts
    amounts = amounts.reshape(-1, repeats)
    running = running.reshape(-1, repeats)
    shared = (amounts * running).sum(dim=1, keepdim=True) / running.sum(dim=1, keepdim=True).clip(min=1)
    return ((amounts - shared) * running).flatten()


def _rows(data: Batch, rows: torch.Tensor) -> Batch:
    return {name: tensor.index_select(0, rows) for name, tensor in data.items()}
