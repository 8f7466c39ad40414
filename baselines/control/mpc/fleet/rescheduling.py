"""Who is at which station when: the planner's sortie search, from where the drones are now."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from baselines.control.fleet.schedule import best_responses, seen_by, uncovered_s
from baselines.control.fleet.sortie_search import LEVELS, OFF_STATION, SortieSearch
from baselines.control.fleet.timetable import TripTable
from baselines.control.fleet.trips import TripModel
from baselines.control.planner.sorties.allocation import station_search, trip_table
from baselines.control.planner.sorties.stations import Stations
from irt_gym.vehicles import BATTERY, Multirotor
from irt_gym.vehicles.multirotor import DOCKED_S

# Paid to an airborne drone for coming on station, so that the search cannot dock it for free.
COMMITTED_S = 1e4
LAUNCH_COST_S = 5.0  # beyond the planner's: on a forecast, a handover may leave a gap
PRICE_ROUNDS = 3  # the prices carry over from search to search, so a few rounds are enough
PRICE_STEP = 0.1
CHANGE_GAIN_S = 3.0  # a new roster must gain this on the last; taking less makes the drones dither
DISCOUNT_S = 15_000.0  # a second this far ahead is worth 1 / e: a forecast's gaps may never come


@dataclass(frozen=True)
class Availability:
    """One drone's search, from the moment at which it is next free to choose. Times count from now."""

    stations: Stations
    table: TripTable
    search: SortieSearch
    ready_s: float | None  # when it can launch; None if it is out, and can go on

    @classmethod
    def of(cls, trips: TripModel, stations: Stations, state: np.ndarray, is_out: bool) -> Self:
        table = _with_slope_margin(trip_table(trips, stations), trips, stations.times_s)
        search = station_search(trips, stations, table)
        discounts = np.exp(-stations.times_s[:-1] / DISCOUNT_S)
        moves = search.moves._replace(out_price_s=search.moves.out_price_s + LAUNCH_COST_S)
        search = replace(search, moves=moves, views_s=discounts[:, None, None] * search.views_s)
        if is_out and (airborne := _from_the_air(search, trips, stations, state)):
            return cls(stations, table, airborne, None)

        drone = trips.drone
        home_s = home_pct = 0.0
        if not drone.is_docked(state):
            (home_s,), (home_pct,) = trips.homebound(drone.position_of(state)[None])
        ready_s = home_s + max(drone.turnaround_s - state[DOCKED_S], 0)
        docked_s = np.maximum.accumulate(table.launch_s.max(axis=1))
        first = min(int(np.searchsorted(docked_s, ready_s)), len(docked_s) - 1)
        charged_pct = drone.charge_w / drone.joules_per_pct() * max(docked_s[first] - ready_s, 0)
        level = _level(drone, state[BATTERY] - home_pct + charged_pct)
        return cls(stations, table, replace(search, first=first, first_level=level), ready_s)

    def has_sortie(self, stations: np.ndarray) -> bool:
        """Whether its row of a roster has one. That of a drone that is out must be the one that it is on."""
        held = np.flatnonzero(stations >= 0)
        if not len(held):
            return False
        return self.ready_s is not None or self.search.moves.out_price_s[held[0], stations[held[0]]] < 0


def _with_slope_margin(table: TripTable, trips: TripModel, times_s: np.ndarray) -> TripTable:
    """Over hills the failsafe keeps more battery in hand: roughly a slope's share of a trip and a descent."""
    drone = trips.drone
    trip_s = table.landing_s - times_s[:, None] + drone.ceiling_m / drone.max_descent_mps
    margin_pct = trips.cruise_pct(min(trips.ground.steepest_slope, 1) * trip_s)
    return table._replace(back_pct=table.back_pct + margin_pct)


def _from_the_air(
    search: SortieSearch, trips: TripModel, stations: Stations, state: np.ndarray
) -> SortieSearch | None:
    """It starts as if docked at time 0, from where it must launch to a station that it can just reach.

    None if it could get home from no such station.
    """
    drone = trips.drone
    moves = search.moves
    times_s = stations.times_s[:, None]
    step_s = stations.times_s[1]
    exists = stations.members.max(axis=2)
    exists[-1] = False
    arrival_s = np.full(exists.shape, np.inf)
    room_s = (trips.radius_m - stations.spreads_m[exists]) / drone.max_speed_mps
    arrival_s[exists] = trips.flight_s(drone.position_of(state), stations.places_m[exists]) - room_s
    is_reached = arrival_s <= times_s + step_s / 2  # a station is placed at the middle of its interval
    is_first = is_reached.copy()  # whether the station has a target that it could not have had sooner
    could_have = np.logical_or.accumulate((stations.members & is_reached[..., None]).any(axis=1))
    is_first[1:] &= (stations.members[1:] & ~could_have[:-1, None]).any(axis=2)

    level = _level(drone, state[BATTERY])
    cost = np.round(LEVELS * trips.cruise_pct(times_s) / (100 - drone.reserve_pct)).astype(int)
    if not (is_first & (cost + moves.back_cost <= level)).any():
        return None
    late_s = np.maximum(np.where(is_first, arrival_s, 0) - times_s, 0) * stations.members.sum(axis=2)
    moves = moves._replace(
        launch=np.where(is_first, 0, moves.launch),
        out_cost=np.where(is_first, cost, moves.out_cost),
        out_price_s=np.where(is_first, late_s - COMMITTED_S, moves.out_price_s),
    )
    return replace(search, moves=moves, first=0, first_level=level)


def _level(drone: Multirotor, battery_pct: float) -> int:
    return int(LEVELS * np.clip((battery_pct - drone.reserve_pct) / (100 - drone.reserve_pct), 0, 1))


class Rescheduler:
    """Lagrangian relaxation and best responses, as in fleet/schedule.py, but warm-started."""

    def __init__(self, drones: int, targets: int) -> None:
        self._times_s = np.zeros(1)
        self._seen_s = np.zeros((drones, 1, targets))  # in the last roster
        self._prices = np.full((1, targets), 0.5)
        self._count = 0

    def roster(self, times_s: np.ndarray, searches: list[SortieSearch]) -> np.ndarray:
        """Each drone's station in each interval between these times."""
        before = np.searchsorted(self._times_s, (times_s[:-1] + times_s[1:]) / 2) - 1
        marginal_s = partial(uncovered_s, searches)
        last = np.array(list(map(_likest_stations, searches, self._seen_s[:, before])))
        best = best_responses(searches, last, self._count, marginal_s)
        best_s = _worth_s(searches, best) + CHANGE_GAIN_S

        prices = self._prices[before]
        most_s = np.max([search.views_s.max(axis=1) for search in searches], axis=0) + 1e-9
        for round_ in range(PRICE_ROUNDS):
            priced = np.array(
                [each.best_stations((each.views_s @ prices[..., None])[..., 0]) for each in searches]
            )
            prices = np.clip(prices + PRICE_STEP * (1 - seen_by(searches, priced).sum(axis=0) / most_s), 0, 1)
            leader = (self._count + round_) % len(searches)
            priced[np.arange(len(searches)) != leader] = OFF_STATION
            roster = best_responses(searches, priced, leader, marginal_s)
            if (worth_s := _worth_s(searches, roster)) > best_s:
                best = roster
                best_s = worth_s

        self._times_s = times_s[:-1]
        self._seen_s = seen_by(searches, best)
        self._prices = prices
        self._count += 1
        return best


def _worth_s(searches: list[SortieSearch], roster: np.ndarray) -> float:
    launches = ((roster[:, :-1] == OFF_STATION) & (roster[:, 1:] != OFF_STATION)).sum()
    return seen_by(searches, roster).max(axis=0).sum() - LAUNCH_COST_S * launches


def _likest_stations(search: SortieSearch, seen_s: np.ndarray) -> np.ndarray:
    """Each search numbers its stations afresh. These have most of what it was to see (interval, target)."""
    shared = (search.views_s @ seen_s[..., None])[..., 0]
    return np.where(shared.any(axis=1), shared.argmax(axis=1), OFF_STATION)
