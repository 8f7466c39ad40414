"""Where a mission may lead one tracker: between its floor and its ceiling, in radio range, out of zones."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.site import Airspace, Dock, Ground

HEIGHT_MARGIN_M = 1.0  # an autopilot holds a height to about this
RESAMPLING_MARGIN_M = 2.0  # on a cliff, our ground can be this far above the elevation model's own
SLACK_M = HEIGHT_MARGIN_M / 2  # between its waypoints, a leg may use this much of the margin
RADIO_MARGIN_M = 5.0
LONGEST_LEG_M = 850.0  # PX4 before 2023 refused a leg over 900 m


@dataclass(frozen=True, kw_only=True)
class Corridor:
    ground: Ground
    airspace: Airspace
    dock: Dock | None
    lowest_m: float  # above the ground
    highest_m: float

    @classmethod
    def of(cls, scenario: Scenario, tracker: int) -> Self:
        vehicle: Any = scenario.trackers[tracker]
        dock = vehicle.home()
        headroom_m = HEIGHT_MARGIN_M + (0.0 if scenario.ground.is_flat else RESAMPLING_MARGIN_M)
        return cls(
            ground=scenario.ground,
            airspace=scenario.airspace,
            dock=dock,
            lowest_m=vehicle.floor_m + HEIGHT_MARGIN_M,
            # An aircraft without a dock may have to end at its ceiling.
            highest_m=vehicle.ceiling_m - (headroom_m if dock else 0.0),
        )

    def clipped(self, places_m: np.ndarray) -> np.ndarray:
        """Places (n, 3), each moved into radio range and between the heights."""
        places_m = places_m.copy()
        if self.dock and math.isfinite(self.dock.radio_m):
            reach_m = max(self.dock.radio_m - RADIO_MARGIN_M, self.dock.radio_m / 2)
            excess = 1 - reach_m / np.maximum(self.dock.distance_m(places_m), reach_m)
            places_m[:, :2] -= excess[:, None] * (places_m[:, :2] - self.dock.place_m[:2])
        ground_m = self.ground.height_m(places_m)
        places_m[:, 2] = places_m[:, 2].clip(ground_m + self.lowest_m, ground_m + self.highest_m)
        return places_m

    def fitted(self, places_m: np.ndarray) -> np.ndarray:
        """Waypoints, moved so that the legs between them keep the heights too. The floor comes first."""
        places_m = self.clipped(places_m)
        _, most_m = self.ground.heights_along_m(places_m[:-1], places_m[1:])
        places_m[:, 2] -= _worse_neighbour(most_m - self.highest_m)
        least_m, _ = self.ground.heights_along_m(places_m[:-1], places_m[1:])
        places_m[:, 2] += _worse_neighbour(self.lowest_m - least_m)
        return places_m

    def can_fit(self, places_m: np.ndarray) -> bool:
        """Whether legs between these waypoints, once lifted to the floor, stay under the ceiling."""
        fitted_m = self.fitted(places_m)
        _, most_m = self.ground.heights_along_m(fitted_m[:-1], fitted_m[1:])
        return bool((most_m <= self.highest_m + SLACK_M).all())

    def allows_leg(self, start_m: Any, end_m: Any) -> bool:
        least_m, most_m = self.ground.heights_along_m(start_m, end_m)
        keeps_heights = self.lowest_m - SLACK_M <= least_m and most_m <= self.highest_m + SLACK_M
        is_short = math.dist(start_m[:2], end_m[:2]) <= LONGEST_LEG_M
        return bool(keeps_heights) and is_short and self.avoids_zones(start_m, end_m)

    def avoids_zones(self, start_m: Any, end_m: Any) -> bool:
        if not self.airspace.keep_out:
            return True
        along_m = np.linspace(start_m[:2], end_m[:2], math.ceil(math.dist(start_m, end_m)) + 2)
        return bool(self.airspace.nearest_zone(along_m)[0].min() > 0)


def _worse_neighbour(by_leg_m: np.ndarray) -> np.ndarray:
    """For each waypoint, the larger of its two legs' values, and 0 at least."""
    padded_m = np.pad(np.maximum(by_leg_m, 0), 1)
    return np.maximum(padded_m[:-1], padded_m[1:])
