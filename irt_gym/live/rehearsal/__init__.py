"""The simulator's drones behind MAVLink sockets on loopback, so that a flight can be tried without any."""

from irt_gym.live.rehearsal.field import Rehearsal, Script

__all__ = ["Rehearsal", "Script"]
