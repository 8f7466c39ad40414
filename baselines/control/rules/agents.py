"""`heuristic` and `lookahead` fly the same rules, and differ only in where they expect the targets."""

import numpy as np

from baselines.agent import Agent, Knowledge
from baselines.control.families import Commander, family_of
from irt_gym.envs import TrackingEnv
from irt_gym.scenario import Scenario


def rule_for(scenario: Scenario, preview_times_s: np.ndarray | tuple = ()) -> Commander:
    """One episode's rule: `lookahead`'s if views hold a preview at these times, else `heuristic`'s."""
    return family_of(scenario.vehicle).rule(scenario, np.asarray(preview_times_s))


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
        self._trackers = env.scenario.trackers
        self._decode = env.decode
        self._rule = rule_for(env.scenario, env.preview_times_s if self.knowledge == "preview" else ())

    def act(self, observation: np.ndarray) -> np.ndarray:
        commands = self._rule.commands(self._decode(observation))
        return np.concatenate(
            [tracker.action_for(command) for tracker, command in zip(self._trackers, commands, strict=True)]
        )


class LookaheadAgent(HeuristicAgent):
    """Follows the preview. With `preview=0` it is the heuristic."""

    knowledge = "preview"
