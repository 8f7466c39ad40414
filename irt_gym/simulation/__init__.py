"""The batched simulator. A single environment is a batch of one."""

from irt_gym.simulation.records import Status
from irt_gym.simulation.simulator import Simulator

__all__ = ["Simulator", "Status"]
