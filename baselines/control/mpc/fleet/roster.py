"""Who is on station when: the planner's sortie search, from where the drones are now."""

from dataclasses import dataclass, replace

import numpy as np

from baselines.control.planner.sorties.one_tracker import LEVELS, SortieSearch
from baselines.control.planner.sorties.timetable import Timetable

COMMITTED_S = (
    1e4  # paid to an airborne drone for coming on station, so that the search cannot dock it for free
)
PRICE_ROUNDS, PRICE_STEP = 3, 0.1  # the prices carry over from plan to plan, so a few rounds are enough
ANSWERS = 2  # sweeps through the team, from each start
CHANGE_GAIN_S = 3.0  # a new roster must gain this on the last; taking less makes the drones dither
DISCOUNT_S = 15_000.0  # a second this far ahead is worth 1 / e: a forecast's gaps may never come


@dataclass(frozen=True)
class Readiness:
    """When a drone can next launch or, if it is `outbound`, be on station; and its battery then."""

    after_s: float
    battery_pct: float
    outbound: bool = False


def search_from(table: Timetable, ready: Readiness) -> SortieSearch | None:
    """None for an outbound drone that could not get home from its station."""
    search, last = SortieSearch.on(table.times_s, table), len(table.times_s) - 1
    moves, spare_pct = search.moves, ready.battery_pct - table.drone.reserve_pct
    if ready.outbound:
        first = min(int(np.abs(table.times_s - ready.after_s).argmin()), last - 1)
        moves.out_cost[first], moves.out_price_s[first] = 0, -COMMITTED_S
    else:
        first = min(int(np.searchsorted(table.launch_s, ready.after_s)), last)
        spare_pct += table.charge_pct_per_s * max(table.launch_s[first] - ready.after_s, 0)
    level = int(np.clip(LEVELS * spare_pct / (100 - table.drone.reserve_pct), 0, LEVELS))
    if ready.outbound and level < moves.back_cost[first]:
        return None
    return replace(search, first=first, first_level=level)


class Roster:
    def __init__(self, drones: int) -> None:
        self._times_s, self._prices = np.zeros(1), np.full(1, 0.5)
        self._stations, self._plans = np.zeros((drones, 1), bool), 0

    def replan(self, times_s: np.ndarray, searches: list[SortieSearch]) -> np.ndarray:
        """Whether each drone is on station in each interval of these times of the mission."""
        before = np.searchsorted(self._times_s, times_s[:-1], "right") - 1
        worth, prices = np.exp((times_s[0] - times_s[:-1]) / DISCOUNT_S), self._prices[before]
        best_s, best = _answered(searches, self._stations[:, before], worth, leader=self._plans)
        best_s += CHANGE_GAIN_S
        for round_ in range(PRICE_ROUNDS):
            priced = np.array([search.best(worth * prices) for search in searches])
            prices = np.clip(prices + PRICE_STEP * (1 - priced.sum(axis=0)), 0, 1)
            leader = (self._plans + round_) % len(searches)
            priced[np.arange(len(searches)) != leader] = False
            covered_s, stations = _answered(searches, priced, worth, leader)
            if covered_s > best_s:
                best_s, best = covered_s, stations
        self._times_s, self._prices, self._stations, self._plans = times_s[:-1], prices, best, self._plans + 1
        return best


def _answered(
    searches: list[SortieSearch], stations: np.ndarray, worth: np.ndarray, leader: int
) -> tuple[float, np.ndarray]:
    """Starting after the leader, each in turn takes what the others leave. Gives what that is worth, too."""
    for turn in range(1, ANSWERS * len(searches) + 1):
        drone = (leader + turn) % len(searches)
        stations[drone] = False
        stations[drone] = searches[drone].best(worth * ~stations.any(axis=0))
    return float((stations * [search.seen_s for search in searches]).max(axis=0) @ worth), stations
