"""Who is on station when: the planner's sortie search, from where the drones are now."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from baselines.control.fleet.sortie_search import LEVELS, SortieSearch
from baselines.control.fleet.timetable import Timetable

# Paid to an airborne drone for coming on station, so that the search cannot dock it for free.
COMMITTED_S = 1e4
PRICE_ROUNDS, PRICE_STEP = 3, 0.1  # the prices carry over from plan to plan, so a few rounds are enough
ANSWERS = 2  # sweeps through the team, from each start
CHANGE_GAIN_S = 3.0  # a new roster must gain this on the last; taking less makes the drones dither
DISCOUNT_S = 15_000.0  # a second this far ahead is worth 1 / e: a forecast's gaps may never come


@dataclass(frozen=True)
class Prospect:
    """One drone's search, from the moment at which it is next free to choose. Times count from now."""

    table: Timetable
    search: SortieSearch
    ready_s: float
    is_outbound: bool

    @classmethod
    def docked(cls, table: Timetable, ready_s: float, battery_pct: float) -> Self:
        """It can launch from `ready_s` on."""
        first = min(int(np.searchsorted(table.launch_s, ready_s)), len(table.times_s) - 1)
        battery_pct += table.charge_pct_per_s * max(table.launch_s[first] - ready_s, 0)
        return cls(table, _search_from(table, first, battery_pct), ready_s, is_outbound=False)

    @classmethod
    def outbound(cls, table: Timetable, ready_s: float, battery_pct: float) -> Self | None:
        """It is on station at `ready_s`. None if it could not get home from there."""
        first = int(np.abs(table.times_s[:-1] - ready_s).argmin())
        search = _search_from(table, first, battery_pct)
        search.moves.out_cost[first], search.moves.out_price_s[first] = 0, -COMMITTED_S
        can_return = search.first_level >= search.moves.back_cost[first]
        return cls(table, search, ready_s, is_outbound=True) if can_return else None

    def orders(self, station: np.ndarray, is_covered: np.ndarray) -> tuple[float, float]:
        """When to launch and when to leave, for its first spell on station. The grid only rounds these."""
        first = self.search.first if self.is_outbound else int(station.argmax())
        last = first + int(np.append(station[first:], False).argmin())
        if last == first and not self.is_outbound:
            return np.inf, 0.0
        ends_gap = first == self.search.first and not is_covered[first - 1]
        launch_s = self.ready_s if ends_gap else self.table.launch_s[first]
        if not is_covered[last : last + 1].any() and not station[last:].any():
            return launch_s, np.inf  # nothing is gained by leaving before the failsafe says so
        return launch_s, self.table.times_s[last] if last > first else 0.0


def _search_from(table: Timetable, first: int, battery_pct: float) -> SortieSearch:
    share = (battery_pct - table.drone.reserve_pct) / (100 - table.drone.reserve_pct)
    search = SortieSearch.on(table.times_s, table)
    return replace(search, first=first, first_level=int(LEVELS * np.clip(share, 0, 1)))


class Roster:
    """Each search starts from the last one's stations, (drone, interval), and prices."""

    def __init__(self, drones: int) -> None:
        self._times_s, self._stations = np.zeros(1), np.zeros((drones, 1), bool)
        self._prices, self._plans = np.full(1, 0.5), 0  # prices are shares of the first's gain

    def replan(self, times_s: np.ndarray, searches: list[SortieSearch], gains: np.ndarray) -> np.ndarray:
        """The stations between these times. `gains` is (drones already on station, interval)."""
        before = np.searchsorted(self._times_s, times_s[:-1], "right") - 1
        gains, prices = gains * np.exp((times_s[0] - times_s[:-1]) / DISCOUNT_S), self._prices[before]
        best_s, best = _answered(searches, self._stations[:, before], gains, leader=self._plans)
        best_s += CHANGE_GAIN_S
        for round_ in range(PRICE_ROUNDS):
            priced = np.array([search.best(prices * gains[0]) for search in searches])
            wanted = (gains >= prices * gains[0]).sum(axis=0, where=gains > 0)
            prices = np.clip(prices + PRICE_STEP * (wanted - priced.sum(axis=0)), 0, 1)
            leader = (self._plans + round_) % len(searches)
            priced[np.arange(len(searches)) != leader] = False
            held_s, stations = _answered(searches, priced, gains, leader)
            if held_s > best_s:
                best_s, best = held_s, stations
        self._times_s, self._prices, self._stations, self._plans = times_s[:-1], prices, best, self._plans + 1
        return best


def _answered(
    searches: list[SortieSearch], stations: np.ndarray, gains: np.ndarray, leader: int
) -> tuple[float, np.ndarray]:
    """Starting after the leader, each in turn adds what it can to the others. Gives what they hold, too."""
    intervals, settled = np.arange(stations.shape[1]), 0
    for turn in range(1, ANSWERS * len(searches) + 1):
        drone = (leader + turn) % len(searches)
        answer = searches[drone].best(gains[stations.sum(axis=0) - stations[drone], intervals])
        settled = settled + 1 if np.array_equal(answer, stations[drone]) else 1
        stations[drone] = answer
        if settled == len(searches):
            break
    added = gains[stations.cumsum(axis=0) - stations, intervals]
    return float((added * stations * [search.seen_s for search in searches]).sum()), stations
