"""What it takes one drone to come on station, to stay, or to leave, at each moment of a mission."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from irt_gym.vehicles import Multirotor


@dataclass(frozen=True)
class Shift:
    """One sortie, by the time that it spends on station."""

    tracker: int
    on_s: float
    off_s: float
    extra_pct: float = 0.0  # what its refined flight took beyond the timetable's estimate
    faults: int = 0  # how often its refinement could not be flown; each gives its legs more time and room


class TripTable(NamedTuple):
    """To come on station at each of some times, and to leave then."""

    launch_s: np.ndarray
    out_pct: np.ndarray
    landing_s: np.ndarray
    back_pct: np.ndarray


@dataclass(frozen=True)
class Timetable:
    """Each array has an entry for each of `times_s`."""

    drone: Multirotor
    times_s: np.ndarray
    launch_s: np.ndarray  # to be on station at that time; it never falls
    out_pct: np.ndarray
    landing_s: np.ndarray  # after leaving at that time; it never falls
    back_pct: np.ndarray
    station_pct: np.ndarray  # on station, from the start of the mission
    seen_s: np.ndarray  # likewise; with several targets, a column for each

    @property
    def charge_pct_per_s(self) -> float:
        return self.drone.charge_w / self.drone.joules_per_pct()

    @property
    def batteries(self) -> float:
        """How many it would take to stay on station throughout."""
        return float(self.station_pct[-1]) / (100 - self.drone.reserve_pct)

    @cached_property
    def hover_pct_per_s(self) -> float:
        return float(self.drone.level_power_w()[1][0]) / self.drone.joules_per_pct()

    def at(self, column: np.ndarray, time_s: float | np.ndarray) -> np.ndarray:
        return np.interp(time_s, self.times_s, column)

    def views_s(self, times_s: np.ndarray) -> np.ndarray:
        """`seen_s` at those times: (..., target)."""
        seen_s = self.seen_s.reshape(len(self.times_s), -1)
        row = self.at(np.arange(len(self.times_s)), times_s)
        before = np.minimum(row.astype(int), len(seen_s) - 2)
        return seen_s[before] + (row - before)[..., None] * (seen_s[before + 1] - seen_s[before])

    def used_pct(self, on_s: float, off_s: float) -> float:
        """The battery for a whole sortie with that shift."""
        joining_pct = self.at(self.out_pct - self.station_pct, on_s)
        leaving_pct = self.at(self.back_pct + self.station_pct, off_s)
        return float(joining_pct + leaving_pct)
