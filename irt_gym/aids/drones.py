"""What orders and features both know of a fleet of multirotors. Arrays begin with (episode, tracker)."""

from typing import NamedTuple

import numpy as np

from irt_gym.aids.reading import Reading
from irt_gym.scenario import Scenario
from irt_gym.vehicles.multirotor.model import NEAR_SCALE_M, Multirotor

ANY_DISTANCE_M = 1e9  # in place of no limit, so that differences stay finite
#: A tracker's nominal parameters. The radius is its range's at the ceiling.
LIMITS = np.dtype(
    [
        *[(name, "f4") for name in ("top_mps", "endurance_mps", "climb_mps", "ceiling_m", "radius_m")],
        *[(name, "f4") for name in ("reserve_pct", "flight_s_per_pct", "stand_off_m", "radio_m")],
    ],
    align=True,
)


class DroneStates(NamedTuple):
    from_dock_m: np.ndarray
    height_m: np.ndarray  # above the ground
    velocity_mps: np.ndarray
    climb_mps: np.ndarray
    is_docked: np.ndarray
    turned_around: np.ndarray  # the share of the turnaround that is done; 0 in the air
    battery_pct: np.ndarray

    @classmethod
    def of(cls, reading: Reading) -> "DroneStates":
        """Undo `Multirotor.sense`."""
        east, north, _, _, height, speed_east, speed_north, climb, docking, battery = reading.sensed
        return cls(
            from_dock_m=NEAR_SCALE_M * (east + 1j * north),
            height_m=30 * (height + 2),
            velocity_mps=10 * (speed_east + 1j * speed_north),
            climb_mps=4 * climb,
            is_docked=docking > -0.5,
            turned_around=docking.clip(0, 1),
            battery_pct=50 * (battery + 1),
        )


def drone_limits(scenario: Scenario) -> np.ndarray:
    """A LIMITS record for each tracker."""
    records = np.zeros(len(scenario.trackers), LIMITS)
    for record, drone, reach in zip(records, scenario.trackers, scenario.ranges, strict=True):
        assert isinstance(drone, Multirotor)
        speeds_mps, powers_w = drone.level_power_w()
        record["top_mps"] = drone.max_speed_mps
        record["endurance_mps"] = speeds_mps[powers_w.argmin()]
        record["climb_mps"] = drone.max_climb_mps
        record["ceiling_m"] = drone.ceiling_m
        record["radius_m"] = reach.radius_at(drone.ceiling_m)
        record["reserve_pct"] = drone.reserve_pct
        record["flight_s_per_pct"] = drone.joules_per_pct() / powers_w.mean()
        record["stand_off_m"] = scenario.stand_off_m
        record["radio_m"] = min(drone.radio_limit_m, ANY_DISTANCE_M)
    return records
