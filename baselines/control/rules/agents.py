"""`heuristic` and `lookahead` fly the same rules, and differ only in where they expect the targets."""

from typing import Protocol

import numpy as np

from baselines.agent import Agent, Knowledge
from baselines.control.rules.air import AirRule
from baselines.control.rules.first_guess import Rule
from baselines.control.rules.fleet import FleetRule
from baselines.control.rules.forecasts import Arc, Preview, Swing
from baselines.control.rules.line import LineRule
from irt_gym.envs import TrackingEnv
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.vehicles import Multirotor


class Commander(Protocol):
    def commands(self, view: View) -> list[tuple]:
        """Each tracker's guided command. Call it once a decision period, in order."""


def rule_for(scenario: Scenario, preview_times_s: np.ndarray | tuple = ()) -> Commander:
    """One episode's rule: `lookahead`'s if views hold a preview at these times, else `heuristic`'s."""
    vehicle, targets = scenario.vehicle, len(scenario.targets)
    preview = Preview(np.asarray(preview_times_s)) if len(preview_times_s) else None
    if isinstance(vehicle, Multirotor):
        return FleetRule(scenario, preview or Arc(targets))
    if scenario.dimensions == 2:
        return AirRule(scenario, preview or Arc(targets))
    if vehicle.rail() and vehicle.command_names == ("velocity",):
        return LineRule(scenario, preview or Swing(scenario.range.radius_m, targets))
    return Rule(scenario)


class RandomAgent(Agent):
    knowledge = "present"
    any_control = True

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        # A stream of its own, as the environment draws its mission from the bare seed.
        self._rng = np.random.default_rng(None if seed is None else [seed, 1])
        self._shape = env.action_space.shape

    def act(self, observation: np.ndarray) -> np.ndarray:
        return self._rng.uniform(-1, 1, self._shape).astype(np.float32)


class HeuristicAgent(Agent):
    """Follows a guess at the targets' motion, made from what it has seen so far."""

    knowledge: Knowledge = "present"

    def begin(self, env: TrackingEnv, seed: int | None) -> None:
        self._trackers, self._decode = env.scenario.trackers, env.decode
        self._rule = rule_for(env.scenario, env.preview_times_s if self.knowledge == "preview" else ())

    def act(self, observation: np.ndarray) -> np.ndarray:
        commands = self._rule.commands(self._decode(observation))
        return np.concatenate(
            [tracker.action_for(command) for tracker, command in zip(self._trackers, commands, strict=True)]
        )


class LookaheadAgent(HeuristicAgent):
    """Follows the preview. With `preview=0` it is the heuristic."""

    knowledge = "preview"
