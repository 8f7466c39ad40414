"""The senses of multirotors over one target, whose range has room to fly loops in."""

from dataclasses import replace

import numpy as np

from baselines.learning.team.docks import DockSenses
from baselines.learning.team.senses import Choice
from irt_gym.aids.reading import Reading
from irt_gym.options import Settings
from irt_gym.scenario import Scenario

# As shares of the top speed. A loop saves power in a hover, but at a good airspeed its turns only cost.
LOOP_SPEED = 0.55
LOOPS_BELOW = 0.42


class LoopingSenses(DockSenses):
    """A fourth move, from 0 to 1, adds one loop to the velocity over the steps for which it is held."""

    first_move = (0.0, 0.0, 1.0, 1.0)

    @classmethod
    def suits(cls, scenario: Scenario, settings: Settings) -> bool:
        return len(scenario.targets) == 1

    def held_actions(self, reading: Reading, choice: Choice) -> np.ndarray:
        actions = super().held_actions(reading, replace(choice, moves=choice.moves[..., :3]))
        airspeed = np.abs(choice.moves[..., 0] + 1j * choice.moves[..., 1] - reading.wind_mps / self.top_mps)
        room = np.sqrt(np.maximum(1 - (airspeed / LOOPS_BELOW) ** 2, 0))
        sides = np.exp(2j * np.pi * np.arange(self.hold) / self.hold)
        sides -= sides.cumsum().mean() / self.hold  # so that it goes round the place aimed at
        loop = sides[:, None, None] * LOOP_SPEED * room * choice.moves[..., 3].clip(0, 1) * choice.out
        actions[..., 0] += loop.real
        actions[..., 1] += loop.imag
        return actions

    def choice_for(self, reading: Reading, actions: np.ndarray) -> Choice:
        """A follower's actions say nothing of loops, so a clone starts with whole ones."""
        choice = super().choice_for(reading, actions)
        return replace(choice, moves=np.insert(actions, 3, 1.0, axis=-1))
