"""A mission's own scales, from which the grid, the meshes and the weights on a line follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.vehicles import Rail, Vehicle

VELOCITY = 1  # its place in the state of a tracker with a rail
#: A step is the targets' time to move a radius, but a battery or a shorter mission has this many steps.
LEAST_STEPS = 64
MOST_STEPS = 240
CELLS_PER_RADIUS = 10
MOST_CELLS = 120
CELLS_PER_STEP = 3  # at least, in cruise: with fewer speeds to choose from, the grid overprices moving
BRISK_SHARE = 0.95  # of the time, a target is slower than the speed that sets the step


def rails_of(trackers: Sequence[Vehicle]) -> list[Rail]:
    return [rail for tracker in trackers if (rail := tracker.rail())]


def cruise_mps(rail: Rail) -> float:
    """The speed that costs least a metre."""
    return min(np.sqrt(rail.hover_drain / rail.speed_drain), rail.max_speed_mps)


def lag_s(rail: Rail) -> float:
    """About how long a thrifty change of speed takes."""
    return np.sqrt(rail.accel_drain / rail.speed_drain)


def hover_s(tracker: Vehicle) -> float:
    """How long its battery lasts at rest, away from any charger."""
    return (tracker.battery_pct - tracker.reserve_pct) / rails_of([tracker])[0].hover_drain


@dataclass(frozen=True)
class Scales:
    step_s: float  # of the grid
    cell_m: float
    shift_s: float  # the fullest battery's time in hover, or the mission's if that is shorter

    @classmethod
    def of(cls, mission: Scenario) -> Self:
        seconds = np.arange(mission.duration_s + 1.0)
        targets_m = mission.targets_m(seconds)[..., 0]
        present = mission.presence(seconds)
        speeds_mps = np.abs(np.diff(targets_m, axis=0))[present[1:]]
        brisk_mps = np.quantile(speeds_mps, BRISK_SHARE) if len(speeds_mps) else 0.0
        width_m = np.ptp(np.append(targets_m[present], mission.starts_m))
        return cls.for_targets(mission, brisk_mps, width_m)

    @classmethod
    def for_targets(cls, scenario: Scenario, speed_mps: float, width_m: float) -> Self:
        """For targets of that speed, which with the bases span that width. It reads no target."""
        radius_m = scenario.range.radius_m
        slowest_mps = min(map(cruise_mps, rails_of(scenario.trackers)))
        shift_s = min(max(map(hover_s, scenario.trackers)), scenario.duration_s)
        step_s = np.clip(radius_m / max(speed_mps, 1e-9), shift_s / MOST_STEPS, shift_s / LEAST_STEPS)
        least_cell_m = (width_m - radius_m) / MOST_CELLS
        step_s = max(step_s, CELLS_PER_STEP * least_cell_m / slowest_mps, 1.0)
        cell_m = min(radius_m / CELLS_PER_RADIUS, step_s * slowest_mps / CELLS_PER_STEP)
        return cls(float(step_s), float(max(cell_m, least_cell_m)), shift_s)

    def coarser(self, factor: float) -> Self:
        return replace(self, step_s=factor * self.step_s, cell_m=factor * self.cell_m)

    def times_s(self, first_s: float, last_s: float) -> np.ndarray:
        """The grid's times, about a step apart."""
        return np.linspace(first_s, last_s, max(round((last_s - first_s) / self.step_s), 1) + 1)

    def seconds(self, steps: float) -> int:
        """So many steps in whole seconds, as inputs change only on those."""
        return max(round(steps * self.step_s), 1)
