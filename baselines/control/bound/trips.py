"""The least time and energy in which a multirotor gets from its dock to a sight of a target, or back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.sensing import distance_m
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.vehicles import Multirotor
from irt_gym.vehicles.aircraft import GRAVITY_MPS2, HEIGHT_SLACK_M, SPEED_SLACK_MPS
from irt_gym.vehicles.multirotor import power_w
from irt_gym.vehicles.multirotor.physics import CLIMB_LOSS, PAD_RADIUS_M, PAD_SPEED_MPS

SPEED_STEPS, ACCEL_STEPS = 400, 80
TANGENTS = 8
PHASE_CHANGES = 4  # in a sortie: climb, fly out, watch, fly back, descend


@dataclass(frozen=True)
class PowerFloor:
    """For each pair, a stretch of flight uses at least base_w x time + per_m_j x path through the air.

    That leaves out terms in the change of height and of climb, at most `allowance_j` in a sortie.
    The first pair has no cost a metre, so its base is the least power of all.
    """

    base_w: np.ndarray
    per_m_j: np.ndarray
    allowance_j: float

    @classmethod
    def of(cls, drone: Multirotor) -> Self:
        # A horizontal acceleration only adds power, and the power of climbing is above its tangent at zero.
        speeds_mps = np.linspace(0, drone.top_speed_mps(), SPEED_STEPS + 1)
        accels_mps2 = drone.max_vertical_accel_mps2 * np.linspace(-1, 1, ACCEL_STEPS + 1)[:, None]
        powers_w = drone.energy_factor * power_w(drone, speeds_mps**2, 0.0, (0.0, 0.0, accels_mps2))
        level = ACCEL_STEPS // 2
        touching = np.linspace(powers_w[level].argmin(), SPEED_STEPS, TANGENTS).astype(int)
        per_m_j = np.maximum(np.gradient(powers_w[level], speeds_mps)[touching], 0)
        per_m_j[0] = 0
        per_mps_j = np.gradient(powers_w, accels_mps2[:, 0], axis=0)[level, touching]
        base_w = [
            (powers_w - by_speed * speeds_mps - by_accel * accels_mps2).min()
            for by_speed, by_accel in zip(per_m_j, per_mps_j, strict=True)
        ]
        # Between the grid's points a curve sags by an eighth of its second difference. Allow all of it.
        sag_w = sum(np.abs(np.diff(powers_w, 2, axis=axis)).max() for axis in (0, 1))

        fastest_mps = max(drone.max_climb_mps, drone.max_descent_mps) + SPEED_SLACK_MPS
        changes_j = PHASE_CHANGES * np.ptp(per_mps_j) * fastest_mps
        weight_n = drone.energy_factor * drone.mass_kg * GRAVITY_MPS2
        landing_j = per_mps_j.max() * PAD_SPEED_MPS + weight_n * HEIGHT_SLACK_M / CLIMB_LOSS
        return cls(np.array(base_w) - sag_w, per_m_j, changes_j + landing_j)

    @property
    def least_w(self) -> float:
        return self.base_w[0]


def least_trips(
    mission: Scenario, drone: Multirotor, floor: PowerFloor, discs_m: tuple[np.ndarray, np.ndarray], out: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Seconds and joules, for a target in each of the discs. No flight takes less of either."""
    centres_m, spread_m = discs_m
    offsets_m = (centres_m - drone.position_of(drone.start_state())) * (1 if out else -1)
    beside_m = drone.column_m + DISTANCE_SLACK_M + spread_m
    lowest_m = drone.floor_m - HEIGHT_SLACK_M
    column_s = (lowest_m - PAD_RADIUS_M) / (
        (drone.max_climb_mps if out else drone.max_descent_mps) + SPEED_SLACK_MPS
    )
    leaves_column = distance_m(tuple(offsets_m.T)) > beside_m + mission.range.radius_at(lowest_m)

    short_m, wind_mps = (
        beside_m + mission.range.radius_at(drone.top_height_m()),
        np.array(mission.forecast_wind_mps),
    )
    flight_s = _fastest_s(offsets_m, short_m, drone.top_speed_mps(), wind_mps)
    through_air_m = offsets_m - np.outer(flight_s, wind_mps)
    air_m = distance_m(tuple(through_air_m.T))
    # A slower trip is carried further by a tailwind. Where that pays for the time, a floor says nothing.
    tailwind_mps = through_air_m @ wind_mps / np.maximum(air_m, 1e-9)
    floors_j = np.outer(flight_s, floor.base_w) + np.outer(air_m - short_m, floor.per_m_j)
    flight_j = np.max(
        floors_j, axis=1, where=floor.base_w >= np.outer(tailwind_mps, floor.per_m_j), initial=0
    )
    return flight_s + leaves_column * column_s, flight_j + leaves_column * column_s * floor.least_w


def _fastest_s(
    offsets_m: np.ndarray, short_m: np.ndarray, speed_mps: float, wind_mps: np.ndarray
) -> np.ndarray:
    """The least t with |offset - wind t| <= short + speed t."""
    headroom = speed_mps**2 - wind_mps @ wind_mps
    closing = short_m * speed_mps + offsets_m @ wind_mps
    beyond_m2 = np.maximum((offsets_m**2).sum(axis=1) - short_m**2, 0)
    return (np.sqrt(closing**2 + headroom * beyond_m2) - closing) / headroom * (beyond_m2 > 0)
