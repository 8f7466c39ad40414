"""What each drone has been told to do."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from baselines.control.fleet.drones import POSITION_AXES
from irt_gym.scenario import Scenario
from irt_gym.sensing import team_clearances_m
from irt_gym.simulation.observing import View
from irt_gym.vehicles.multirotor import DOCKED_S


@dataclass
class Order:
    """One drone's next sortie, in the mission's time."""

    launch_s: float = math.inf
    leave_s: float = math.inf
    waits_until_s: float = 0.0  # past `leave_s`, for as long as it alone sees a target
    spent_s: float = math.inf  # about when the failsafe would turn it home
    #: From each of these times on, it makes for those targets.
    groups: list[tuple[float, np.ndarray]] = field(default_factory=list)

    def group_at(self, time_s: float) -> np.ndarray:
        begun = bisect_right(self.groups, time_s, key=itemgetter(0))
        return self.groups[max(begun - 1, 0)][1]


class Orders:
    """Each drone's order, and which drones are carrying theirs out."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.of = [Order() for _ in scenario.trackers]
        self.sent: list[int] = []  # on their way to the targets or with them, in order of launch

    def due(self, view: View) -> dict[int, Order]:
        """Those of the drones that are to be out now."""
        for index, order in enumerate(self.of):
            if order.launch_s <= view.time_s and view.states[index, DOCKED_S] and index not in self.sent:
                self.sent.append(index)
        self.sent = [index for index in self.sent if self._stays(index, view)]
        return {index: self.of[index] for index in self.sent}

    def call_off(self, index: int) -> None:
        """It is on its way home, ordered or not."""
        if index in self.sent:
            self.sent.remove(index)
            self.of[index].launch_s = math.inf

    def _stays(self, index: int, view: View) -> bool:
        order = self.of[index]
        if view.time_s < order.leave_s:
            return True
        if view.time_s >= order.waits_until_s:
            return False
        scenario = self._scenario
        places_m = view.states[:, POSITION_AXES]
        targets_m = view.targets_m[view.present, 0]
        sees = (
            team_clearances_m(scenario.ranges, scenario.stand_off_m, scenario.ground, places_m, targets_m) > 0
        )
        return bool((sees[index] & (sees.sum(axis=0) == 1)).any())
