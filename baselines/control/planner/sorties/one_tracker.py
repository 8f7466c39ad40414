"""One tracker's best sorties, given what each moment on station is worth: dynamic programming.

The state is a time on a grid, a level of the battery, and whether the tracker is on station or docked.
A docked tracker's time is the next at which it could be on station, and its level is that at the launch.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from baselines.control.planner.sorties.timetable import Timetable
from irt_gym.compiling import cached_njit

LEVELS = 300  # from the reserve to full
SORTIE_COST_S = 3.0  # each launch must earn this, so that none is made for a moment's cover
FLIGHT_COST = 0.01  # seconds in range, for a second in the air: it settles ties in favour of less flying


class Moves(NamedTuple):
    """For each time of the grid. Changes of the battery are in levels."""

    waiting_gain: np.ndarray  # docked until the next time
    out_cost: np.ndarray
    out_price_s: np.ndarray
    station_cost: np.ndarray  # on station until the next time
    back_cost: np.ndarray  # more than LEVELS where it would land too late
    back_price_s: np.ndarray
    relaunch: np.ndarray  # after leaving now, the first time at which it could be back
    relaunch_gain: np.ndarray


@dataclass(frozen=True)
class SortieSearch:
    moves: Moves
    first: int  # the first time at which it can be on station
    first_level: int
    seen_s: np.ndarray  # on station, in each interval of the grid
    lengths_s: np.ndarray

    @classmethod
    def on(cls, times_s: np.ndarray, table: Timetable) -> Self:
        drone = table.drone
        per_pct = LEVELS / (100 - drone.reserve_pct)

        def levels(pct: np.ndarray) -> np.ndarray:
            return np.round(per_pct * pct).astype(np.int64)

        launch_s, landing_s = table.at(table.launch_s, times_s), table.at(table.landing_s, times_s)
        ready_s = landing_s + drone.turnaround_s
        relaunch = np.minimum(np.searchsorted(launch_s, ready_s), len(times_s) - 1)
        relaunch = np.maximum(relaunch, np.minimum(np.arange(len(times_s)) + 1, len(times_s) - 1))
        # Sums are rounded, and not their steps, so that the errors do not add up.
        moves = Moves(
            waiting_gain=np.diff(levels(table.charge_pct_per_s * launch_s)),
            out_cost=levels(table.at(table.out_pct, times_s)),
            out_price_s=SORTIE_COST_S + FLIGHT_COST * (times_s - launch_s),
            station_cost=np.diff(levels(table.at(table.station_pct, times_s))),
            back_cost=np.where(
                landing_s <= times_s[-1], levels(table.at(table.back_pct, times_s)), LEVELS + 1
            ),
            back_price_s=FLIGHT_COST * (landing_s - times_s),
            relaunch=relaunch,
            relaunch_gain=levels(table.charge_pct_per_s * np.maximum(launch_s[relaunch] - ready_s, 0)),
        )
        first = min(int(np.searchsorted(launch_s, 0)), len(times_s) - 1)
        first_pct = drone.battery_pct - drone.reserve_pct + table.charge_pct_per_s * max(launch_s[first], 0)
        seen_s = np.diff(table.at(table.seen_s, times_s))
        return cls(moves, first, min(int(per_pct * first_pct), LEVELS), seen_s, np.diff(times_s))

    def best(self, prices: np.ndarray) -> np.ndarray:
        """Whether it is on station in each interval, at those prices for a second in range."""
        worth_s = prices * self.seen_s - FLIGHT_COST * self.lengths_s
        return _best_stations(self.moves, worth_s.astype(np.float32), self.first, self.first_level)


@cached_njit
def _values(moves: Moves, worth_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The most still to be earned from each state: (docked, on station)."""
    docked, station = np.empty((2, len(worth_s) + 1, LEVELS + 1), np.float32)
    docked[-1], station[-1] = 0, -np.inf  # nobody can be on station at the very end
    for time in range(len(worth_s) - 1, -1, -1):
        back, gain, after = moves.back_cost[time], moves.relaunch_gain[time], docked[moves.relaunch[time]]
        cost, out, wait = moves.station_cost[time], moves.out_cost[time], moves.waiting_gain[time]
        back_price_s, out_price_s = np.float32(moves.back_price_s[time]), np.float32(moves.out_price_s[time])
        station[time] = -np.inf
        for level in range(back, LEVELS + 1):
            station[time, level] = after[min(level - back + gain, LEVELS)] - back_price_s
        for level in range(cost, LEVELS + 1):
            station[time, level] = max(station[time, level], worth_s[time] + station[time + 1, level - cost])
        for level in range(LEVELS + 1):
            docked[time, level] = docked[time + 1, min(level + wait, LEVELS)]
        for level in range(out, LEVELS + 1):
            docked[time, level] = max(docked[time, level], station[time, level - out] - out_price_s)
    return docked, station


@cached_njit
def _best_stations(moves: Moves, worth_s: np.ndarray, time: int, level: int) -> np.ndarray:
    docked, station = _values(moves, worth_s)
    on_station, is_docked = np.zeros(len(worth_s), np.bool_), True
    while time < len(worth_s):
        waited, stayed = min(level + moves.waiting_gain[time], LEVELS), level - moves.station_cost[time]
        if is_docked and docked[time, level] == docked[time + 1, waited]:
            time, level = time + 1, waited
        elif is_docked:
            level, is_docked = level - moves.out_cost[time], False
        elif stayed >= 0 and station[time, level] == worth_s[time] + station[time + 1, stayed]:
            on_station[time] = True
            time, level = time + 1, stayed
        else:
            level = min(level - moves.back_cost[time] + moves.relaunch_gain[time], LEVELS)
            time, is_docked = moves.relaunch[time], True
    return on_station
