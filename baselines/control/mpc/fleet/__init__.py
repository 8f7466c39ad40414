"""`mpc` for multirotors with docks."""

from baselines.control.mpc.fleet.control import FleetControl

__all__ = ["FleetControl"]
