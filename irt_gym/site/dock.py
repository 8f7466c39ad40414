"""A dock, as planners, reports and exports see it."""

import math
from dataclasses import dataclass

import numpy as np

from irt_gym.site.ground import Ground
from irt_gym.site.zones import DISTANCE_SLACK_M


@dataclass(frozen=True, kw_only=True)
class Dock:
    """Where one tracker launches, lands and charges."""

    place_m: tuple[float, float, float]  # east, north, and the ground's height there
    column_m: float  # the radius of the column in which its tracker may fly below the floor
    turnaround_s: float  # after a landing: no charge and no launch
    charge_w: float
    radio_m: float = math.inf  # its tracker stays this near, horizontally

    def distance_m(self, places_m: np.ndarray) -> np.ndarray:
        """The horizontal distance to places of shape (..., 2 or more)."""
        return np.hypot(places_m[..., 0] - self.place_m[0], places_m[..., 1] - self.place_m[1])

    def is_in_column(self, places_m: np.ndarray) -> np.ndarray:
        return self.distance_m(places_m) <= self.column_m + DISTANCE_SLACK_M

    def height_m(self, places_m: np.ndarray, ground: Ground) -> np.ndarray:
        """Its tracker's height at places (..., 3 or more): above the ground, or the dock in its column."""
        below_m = np.where(self.is_in_column(places_m), self.place_m[2], ground.height_m(places_m))
        return places_m[..., 2] - below_m
