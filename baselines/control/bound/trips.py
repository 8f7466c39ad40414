"""The least time and energy in which a multirotor gets from its dock to a sight of a target, or back."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from baselines.control.bound.reach import Discs
from baselines.control.feasibility.sight import ground_span_m, limits_lag_m, range_of
from irt_gym.scenario import Scenario
from irt_gym.sensing import distance_m
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.vehicles import Multirotor
from irt_gym.vehicles.aircraft import GRAVITY_MPS2, HEIGHT_SLACK_M, SPEED_SLACK_MPS
from irt_gym.vehicles.multirotor import power_w
from irt_gym.vehicles.multirotor.physics import CLIMB_LOSS, PAD_RADIUS_M, PAD_SPEED_MPS

SPEED_STEPS = 400
ACCEL_STEPS = 80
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
        weight_n = drone.energy_factor * drone.thin_air * drone.mass_kg * GRAVITY_MPS2
        landing_j = per_mps_j.max() * PAD_SPEED_MPS + weight_n * HEIGHT_SLACK_M / CLIMB_LOSS
        return cls(np.array(base_w) - sag_w, per_m_j, changes_j + landing_j)

    @property
    def least_w(self) -> float:
        return self.base_w[0]


class LeastTrip(NamedTuple):
    """For each second. No flight takes less of either."""

    time_s: np.ndarray
    energy_j: np.ndarray


def least_trips(
    mission: Scenario, drone: Multirotor, floor: PowerFloor, discs: Discs, sight_m: np.ndarray
) -> tuple[LeastTrip, LeastTrip]:
    """Out to a target in each of the discs, which is seen from at most `sight_m` away, and back from it."""
    offsets_m = discs.centres_m - drone.dock.place_m[:2]
    beside_m = drone.dock.column_m + DISTANCE_SLACK_M + discs.spreads_m
    wind_mps = np.array(mission.forecast_wind_mps)

    # It must climb to the floor in its column, unless it can see the target from there sooner.
    around_dock = Discs(np.array([drone.dock.place_m[:2]]), np.array([limits_lag_m(mission, drone)]))
    (lowest_ground_m,), _ = ground_span_m(mission.ground, *around_dock)
    floor_z_m = lowest_ground_m + drone.floor_m - HEIGHT_SLACK_M
    feet_m, _ = ground_span_m(mission.ground, *discs)
    from_column_m = range_of(mission, drone).radius_at(floor_z_m - feet_m)
    leaves_column = distance_m(tuple(offsets_m.T)) > beside_m + from_column_m
    climb_m = leaves_column * max(floor_z_m - drone.dock_z_m - PAD_RADIUS_M, 0)

    def trip(direction: int, vertical_mps: float) -> LeastTrip:
        column_s = climb_m / (vertical_mps + SPEED_SLACK_MPS)
        flight = _least_flight(drone, floor, direction * offsets_m, beside_m + sight_m, wind_mps)
        return LeastTrip(flight.time_s + column_s, flight.energy_j + column_s * floor.least_w)

    return trip(1, drone.max_climb_mps), trip(-1, drone.max_descent_mps)


def _least_flight(
    drone: Multirotor, floor: PowerFloor, offsets_m: np.ndarray, short_m: np.ndarray, wind_mps: np.ndarray
) -> LeastTrip:
    """Straight and flat out, to within `short_m` of each offset."""
    flight_s = _fastest_s(offsets_m, short_m, drone.top_speed_mps(), wind_mps)
    through_air_m = offsets_m - np.outer(flight_s, wind_mps)
    air_m = distance_m(tuple(through_air_m.T))
    # A slower trip is carried further by a tailwind. Where that pays for the time, a floor says nothing.
    tailwind_mps = through_air_m @ wind_mps / np.maximum(air_m, 1e-9)
    floors_j = np.outer(flight_s, floor.base_w) + np.outer(air_m - short_m, floor.per_m_j)
    flight_j = np.max(
        floors_j, axis=1, where=floor.base_w >= np.outer(tailwind_mps, floor.per_m_j), initial=0
    )
    return LeastTrip(flight_s, flight_j)


def _fastest_s(
    offsets_m: np.ndarray, short_m: np.ndarray, speed_mps: float, wind_mps: np.ndarray
) -> np.ndarray:
    """The least t with |offset - wind t| <= short + speed t."""
    headroom = speed_mps**2 - wind_mps @ wind_mps
    closing = short_m * speed_mps + offsets_m @ wind_mps
    beyond_m2 = np.maximum((offsets_m**2).sum(axis=1) - short_m**2, 0)
    return (np.sqrt(closing**2 + headroom * beyond_m2) - closing) / headroom * (beyond_m2 > 0)
