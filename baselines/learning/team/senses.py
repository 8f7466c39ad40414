"""What every kind of vehicle's senses share. Vectors are complex numbers, and the batch comes first."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from irt_gym.aids.reading import Reader, Reading
from irt_gym.options import Settings
from irt_gym.scenario import Scenario

#: Named float32 arrays for the network. "own" is (episode, tracker, feature).
Inputs = dict[str, np.ndarray]


@dataclass(frozen=True)
class Choice:
    """What each tracker does until the next decision. Without docks it is out, after the one target."""

    out: np.ndarray  # (episode, tracker): 1 to fly, 0 to land or stay docked
    pointer: np.ndarray  # (episode, tracker, target): 1 for the target that it goes after
    moves: np.ndarray  # (episode, tracker, action), in the network's frame


class Senses(ABC):
    """Turns observations into the network's inputs, and its choices into actions. It decides nothing."""

    #: What an untrained network does, for each of a tracker's actions.
    first_move: tuple[float, ...]

    def __init__(self, scenario: Scenario, preview_s: float, hold: int) -> None:
        self.scenario = scenario
        self.read = Reader(scenario, preview_s)
        self.layout = self.read.layout
        self.hold = hold
        self.hold_s = hold * scenario.vehicle.decision_period_s
        self.radius_m = float(scenario.range.radius_m)
        self.ahead_s = self.read.ahead_s
        count = len(scenario.trackers)
        self.rank = np.linspace(-1, 1, count)  # the one thing that tells twins apart
        self.is_other = 1 - np.eye(count, dtype=np.float32)

    @classmethod
    def suits(cls, scenario: Scenario, settings: Settings) -> bool:
        """Whether it serves a mission of its own vehicle."""
        return len(scenario.targets) == 1

    @abstractmethod
    def inputs(self, reading: Reading, last: Choice) -> Inputs: ...

    def actions(self, reading: Reading, choice: Choice) -> np.ndarray:
        """(episode, tracker, action), for the environment."""
        return choice.moves

    def held_actions(self, reading: Reading, choice: Choice) -> np.ndarray:
        """The actions for each step up to the next decision."""
        return np.repeat(self.actions(reading, choice)[None], self.hold, axis=0)

    def choice_for(self, reading: Reading, actions: np.ndarray) -> Choice:
        """The choice that gives these actions."""
        return Choice(np.ones(actions.shape[:2]), np.ones((*actions.shape[:2], 1)), actions)

    def most_of_mates(self, values: np.ndarray) -> np.ndarray:
        """For each tracker, the greatest of the others' values (episode, tracker), and at least 0."""
        return (self.is_other * values[:, None]).max(axis=-1)
