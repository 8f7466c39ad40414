"""An assignment: the group of targets that a drone is to keep in range, at each second of the mission."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Self

import numpy as np

from baselines.control.groups import enclosing
from irt_gym.scenario import Scenario


class Style(Enum):
    IN_RANGE = auto()
    ABOVE_TARGET = auto()  # classical tracking of a set-point


@dataclass(frozen=True, eq=False)
class Assignment:
    group: np.ndarray  # (time, target): its members that are present
    centres_m: np.ndarray  # of the least circle round them
    spreads_m: np.ndarray  # that circle's radius
    is_wanted: np.ndarray  # (time, target): in its group, or present and in nobody's
    is_flown: np.ndarray  # a drone may be on station then
    path_m: np.ndarray | None = None  # where to be, if it is to intercept its group and not to follow it

    @classmethod
    def of(cls, mission: Scenario, members: np.ndarray, is_free: np.ndarray, is_flown: np.ndarray) -> Self:
        """`members` and `is_free`, which says that no other drone has a target, are (time, target)."""
        seconds = np.arange(mission.duration_s + 1.0)
        is_present = mission.presence(seconds)
        group = members & is_present
        # While none is present, it waits for them where they will be.
        circled = np.where(group.any(axis=1, keepdims=True), group, members)
        centres_m, spreads_m = enclosing(mission.targets_m(seconds), circled)
        return cls(group, centres_m, spreads_m, (members | is_free) & is_present, is_flown)
