"""`mpc` for multirotors with docks. Start reading at policy.py."""

from baselines.control.mpc.fleet.control import FleetControl, with_tighter_limits
from baselines.control.mpc.fleet.policy import FleetMpc

__all__ = ["FleetControl", "FleetMpc", "with_tighter_limits"]
