"""A 3D flight's heights, for the plot and the report."""

from typing import NamedTuple

import numpy as np

from baselines.evaluation.episodes.trace import Trace
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Multirotor

MARGIN = 0.06  # of a chart's span of heights, below and above it


class HeightProfile(NamedTuple):
    """Each is (time, tracker) or (time, target). NaN stands for a docked tracker and an absent target."""

    altitudes_m: np.ndarray
    ground_m: np.ndarray  # under each tracker
    above_ground_m: np.ndarray  # as the floor and the ceiling count: from the dock, in its column
    targets_ground_m: np.ndarray

    @classmethod
    def of(cls, trace: Trace) -> "HeightProfile":
        mission = trace.mission
        # A state says whether the second before it was spent on the dock, so a launch's own row is docked.
        is_docked = mission.is_docked(trace.states)
        stays_docked = is_docked & np.vstack([is_docked[1:], is_docked[-1:]])
        flying = np.where(stays_docked, np.nan, 1.0)
        return cls(
            altitudes_m=flying * mission.vehicle.height_of(trace.states),
            ground_m=flying * mission.ground.height_m(trace.states),
            above_ground_m=flying * mission.heights_m(trace.states),
            targets_ground_m=np.where(trace.is_present, mission.ground.height_m(trace.targets_m), np.nan),
        )

    @property
    def lowest_ground_m(self) -> np.ndarray:
        """(time,) What a chart fills. Under another tracker's ground, a flight would look like a crash."""
        return np.fmin.reduce(self.ground_m, axis=1)

    @property
    def span_m(self) -> tuple[float, float]:
        """The lower and upper edge of a chart that holds the altitudes and the ground."""
        shown_m = np.hstack([self.altitudes_m, self.ground_m, self.targets_ground_m])
        shown_m = shown_m[np.isfinite(shown_m)]
        if not shown_m.size:
            return 0.0, 1.0
        margin_m = max(MARGIN * np.ptp(shown_m), 1.0)
        return float(shown_m.min() - margin_m), float(shown_m.max() + margin_m)


def height_limits_m(mission: Scenario) -> list[float]:
    """Every floor and ceiling that a multirotor of the team has."""
    drones = [tracker for tracker in mission.trackers if isinstance(tracker, Multirotor)]
    return sorted({limit_m for drone in drones for limit_m in (drone.floor_m, drone.ceiling_m)})
