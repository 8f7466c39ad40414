"""The bound for docked multirotors, by Lagrangian relaxation.

Each moment has a price, and each drone is paid for its own best sorties, whatever the others do.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from baselines.control.bound.cameras import Shares
from baselines.control.bound.prices import lowest_prices
from baselines.control.bound.reach import Discs, is_hidden, is_present, target_discs_m
from baselines.control.bound.sortie_table import SortieGrid, best_value, best_watch
from baselines.control.bound.trips import PowerFloor, least_trips
from baselines.control.feasibility.sight import limits_lag_m, top_radii_m
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Multirotor

PROOF_LEVELS = 3000  # of the battery. Each sortie gains a few by rounding
SEARCH_LEVELS = 150  # prices are sought on a coarser grid, whose slot is the time to use one level
MOST_SEARCH_SLOTS = 6000  # for a day of a small battery


@dataclass(frozen=True)
class Sightings:
    """For each second, the least that one drone needs for a sight of any target then."""

    drone: Multirotor
    floor: PowerFloor
    out_s: np.ndarray
    out_j: np.ndarray
    back_s: np.ndarray
    back_j: np.ndarray
    can_see: np.ndarray  # (target, second)
    sight_m: np.ndarray  # the farthest that it sees any of those

    @classmethod
    def of(cls, mission: Scenario, drone: Multirotor, discs: list[Discs]) -> Self:
        floor = PowerFloor.of(drone)
        seconds = np.arange(mission.duration_s)
        sights_m = np.array([top_radii_m(mission, drone, *each) for each in discs])
        trips = [least_trips(mission, drone, floor, *each) for each in zip(discs, sights_m, strict=True)]
        (out_s, out_j), (back_s, back_j) = np.array(trips).transpose(1, 2, 0, 3)  # each is (target, second)

        can_see = np.array([is_present(path, np.arange(mission.duration_s + 1.0)) for path in mission.paths])
        can_see &= [_is_viewable(mission, drone, *each) for each in zip(discs, sights_m, strict=True)]
        can_see &= (out_s <= seconds + 1) & (seconds + back_s <= mission.duration_s)
        can_see &= out_j + back_j <= usable_j(drone, 100) + floor.allowance_j

        counts = can_see | ~can_see.any(axis=0)
        out_s, out_j, back_s, back_j = np.where(counts, [out_s, out_j, back_s, back_j], np.inf).min(axis=1)
        return cls(drone, floor, out_s, out_j, back_s, back_j, can_see, (sights_m * can_see).max(axis=0))


def _is_viewable(mission: Scenario, drone: Multirotor, discs: Discs, sight_m: np.ndarray) -> np.ndarray:
    """Whether the zones, the radio's range and the stand-off may leave a place to see the target from."""
    around_m = sight_m + discs.spreads_m
    reach_m = drone.dock.radio_m + limits_lag_m(mission, drone)
    return (
        ~is_hidden(mission, discs.centres_m, around_m)
        & (drone.dock.distance_m(discs.centres_m) <= reach_m + around_m)
        & (sight_m >= mission.stand_off_m)
    )


def usable_j(drone: Multirotor, battery_pct: float) -> float:
    return (battery_pct - drone.reserve_pct) * drone.joules_per_pct()


def fleet_bound_s(mission: Scenario, drones: list[Multirotor]) -> float:
    """No flight that completes the mission has its targets in range for longer, on average."""
    discs = [target_discs_m(path, mission.duration_s) for path in mission.paths]
    fleet = [Sightings.of(mission, drone, discs) for drone in drones]
    can_see = np.any([each.can_see for each in fleet], axis=0)
    shares = Shares.of(mission, can_see.T, np.max([each.sight_m for each in fleet], axis=0))
    offers = [shares.of_one * each.can_see.any(axis=0) for each in fleet]

    prices = _search_prices(fleet, shares, offers)
    bound_s = shares.unpaid(prices).sum()
    for sightings, offer in zip(fleet, offers, strict=True):
        bound_s += best_value(_proof_grid(sightings), prices * offer)
    return float(min(bound_s, shares.of_all.sum()))


def _proof_grid(sightings: Sightings) -> SortieGrid:
    """Slots of a second, with every rounding in the drone's favour."""
    drone = sightings.drone
    seconds = np.arange(len(sightings.out_s))
    level_j = usable_j(drone, 100) / PROOF_LEVELS
    least_w = sightings.floor.least_w
    # The first sight may end its second and the last begin one. Charging and watching each round by a level.
    spare = math.ceil((sightings.floor.allowance_j + least_w) / level_j) + 2
    return SortieGrid(
        can_see=sightings.can_see.max(axis=0),
        launch=np.clip(np.floor(seconds + 1 - sightings.out_s), 0, seconds).astype(int),
        ready=(seconds + np.maximum(np.ceil(sightings.back_s), 1) + drone.dock.turnaround_s).astype(int),
        out=(sightings.out_j // level_j).astype(int) - spare,
        back=(sightings.back_j // level_j).astype(int),
        drain=_whole_steps(least_w / level_j, len(seconds)),
        charge=_whole_steps(drone.dock.charge_w / level_j, len(seconds)),
        start=min(math.ceil(usable_j(drone, drone.battery_pct) / level_j), PROOF_LEVELS),
        full=PROOF_LEVELS,
        levels=PROOF_LEVELS + spare + 1,
    )


def _search_grid(sightings: Sightings, slot_s: int) -> SortieGrid:
    """A likeness of the proof's grid, rounded to the nearest."""
    drone = sightings.drone
    starts_s = np.arange(0, len(sightings.out_s), slot_s)
    ends_s = np.minimum(starts_s + slot_s, len(sightings.out_s)) - 1
    slots = np.arange(len(starts_s))
    level_j = usable_j(drone, 100) / SEARCH_LEVELS
    return SortieGrid(
        can_see=np.add.reduceat(sightings.can_see.any(axis=0), starts_s) > 0,
        launch=np.maximum(slots - np.rint(sightings.out_s[starts_s] / slot_s), 0).astype(int),
        ready=slots + 1 + np.rint((sightings.back_s[ends_s] + drone.dock.turnaround_s) / slot_s).astype(int),
        out=np.rint(sightings.out_j[starts_s] / level_j).astype(int),
        back=np.rint((sightings.back_j[ends_s] + sightings.floor.least_w * slot_s) / level_j).astype(int),
        drain=_whole_steps(sightings.floor.least_w * slot_s / level_j, len(slots)),
        charge=_whole_steps(drone.dock.charge_w * slot_s / level_j, len(slots)),
        start=round(usable_j(drone, drone.battery_pct) / level_j),
        full=SEARCH_LEVELS,
        levels=SEARCH_LEVELS + 1,
    )


def _whole_steps(rate: float, count: int) -> np.ndarray:
    """Whole numbers whose sum over any run is within one of the rate's."""
    return np.diff(np.floor(rate * np.arange(count + 1))).astype(int)


def _search_prices(fleet: list[Sightings], shares: Shares, offers: list[np.ndarray]) -> np.ndarray:
    """Raise the price of a moment that too few drones watch, and lower that of one which too many do."""
    duration_s = len(shares.held)
    endurance_s = min(usable_j(each.drone, 100) / each.floor.least_w for each in fleet)
    slot_s = math.ceil(max(min(endurance_s, duration_s) / SEARCH_LEVELS, duration_s / MOST_SEARCH_SLOTS))
    starts_s = np.arange(0, duration_s, slot_s)
    coarse = shares.in_slots(slot_s)
    offers = [np.add.reduceat(offer, starts_s) / slot_s for offer in offers]
    grids = [_search_grid(each, slot_s) for each in fleet]

    def slopes_at(prices: np.ndarray) -> np.ndarray:
        supply = sum(
            offer * best_watch(grid, prices * offer) for grid, offer in zip(grids, offers, strict=True)
        )
        return (supply - coarse.demand(prices)) / np.maximum(coarse.of_one, 1e-9)

    return np.repeat(lowest_prices(slopes_at, np.full(len(starts_s), 0.5)), slot_s)[:duration_s]
