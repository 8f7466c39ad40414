"""The built-in vehicles, and the base classes for your own."""

from irt_gym.vehicles.aircraft import Aircraft
from irt_gym.vehicles.base import BATTERY, CALM, EAST, HEIGHT, NORTH, Rail, Vehicle, Wind
from irt_gym.vehicles.fixed_wing import FixedWing
from irt_gym.vehicles.lifting_rotor import LiftingRotor
from irt_gym.vehicles.line import Line
from irt_gym.vehicles.multirotor import Multirotor

VEHICLES: dict[str, type[Vehicle]] = {
    vehicle.kind: vehicle for vehicle in (Line, FixedWing, LiftingRotor, Multirotor)
}

__all__ = [
    "BATTERY",
    "CALM",
    "EAST",
    "HEIGHT",
    "NORTH",
    "VEHICLES",
    "Aircraft",
    "FixedWing",
    "LiftingRotor",
    "Line",
    "Multirotor",
    "Rail",
    "Vehicle",
    "Wind",
]
