"""The bound for docked multirotors: each one's best sorties, at a price for each moment that it watches."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from baselines.control.bound.cameras import Shares
from baselines.control.bound.prices import lowest_prices
from baselines.control.bound.reach import is_hidden, is_present, target_discs_m
from baselines.control.bound.sortie_table import SortieGrid, best_value, best_watch
from baselines.control.bound.trips import PowerFloor, least_trips
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Multirotor

PROOF_LEVELS = 3000  # of the battery. Each sortie gains a few by rounding
SEARCH_LEVELS = 150  # prices are sought on a coarser grid, whose slot is the time to use one level
MOST_SEARCH_SLOTS = 6000  # for a day of a small battery

Discs = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Trips:
    """For each second, the least that one drone needs for a sight of any target then."""

    drone: Multirotor
    floor: PowerFloor
    out_s: np.ndarray
    out_j: np.ndarray
    back_s: np.ndarray
    back_j: np.ndarray
    can_see: np.ndarray  # (target, second)

    @classmethod
    def of(cls, mission: Scenario, drone: Multirotor, discs: list[Discs]) -> Self:
        floor, seconds = PowerFloor.of(drone), np.arange(mission.duration_s)
        radius_m = mission.range.radius_at(drone.top_height_m())
        trips = np.array(
            [[least_trips(mission, drone, floor, each, out) for each in discs] for out in (True, False)]
        )
        (out_s, out_j), (back_s, back_j) = trips.transpose(0, 2, 1, 3)
        can_see = (out_s <= seconds + 1) & (seconds + back_s <= mission.duration_s)
        can_see &= out_j + back_j <= usable_j(drone, 100) + floor.allowance_j
        can_see &= ~np.array(
            [is_hidden(mission, centres_m, radius_m + spread_m) for centres_m, spread_m in discs]
        )
        can_see &= np.array([is_present(path, np.arange(mission.duration_s + 1.0)) for path in mission.paths])
        counts = can_see | ~can_see.any(axis=0)
        out_s, out_j, back_s, back_j = np.where(counts, [out_s, out_j, back_s, back_j], np.inf).min(axis=1)
        return cls(drone, floor, out_s, out_j, back_s, back_j, can_see)


def usable_j(drone: Multirotor, battery_pct: float) -> float:
    return (battery_pct - drone.reserve_pct) * drone.joules_per_pct()


def fleet_bound_s(mission: Scenario, drones: list[Multirotor]) -> float:
    """No flight that completes the mission has its targets in range for longer, on average."""
    discs = [target_discs_m(path, mission.duration_s) for path in mission.paths]
    fleet = [Trips.of(mission, drone, discs) for drone in drones]
    shares = Shares.of(mission, np.any([trips.can_see for trips in fleet], axis=0).T)
    offers = [shares.of_one * trips.can_see.any(axis=0) for trips in fleet]

    prices = _search_prices(fleet, shares, offers)
    bound_s = shares.unpaid(prices).sum()
    for trips, offer in zip(fleet, offers, strict=True):
        bound_s += best_value(_proof_grid(trips), prices * offer)
    return float(min(bound_s, shares.of_all.sum()))


def _proof_grid(trips: Trips) -> SortieGrid:
    """Slots of a second, with every rounding in the drone's favour."""
    drone, seconds = trips.drone, np.arange(len(trips.out_s))
    level_j, least_w = usable_j(drone, 100) / PROOF_LEVELS, trips.floor.least_w
    # The first sight may end its second and the last begin one. Charging and watching each round by a level.
    spare = math.ceil((trips.floor.allowance_j + least_w) / level_j) + 2
    return SortieGrid(
        can_see=trips.can_see.max(axis=0),
        launch=np.clip(np.floor(seconds + 1 - trips.out_s), 0, seconds).astype(int),
        ready=(seconds + np.maximum(np.ceil(trips.back_s), 1) + drone.turnaround_s).astype(int),
        out=(trips.out_j // level_j).astype(int) - spare,
        back=(trips.back_j // level_j).astype(int),
        drain=_whole_steps(least_w / level_j, len(seconds)),
        charge=_whole_steps(drone.charge_w / level_j, len(seconds)),
        start=math.ceil(usable_j(drone, drone.battery_pct) / level_j),
        full=PROOF_LEVELS,
        levels=PROOF_LEVELS + spare + 1,
    )


def _search_grid(trips: Trips, slot_s: int) -> SortieGrid:
    """A likeness of the proof's grid, rounded to the nearest."""
    drone, starts_s = trips.drone, np.arange(0, len(trips.out_s), slot_s)
    slots, ends_s = np.arange(len(starts_s)), np.minimum(starts_s + slot_s, len(trips.out_s)) - 1
    level_j = usable_j(drone, 100) / SEARCH_LEVELS
    return SortieGrid(
        can_see=np.add.reduceat(trips.can_see.any(axis=0), starts_s) > 0,
        launch=np.maximum(slots - np.rint(trips.out_s[starts_s] / slot_s), 0).astype(int),
        ready=slots + 1 + np.rint((trips.back_s[ends_s] + drone.turnaround_s) / slot_s).astype(int),
        out=np.rint(trips.out_j[starts_s] / level_j).astype(int),
        back=np.rint((trips.back_j[ends_s] + trips.floor.least_w * slot_s) / level_j).astype(int),
        drain=_whole_steps(trips.floor.least_w * slot_s / level_j, len(slots)),
        charge=_whole_steps(drone.charge_w * slot_s / level_j, len(slots)),
        start=round(usable_j(drone, drone.battery_pct) / level_j),
        full=SEARCH_LEVELS,
        levels=SEARCH_LEVELS + 1,
    )


def _whole_steps(rate: float, count: int) -> np.ndarray:
    """Whole numbers whose sum over any run is within one of the rate's."""
    return np.diff(np.floor(rate * np.arange(count + 1))).astype(int)


def _search_prices(fleet: list[Trips], shares: Shares, offers: list[np.ndarray]) -> np.ndarray:
    """Raise the price of a moment that too few drones watch, and lower that of one which too many do."""
    duration_s = len(shares.held)
    endurance_s = min(usable_j(trips.drone, 100) / trips.floor.least_w for trips in fleet)
    slot_s = math.ceil(max(min(endurance_s, duration_s) / SEARCH_LEVELS, duration_s / MOST_SEARCH_SLOTS))
    starts_s, coarse = np.arange(0, duration_s, slot_s), shares.in_slots(slot_s)
    offers = [np.add.reduceat(offer, starts_s) / slot_s for offer in offers]
    grids = [_search_grid(trips, slot_s) for trips in fleet]

    def slopes_at(prices: np.ndarray) -> np.ndarray:
        supply = sum(
            offer * best_watch(grid, prices * offer) for grid, offer in zip(grids, offers, strict=True)
        )
        return (supply - coarse.demand(prices)) / np.maximum(coarse.of_one, 1e-9)

    return np.repeat(lowest_prices(slopes_at, np.full(len(starts_s), 0.5)), slot_s)[:duration_s]
