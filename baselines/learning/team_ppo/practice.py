"""Whole episodes flown with noise, for PPO to learn from."""

from dataclasses import replace

import numpy as np

from baselines.learning.job import TrainingJob
from baselines.learning.rewards import battery_worth, learner_rewards, training_settings
from baselines.learning.scoring import is_running
from baselines.learning.team.network import NUMPY, ForwardPass, TeamNetwork
from baselines.learning.team.pilot import at_rest, one_hot, sigmoid
from baselines.learning.team.senses import Choice, Inputs, Senses
from irt_gym.aids.reading import Reading
from irt_gym.disturbance import Disturbance
from irt_gym.simulation import Simulator, Status

MISS_COST_S = 60.0  # for each time that the miss of an end condition grows by a factor of e
LURE_RADII = 3.0  # shaping pays half at this distance from a target


class Practice:
    """Flies `missions` missions side by side, each `repeats` times. Some of them are calm."""

    def __init__(self, job: TrainingJob, senses: Senses, missions: int) -> None:
        self._job = job
        self._senses = senses
        self._repeats = job.recipe["repeats"]
        calm = round(missions * job.recipe["calm_share"]) if job.scenario.disturbance else missions
        settings = training_settings(job, shaping=job.settings.shaping)
        weathers = (replace(job.scenario, disturbance=Disturbance()), calm), (job.scenario, missions - calm)
        self._simulators = [
            Simulator(scenario, settings, count * self._repeats) for scenario, count in weathers if count
        ]

    def fly(self, network: TeamNetwork, noise: float, shaping: float, seed: int) -> dict[str, np.ndarray]:
        """Arrays with (decision, episode) first: inputs, choices, `rewards`, and whether it was `running`."""
        episodes = np.arange(sum(simulator.size for simulator in self._simulators))
        for simulator, own in zip(self._simulators, self._shares(episodes), strict=True):
            simulator.reset([np.random.default_rng(seed + mission) for mission in own // self._repeats])
        rng = np.random.default_rng([seed, 1])
        choice = at_rest(self._senses, len(episodes))
        records = []
        while (running := np.concatenate([is_running(each) for each in self._simulators])).any():
            reading = self._senses.read(np.concatenate([each.observe() for each in self._simulators]))
            inputs = self._senses.inputs(reading, choice)
            choice = _drawn(network, inputs, choice, noise, rng)
            rewards = self._step(self._senses.held_actions(reading, choice))
            if shaping:
                rewards += shaping * self._job.recipe["reward_scale"] * (self._nearness(reading) - 1)
            records.append(inputs | vars(choice) | {"rewards": rewards * running, "running": running})
        return {name: np.array([record[name] for record in records], np.float32) for name in records[0]}

    def _shares(self, rows: np.ndarray) -> list[np.ndarray]:
        """Each simulator's rows."""
        first = self._simulators[0].size
        return [rows[:first], rows[first:]][: len(self._simulators)]

    def _step(self, held_actions: np.ndarray) -> np.ndarray:
        hold, episodes, rewards = *held_actions.shape[:2], []
        by_episode = held_actions.reshape(hold, episodes, -1).swapaxes(0, 1)
        for simulator, share in zip(self._simulators, self._shares(by_episode), strict=True):
            before = battery_worth(simulator, self._job.recipe)
            was_running = is_running(simulator)
            earned = sum(simulator.step(share[:, step]) for step in range(hold))
            earned += battery_worth(simulator, self._job.recipe) - before - _miss_cost(simulator, was_running)
            rewards.append(learner_rewards(simulator, earned, self._job.recipe, hold))
        return np.concatenate(rewards)

    def _nearness(self, reading: Reading) -> np.ndarray:
        radii = np.abs(reading.offsets_m[..., 0]).min(axis=1) / self._senses.radius_m
        return (reading.present / (1 + radii / LURE_RADII)).mean(axis=1)


def _miss_cost(simulator: Simulator, was_running: np.ndarray) -> np.ndarray:
    """For missions that have just failed: without it, nearly home would look no better than far away."""
    scenario = simulator.scenario
    settings = simulator.settings
    costs = np.zeros(simulator.size)
    for episode in np.flatnonzero(was_running & (simulator.episodes["status"] > Status.SUCCESS.value)):
        for tracker, state in zip(scenario.trackers, simulator.states[episode], strict=True):
            costs[episode] += MISS_COST_S * np.log1p(-min(0, *tracker.end_margins(state, 1.0)))
    return (settings.beta - settings.alpha) * costs


def _drawn(
    network: TeamNetwork, inputs: Inputs, last: Choice, noise: float, rng: np.random.Generator
) -> Choice:
    heads = ForwardPass(NUMPY, network.weights, inputs)
    out = last.out
    pointer = last.pointer
    if heads.has_pointer:
        out = (rng.random(out.shape) < sigmoid(heads.out_logits())).astype(np.float32)
        pointer = one_hot(heads.pointer_logits() + rng.gumbel(size=pointer.shape))
    spread = heads.spreads(noise)
    kicks = rng.standard_normal(spread.shape, np.float32)
    return Choice(out, pointer, heads.moves(pointer) + spread * kicks)
