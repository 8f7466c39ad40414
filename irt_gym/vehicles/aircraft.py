"""What the 3D vehicles share: a start, a band of heights and a battery measured in joules."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from irt_gym import ops
from irt_gym.errors import check_number
from irt_gym.vehicles.base import HEIGHT, Values, Vehicle

GRAVITY_MPS2 = 9.81
HEIGHT_SLACK_M = 0.5
SPEED_SLACK_MPS = 0.25
HOPELESS_SHARE = 0.9  # with less of the energy needed to finish, a failsafe has nothing to save


class Flier(Vehicle):
    """A 3D vehicle that has these three among its fields."""

    axes = 3

    capacity_j: float
    ceiling_m: float
    max_speed_mps: float

    def top_speed_mps(self) -> float:
        return self.max_speed_mps + SPEED_SLACK_MPS

    def top_height_m(self) -> float:
        return self.ceiling_m + HEIGHT_SLACK_M

    def joules_per_pct(self) -> float:
        return self.capacity_j / 100


@dataclass(frozen=True, kw_only=True)
class Aircraft(Flier):
    """It starts in the air or on open ground, and has no dock."""

    #: The thinnest layer of heights that its failsafe can hold it in; None if `protect` ignores layers.
    layer_depth_m: ClassVar[float | None] = None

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

    # The heights that the failsafe allows. The simulator narrows them to keep a team apart: see layers.py.

    @property
    def layer_floor_m(self) -> float:
        return self.floor_m

    @property
    def layer_ceiling_m(self) -> float:
        return self.ceiling_m

    def margins(self, state: Values, slack: float) -> tuple:
        return height_margins(self, state[HEIGHT], slack)

    def end_margins(self, state: Values, slack: float) -> tuple:
        return (state[HEIGHT] - self.end_height_m + HEIGHT_SLACK_M * slack,)

    def _end_gap(self, duration_s: float, climbing_s: float, need_j: float) -> str | None:
        """`failsafe_gap`, given the time that the failsafe has for climbing and the energy that it needs."""
        if duration_s == math.inf:
            return None
        if self.start_height_m < lowest_safe_height_m(self, climbing_s) - HEIGHT_SLACK_M:
            return "it has too little time to climb to its end height"
        if spare_j(self, self.battery_pct) < need_j:
            return "its battery does not last the mission in the failsafe's steady flight"
        return None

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
def spare_j(aircraft: Any, battery_pct: float) -> float:
    return (battery_pct - aircraft.reserve_pct) * aircraft.capacity_j / (100 * aircraft.energy_factor)


@ops.equation
def must_save(aircraft: Any, battery_pct: float, need_j: float, margin_j: float) -> bool:
    """Whether only steady flight, which takes `need_j`, can still finish the mission."""
    return HOPELESS_SHARE * need_j < spare_j(aircraft, battery_pct) < need_j + margin_j


@ops.equation
def lowest_safe_height_m(aircraft: Any, climbing_s: float) -> float:
    """Above the floor, and near enough to the end height to climb there in `climbing_s`."""
    climbed_m = 0.8 * aircraft.max_climb_mps * max(climbing_s, 0.0)
    return max(aircraft.layer_floor_m, aircraft.end_height_m - climbed_m)


@ops.equation
def climb_left_m(aircraft: Any, height_m: float) -> float:
    return max(max(aircraft.end_height_m, aircraft.layer_floor_m) - height_m, 0.0)
