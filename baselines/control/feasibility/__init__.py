"""Proofs that a mission is impossible, and the checked facts that they and the bound rest on."""

from baselines.control.feasibility.endurance import longest_flight_s
from baselines.control.feasibility.premises import checked_rail, has_equations_of
from baselines.control.feasibility.proofs import (
    TAKE_OFF_S,
    take_off_s,
    why_battery_cannot_last,
    why_not_always_in_range,
)

__all__ = [
    "TAKE_OFF_S",
    "checked_rail",
    "has_equations_of",
    "longest_flight_s",
    "take_off_s",
    "why_battery_cannot_last",
    "why_not_always_in_range",
]
