"""Flying a team network, for a batch of episodes that began together."""

import numpy as np

from baselines.learning.team.docks import DockSenses
from baselines.learning.team.line import LineSenses, UnguardedLineSenses
from baselines.learning.team.looping import LoopingSenses
from baselines.learning.team.network import NUMPY, ForwardPass, TeamNetwork
from baselines.learning.team.senses import Choice, Inputs, Senses
from baselines.learning.team.wing import WingSenses
from irt_gym.errors import InputError
from irt_gym.options import Settings
from irt_gym.scenario import Scenario

#: For each kind of vehicle: a mission takes the first that suits it.
SENSES: dict[str, tuple[type[Senses], ...]] = {
    "line": (UnguardedLineSenses, LineSenses),
    "fixed-wing": (WingSenses,),
    "multirotor": (LoopingSenses, DockSenses),
}

# In training, launches and returns are drawn. In flight each comes when its chances add up to about even.
# Old chances fade, so that tiny ones never do.
EVEN_CHANCE = 0.5
CHANCE_KEPT = 0.85


def senses_for(scenario: Scenario, settings: Settings, hold: int) -> Senses:
    vehicle = scenario.vehicle
    if vehicle.kind not in SENSES or settings.control != "guided":
        raise InputError(
            f"The team network flies these vehicles, under guided control: {', '.join(SENSES)}. "
            "Train with --set network=mlp."
        )
    for senses in SENSES[vehicle.kind]:
        if senses.suits(scenario, settings):
            return senses(scenario, settings.preview, hold)
    raise InputError("The team network needs docks to follow several targets. Use --set network=mlp.")


def at_rest(senses: Senses, episodes: int) -> Choice:
    """What trackers remember before their first decision."""
    shape = episodes, len(senses.scenario.trackers)
    sizes = (), (len(senses.scenario.targets),), (len(senses.first_move),)
    return Choice(*(np.zeros(shape + size, np.float32) for size in sizes))


class TeamNetworkPilot:
    """Give it every step's observations, in order. It remembers its last choice, and nothing else of them."""

    def __init__(self, network: TeamNetwork, senses: Senses) -> None:
        self._network = network
        self._senses = senses
        self._steps = 0
        self._chance: np.ndarray = np.zeros(0)

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        """Actions for one observation, or for a batch. A batch of another size starts afresh."""
        batch = np.atleast_2d(np.asarray(observations, np.float32))
        if len(batch) != len(self._chance):
            self._last = at_rest(self._senses, len(batch))
            self._steps = 0
            self._chance = np.zeros_like(self._last.out)
        step = self._steps % self._network.hold
        if step == 0:
            reading = self._senses.read(batch)
            self._last = self._choose(self._senses.inputs(reading, self._last))
            self._actions = self._senses.held_actions(reading, self._last)
        self._steps += 1
        return self._actions[step].reshape(*np.shape(observations)[:-1], -1)

    def _choose(self, inputs: Inputs) -> Choice:
        network = ForwardPass(NUMPY, self._network.weights, inputs)
        if not network.has_pointer:
            return Choice(self._last.out, self._last.pointer, network.moves(None))
        was_out = self._last.out
        self._chance = CHANCE_KEPT * self._chance + np.abs(sigmoid(network.out_logits()) - was_out)
        changes = self._chance > EVEN_CHANCE
        self._chance[changes] = 0
        pointer = one_hot(network.pointer_logits())
        return Choice(np.where(changes, 1 - was_out, was_out), pointer, network.moves(pointer))


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return (1 + np.tanh(logits / 2)) / 2


def one_hot(scores: np.ndarray) -> np.ndarray:
    """1 for the highest along the last axis."""
    return np.eye(scores.shape[-1], dtype=np.float32)[scores.argmax(axis=-1)]
