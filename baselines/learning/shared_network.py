"""Flying a shared perceptron: each tracker's features give its own order or guided action."""

from dataclasses import dataclass

import numpy as np

from baselines.learning.network import Network
from irt_gym.aids import Translator
from irt_gym.options import Settings
from irt_gym.scenario import Scenario


@dataclass(frozen=True)
class SharedNetwork(Network):
    """From one tracker's features to its action."""

    def for_teams(self, observations: np.ndarray) -> np.ndarray:
        """Actions for an environment with features, or for a batch."""
        by_tracker = np.reshape(observations, (-1, len(self.normalisation.mean)))
        return self(by_tracker).reshape(*np.shape(observations)[:-1], -1)


class SharedPilot:
    """Flies it on raw observations, by guided actions. `settings` are those that it was trained with.

    Give it every step's observations, in order, for one episode or a batch that began together.
    """

    def __init__(self, network: SharedNetwork, scenario: Scenario, settings: Settings) -> None:
        self._network = network
        self._scenario = scenario
        self._settings = settings
        self._start(1)

    def _start(self, episodes: int) -> None:
        self._translator = Translator(self._scenario, self._settings, episodes)
        self._steps = 0

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        """A batch of another size starts afresh."""
        batch = np.atleast_2d(np.asarray(observations, np.float32))
        if len(batch) != len(self._translator.orders):
            self._start(len(batch))
        translator = self._translator
        reading = translator.read(batch)
        held_step = self._steps % translator.held_steps
        if held_step == 0:
            self._chosen = self._network.for_teams(translator.features(reading).reshape(len(batch), -1))
        self._steps += 1
        actions = translator.guided_actions(reading, self._chosen, held_step)
        return actions.reshape(*np.shape(observations)[:-1], -1)
