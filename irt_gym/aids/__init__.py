"""Aids to learning: orders, features and potential-based shaping. docs/libraries.md describes them.

Each is a function of the raw observation, and ends in a guided action. So they work on anything that has
those two: a simulator, a batch, or real drones.
"""

from irt_gym.aids.simulator import AidedSimulator, with_aids
from irt_gym.aids.translator import Translator

__all__ = ["AidedSimulator", "Translator", "with_aids"]
