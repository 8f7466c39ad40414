"""A docked multirotor: its physics, its data sheet, and the guidance that a fleet of them shares."""

from irt_gym.vehicles.multirotor.model import Multirotor
from irt_gym.vehicles.multirotor.physics import CLIMB, DOCKED_S, VELOCITY, power_w

__all__ = ["CLIMB", "DOCKED_S", "VELOCITY", "Multirotor", "power_w"]
