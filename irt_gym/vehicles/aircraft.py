"""What the 3D vehicles share: a start, a band of heights and a battery measured in joules."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from irt_gym import ops
from irt_gym.errors import check_number
from irt_gym.vehicles.base import Values, Vehicle

GRAVITY_MPS2 = 9.81
HEIGHT_SLACK_M = 0.5
SPEED_SLACK_MPS = 0.25


@dataclass(frozen=True, kw_only=True)
class Aircraft(Vehicle):
    axes = 3

    mass_kg: float = 1.282
    capacity_j: float = 203_796.0
    start_x_m: float = 0.0
    start_y_m: float = 0.0
    start_height_m: float = 0.0
    floor_m: float = 0.0
    ceiling_m: float = 130.0
    end_height_m: float = 0.0
    max_speed_mps: float = 18.0
    max_climb_mps: float = 3.0

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_positive("capacity_j", "max_speed_mps", "max_climb_mps")
        check_number("floor_m", self.floor_m, at_least=0)
        self.require_order("floor_m", "ceiling_m", strictly=True)
        self.require_order("floor_m", "start_height_m")
        self.require_order("start_height_m", "ceiling_m")
        self.require_order("end_height_m", "ceiling_m")

    def margins(self, state: Values, slack: float) -> tuple:
        return height_margins(self, state[2], slack)

    def end_margins(self, state: Values, slack: float) -> tuple:
        return (state[2] - self.end_height_m + HEIGHT_SLACK_M * slack,)

    def top_speed_mps(self) -> float:
        return self.max_speed_mps + SPEED_SLACK_MPS

    def top_height_m(self) -> float:
        return self.ceiling_m + HEIGHT_SLACK_M

    def joules_per_pct(self) -> float:
        return self.capacity_j / 100

    def moved_to(self, point_m: np.ndarray, direction: np.ndarray) -> Self:
        return replace(self, start_x_m=float(point_m[0]), start_y_m=float(point_m[1]))


@ops.equation
def height_margins(aircraft: Any, height_m: Any, slack: float) -> tuple:
    give_m = HEIGHT_SLACK_M * slack
    return (height_m - aircraft.floor_m + give_m, aircraft.ceiling_m - height_m + give_m)


@ops.equation
def battery_rate(aircraft: Any, power_w: Any) -> Any:
    return -100 * aircraft.energy_factor / aircraft.capacity_j * power_w


@ops.equation
def lowest_safe_height_m(aircraft: Any, climbing_s: float) -> float:
    """Above the floor, and near enough to the end height to climb there in `climbing_s`."""
    return max(aircraft.floor_m, aircraft.end_height_m - 0.8 * aircraft.max_climb_mps * max(climbing_s, 0.0))
