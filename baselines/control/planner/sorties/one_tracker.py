"""One tracker's best sorties, given what each moment on station is worth: dynamic programming.

The state is a time on a grid, a level of the battery, and whether the tracker is docked or at which post.
A docked tracker's time is the next at which it could be on station, and its level is that at the launch.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from baselines.control.planner.sorties.timetable import Timetable, Trips
from baselines.control.planner.sorties.ways import Ways
from irt_gym.compiling import cached_njit
from irt_gym.vehicles import Multirotor

LEVELS = 300  # from the reserve to full
SORTIE_COST_S = 3.0  # each launch must earn this, so that none is made for a moment's cover
FLIGHT_COST = 0.01  # seconds in range, for a second in the air: it settles ties in favour of less flying
MOVING, OFF_STATION = -1, -2  # in place of a post


class Moves(NamedTuple):
    """For each time of the grid and, but for the first two, each post. The battery is in levels."""

    waiting_gain: np.ndarray  # docked until the next time
    station_cost: np.ndarray  # on station, from the start of the mission
    launch: np.ndarray  # the last docked time from which it can be at the post by now
    out_cost: np.ndarray  # more than LEVELS where it would have to launch before the start
    out_price_s: np.ndarray
    back_cost: np.ndarray  # more than LEVELS where it would land too late
    back_price_s: np.ndarray
    relaunch: np.ndarray  # after leaving now, the first time at which it could be back
    relaunch_gain: np.ndarray
    ways: Ways


@dataclass(frozen=True)
class SortieSearch:
    moves: Moves
    first: int  # the first time at which it can be on station
    first_level: int
    views_s: np.ndarray  # (interval, post, target): the time in range

    @classmethod
    def on(cls, times_s: np.ndarray, table: Timetable) -> Self:
        """With one post: the timetable's lane."""
        columns = (table.launch_s, table.out_pct, table.landing_s, table.back_pct)
        trips = Trips(*(table.at(column, times_s)[:, None] for column in columns))
        views_s = np.diff(table.views_s(times_s), axis=0)[:, None]
        station_pct, ways = table.at(table.station_pct, times_s), Ways.staying(len(times_s))
        return cls.at_posts(table.drone, times_s, trips, station_pct, views_s, ways)

    @classmethod
    def at_posts(
        cls,
        drone: Multirotor,
        times_s: np.ndarray,
        trips: Trips,
        station_pct: np.ndarray,
        views_s: np.ndarray,
        ways: Ways,
    ) -> Self:
        """The trips' arrays are (time, post)."""
        per_pct, charge_pct_per_s = (
            LEVELS / (100 - drone.reserve_pct),
            drone.charge_w / drone.joules_per_pct(),
        )
        now, last = np.arange(len(times_s))[:, None], len(times_s) - 1

        def levels(pct: np.ndarray) -> np.ndarray:
            return np.round(per_pct * pct).astype(np.int64)

        docked_s = np.maximum.accumulate(trips.launch_s.max(axis=1))  # the launch for the nearest post
        launch = np.minimum(np.searchsorted(docked_s, trips.launch_s, "right") - 1, now)
        ready_s = trips.landing_s + drone.turnaround_s
        relaunch = np.minimum(np.maximum(np.searchsorted(docked_s, ready_s), now + 1), last)
        flying_s = times_s[ways.time] - times_s[:, None, None]
        # Sums are rounded, and not their steps, so that the errors do not add up.
        moves = Moves(
            waiting_gain=np.diff(levels(charge_pct_per_s * docked_s)),
            station_cost=levels(station_pct),
            launch=np.maximum(launch, 0),
            out_cost=np.where(launch >= 0, levels(trips.out_pct), LEVELS + 1),
            out_price_s=SORTIE_COST_S + FLIGHT_COST * (times_s[:, None] - trips.launch_s),
            back_cost=np.where(trips.landing_s <= times_s[-1], levels(trips.back_pct), LEVELS + 1),
            back_price_s=FLIGHT_COST * (trips.landing_s - times_s[:, None]),
            relaunch=relaunch,
            relaunch_gain=levels(charge_pct_per_s * np.maximum(docked_s[relaunch] - ready_s, 0)),
            ways=ways._replace(price_s=ways.price_s + FLIGHT_COST * flying_s),
        )
        first = min(int(np.searchsorted(docked_s, 0)), last)
        first_pct = drone.battery_pct - drone.reserve_pct + charge_pct_per_s * max(docked_s[first], 0)
        return cls(moves, first, min(int(per_pct * first_pct), LEVELS), views_s)

    @property
    def seen_s(self) -> np.ndarray:
        """At the first post, in each interval: the mean over the targets."""
        return self.views_s[:, 0].mean(axis=1)

    def best(self, prices: np.ndarray) -> np.ndarray:
        """Whether it is at its one post in each interval, at those prices for a second in range."""
        return self.best_posts((prices * self.seen_s)[:, None]) == 0

    def best_posts(self, worth_s: np.ndarray) -> np.ndarray:
        """Its post in each interval, for what each earns: (interval, post)."""
        docked, station = _values(self.moves, worth_s)
        return _trace(self.moves, worth_s, docked, station, self.first, self.first_level)

    def seen_from(self, posts: np.ndarray) -> np.ndarray:
        """(interval, target): the time in range."""
        return self.views_s[np.arange(len(posts)), np.maximum(posts, 0)] * (posts >= 0)[:, None]


@cached_njit
def _raise_to(values: np.ndarray, later: np.ndarray, cost: int, gain: int, earned_s: float) -> None:
    """For a move that needs `cost` levels and then gains some, up to a full battery."""
    paid, reached, earned = values[cost:], later[gain:], np.float32(earned_s)
    unspilt = min(len(paid), len(reached))
    for level in range(unspilt):
        paid[level] = max(paid[level], reached[level] + earned)
    spilt, full = paid[unspilt:], later[LEVELS] + earned
    for level in range(len(spilt)):
        spilt[level] = max(spilt[level], full)


@cached_njit
def _values(moves: Moves, worth_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The most still to be earned from each state: docked (time, level), and (time, post, level)."""
    (intervals, posts), ways = worth_s.shape, moves.ways
    docked = np.zeros((intervals + 1, LEVELS + 1), np.float32)
    station = np.full((intervals + 1, posts, LEVELS + 1), -np.inf, np.float32)  # none at the very end
    for time in range(intervals - 1, -1, -1):
        for post in range(posts):
            here, at = station[time, post], (time, post)
            after = docked[moves.relaunch[at]]
            _raise_to(here, after, moves.back_cost[at], moves.relaunch_gain[at], -moves.back_price_s[at])
            for way in range(ways.counts[at]):
                then = ways.time[time, post, way]
                cost = moves.station_cost[then] - moves.station_cost[time]
                earned_s = worth_s[at] - ways.price_s[time, post, way]
                _raise_to(here, station[then, ways.post[time, post, way]], cost, 0, earned_s)
            _raise_to(docked[moves.launch[at]], here, moves.out_cost[at], 0, -moves.out_price_s[at])
        _raise_to(docked[time], docked[time + 1], 0, moves.waiting_gain[time], 0.0)
    return docked, station


@cached_njit
def _trace(
    moves: Moves, worth_s: np.ndarray, docked: np.ndarray, station: np.ndarray, time: int, level: int
) -> np.ndarray:
    """Follow the choices that give each state its value."""
    posts, ways = np.full(len(worth_s), OFF_STATION), moves.ways
    while time < len(worth_s):
        waited = min(level + moves.waiting_gain[time], LEVELS)
        if docked[time, level] == docked[time + 1, waited]:
            time, level = time + 1, waited
            continue
        time, post = _first_post(moves, station, time, level, docked[time, level])
        level, way = level - moves.out_cost[time, post], 0
        while way < ways.counts[time, post]:
            then, onward = ways.time[time, post, way], ways.post[time, post, way]
            left = level - (moves.station_cost[then] - moves.station_cost[time])
            earned = np.float32(worth_s[time, post] - ways.price_s[time, post, way])
            way += 1
            if left >= 0 and station[time, post, level] == station[then, onward, left] + earned:
                posts[time], posts[time + 1 : then] = post, MOVING
                time, post, level, way = then, onward, left, 0
        level = min(level - moves.back_cost[time, post] + moves.relaunch_gain[time, post], LEVELS)
        time = moves.relaunch[time, post]
    return posts


@cached_njit
def _first_post(moves: Moves, station: np.ndarray, launch: int, level: int, value: float) -> tuple[int, int]:
    """When and where the sortie of that value comes on station."""
    for time in range(launch, len(station)):
        for post in range(station.shape[1]):
            left, price = level - moves.out_cost[time, post], np.float32(moves.out_price_s[time, post])
            if (
                moves.launch[time, post] == launch
                and left >= 0
                and station[time, post, left] - price == value
            ):
                return time, post
    raise AssertionError("Every value comes from some move.")
