"""One drone's best sorties, given what each moment on station is worth, by backward dynamic programming.

The state is a time on a grid, a level of the battery, and either the dock or a station. With V the most
that can still be earned,

    V_dock(t, b)       = max of  V_dock(t + 1, b + charge)                        wait
                                 V_station(t', s, b - out) - price                launch, to be at s by t'
    V_station(t, s, b) = max of  worth(t, s) + V_station(t', s', b - used) - price   stay, or change station
                                 V_dock(relaunch, b - back + charge) - price      go home

A docked drone's time is the next at which it could be on station, and its level is that at the launch.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from baselines.control.fleet.timetable import Timetable, TripTable
from baselines.control.fleet.transitions import Transitions
from irt_gym.compiling import cached_njit
from irt_gym.vehicles import Multirotor

LEVELS = 300  # from the reserve to full
SORTIE_COST_S = 3.0  # each launch must earn this, so that none is made for a moment's cover
FLIGHT_COST = 0.01  # seconds in range, for a second in the air: it settles ties in favour of less flying
# In place of a station:
MOVING = -1
OFF_STATION = -2


class Moves(NamedTuple):
    """For each time of the grid and, but for the first, each station. The battery is in levels."""

    waiting_gain: np.ndarray  # docked until the next time
    launch: np.ndarray  # the last docked time from which it can be at the station by now
    out_cost: np.ndarray  # more than LEVELS where it would have to launch before the start
    out_price_s: np.ndarray
    back_cost: np.ndarray  # more than LEVELS where it would land too late
    back_price_s: np.ndarray
    relaunch: np.ndarray  # after leaving now, the first time at which it could be back
    relaunch_gain: np.ndarray
    transitions: Transitions
    transition_cost: np.ndarray  # (time, station, transition)


@dataclass(frozen=True)
class SortieSearch:
    moves: Moves
    first: int  # the first time at which it can be on station
    first_level: int
    views_s: np.ndarray  # (interval, station, target): the time in range

    @classmethod
    def on(cls, times_s: np.ndarray, table: Timetable) -> Self:
        """With one station: the timetable's."""
        columns = (table.launch_s, table.out_pct, table.landing_s, table.back_pct)
        trips = TripTable(*(table.at(column, times_s)[:, None] for column in columns))
        views_s = np.diff(table.views_s(times_s), axis=0)[:, None]
        station_pct = table.at(table.station_pct, times_s)
        staying = Transitions.staying(len(times_s))
        return cls.among_stations(table.drone, times_s, trips, station_pct, views_s, staying)

    @classmethod
    def among_stations(
        cls,
        drone: Multirotor,
        times_s: np.ndarray,
        trips: TripTable,
        station_pct: np.ndarray,
        views_s: np.ndarray,
        transitions: Transitions,
    ) -> Self:
        """The trips' arrays are (time, station)."""
        levels_per_pct = LEVELS / (100 - drone.reserve_pct)
        charge_pct_per_s = drone.charge_w / drone.joules_per_pct()
        now = np.arange(len(times_s))[:, None]
        last = len(times_s) - 1

        def levels(pct: np.ndarray) -> np.ndarray:
            return np.round(levels_per_pct * pct).astype(np.int64)

        docked_s = np.maximum.accumulate(trips.launch_s.max(axis=1))  # the launch for the nearest station
        launch = np.minimum(np.searchsorted(docked_s, trips.launch_s, "right") - 1, now)
        ready_s = trips.landing_s + drone.turnaround_s
        relaunch = np.minimum(np.maximum(np.searchsorted(docked_s, ready_s), now + 1), last)
        flying_s = times_s[transitions.time] - times_s[:, None, None]
        # Sums are rounded, and not their steps, so that the errors do not add up.
        extra_by_now_pct = now[..., None] * transitions.extra_pct
        station_cost = levels(station_pct[transitions.time]) - levels(station_pct)[:, None, None]
        extra_cost = levels(extra_by_now_pct + transitions.extra_pct) - levels(extra_by_now_pct)
        moves = Moves(
            waiting_gain=np.diff(levels(charge_pct_per_s * docked_s)),
            launch=np.maximum(launch, 0),
            out_cost=np.where(launch >= 0, levels(trips.out_pct), LEVELS + 1),
            out_price_s=SORTIE_COST_S + FLIGHT_COST * (times_s[:, None] - trips.launch_s),
            back_cost=np.where(trips.landing_s <= times_s[-1], levels(trips.back_pct), LEVELS + 1),
            back_price_s=FLIGHT_COST * (trips.landing_s - times_s[:, None]),
            relaunch=relaunch,
            relaunch_gain=levels(charge_pct_per_s * np.maximum(docked_s[relaunch] - ready_s, 0)),
            transitions=transitions._replace(price_s=transitions.price_s + FLIGHT_COST * flying_s),
            transition_cost=station_cost + extra_cost,
        )
        first = min(int(np.searchsorted(docked_s, 0)), last)
        first_pct = drone.battery_pct - drone.reserve_pct + charge_pct_per_s * max(docked_s[first], 0)
        return cls(moves, first, min(int(levels_per_pct * first_pct), LEVELS), views_s)

    def best_stations(self, worth_s: np.ndarray) -> np.ndarray:
        """Its station in each interval, for what each earns: (interval, station)."""
        intervals, stations = worth_s.shape
        docked = np.zeros((intervals + 1, LEVELS + 1), np.float32)
        stationed = np.full((intervals + 1, stations, LEVELS + 1), -np.inf, np.float32)  # none at the end
        chosen = np.full(intervals, OFF_STATION)
        _backward_pass(self.moves, worth_s, docked, stationed)
        _forward_pass(self.moves, worth_s, docked, stationed, self.first, self.first_level, chosen)
        return chosen

    def seen_from(self, stations: np.ndarray) -> np.ndarray:
        """(interval, target): the time in range."""
        return self.views_s[np.arange(len(stations)), np.maximum(stations, 0)] * (stations >= 0)[:, None]


@cached_njit
def _relax(values: np.ndarray, later: np.ndarray, cost: int, gain: int, earned_s: float) -> None:
    """Raise the values at each level, for a move that needs `cost` levels and then gains some, up to full."""
    earned = np.float32(earned_s)
    paid = values[cost:]
    reached = later[gain:]
    unspilt = min(len(paid), len(reached))
    for level in range(unspilt):
        paid[level] = max(paid[level], reached[level] + earned)
    spilt = paid[unspilt:]
    full = later[LEVELS] + earned
    for level in range(len(spilt)):
        spilt[level] = max(spilt[level], full)


@cached_njit
def _backward_pass(moves: Moves, worth_s: np.ndarray, docked: np.ndarray, stationed: np.ndarray) -> None:
    """Fill in V_dock (time, level) and V_station (time, station, level)."""
    transitions = moves.transitions
    none = np.int64(0)  # a literal 0 would have `_relax` compiled again for it
    for time in range(len(worth_s) - 1, -1, -1):
        for station in range(worth_s.shape[1]):
            at = (time, station)
            here = stationed[time, station]
            home = docked[moves.relaunch[at]]
            _relax(here, home, moves.back_cost[at], moves.relaunch_gain[at], -moves.back_price_s[at])
            for slot in range(transitions.counts[at]):
                then = transitions.time[time, station, slot]
                there = stationed[then, transitions.station[time, station, slot]]
                cost = moves.transition_cost[time, station, slot]
                _relax(here, there, cost, none, worth_s[at] - transitions.price_s[time, station, slot])
            _relax(docked[moves.launch[at]], here, moves.out_cost[at], none, -moves.out_price_s[at])
        _relax(docked[time], docked[time + 1], none, moves.waiting_gain[time], 0.0)


@cached_njit
def _forward_pass(
    moves: Moves,
    worth_s: np.ndarray,
    docked: np.ndarray,
    stationed: np.ndarray,
    time: int,
    level: int,
    chosen: np.ndarray,
) -> None:
    """Follow the choices that give each state its value, and write each interval's station in `chosen`."""
    transitions = moves.transitions
    while time < len(worth_s):
        waited = min(level + moves.waiting_gain[time], LEVELS)
        if docked[time, level] == docked[time + 1, waited]:
            time += 1
            level = waited
            continue
        time, station = _arrival(moves, stationed, time, level, docked[time, level])
        level -= moves.out_cost[time, station]
        slot = 0
        while slot < transitions.counts[time, station]:
            then = transitions.time[time, station, slot]
            there = transitions.station[time, station, slot]
            left = level - moves.transition_cost[time, station, slot]
            earned = np.float32(worth_s[time, station] - transitions.price_s[time, station, slot])
            slot += 1
            if left >= 0 and stationed[time, station, level] == stationed[then, there, left] + earned:
                chosen[time] = station
                for between in range(time + 1, then):
                    chosen[between] = MOVING
                time = then
                station = there
                level = left
                slot = 0
        level = min(level - moves.back_cost[time, station] + moves.relaunch_gain[time, station], LEVELS)
        time = moves.relaunch[time, station]


@cached_njit
def _arrival(moves: Moves, stationed: np.ndarray, launch: int, level: int, value: float) -> tuple[int, int]:
    """When and where the sortie of that value comes on station."""
    for time in range(launch, len(stationed)):
        for station in range(stationed.shape[1]):
            left = level - moves.out_cost[time, station]
            price = np.float32(moves.out_price_s[time, station])
            is_possible = moves.launch[time, station] == launch and left >= 0
            if is_possible and stationed[time, station, left] - price == value:
                return time, station
    raise AssertionError("Every value comes from some move.")
