"""Where each drone intercepts targets that outrun it: a flight of flybys, with a wait before each.

Drones that all chase such a target lose it together. So here they share out its time. In turn, each finds the
flybys that add most to the others', and then the sorties that its battery allows along that path.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from baselines.control.fleet.schedule import grid_s
from baselines.control.fleet.sortie_search import SortieSearch
from baselines.control.fleet.terrain import sight_radii_m
from baselines.control.fleet.timetable import Shift
from baselines.control.fleet.trips import TripModel
from baselines.control.planner.search import Search
from baselines.control.planner.sorties.assignment import Assignment
from baselines.control.planner.sorties.flyby_search import Quarry, best_flybys
from baselines.control.planner.sorties.on_station import timetable_along
from baselines.sorties import true_runs
from irt_gym.scenario import Scenario

LEAST_OUTRUN_SHARE = 0.02  # of the mission: for any less, a follower cuts the corners and catches up
STEPS_A_RADIUS = 2.5  # of flight at top speed
MOST_STEPS = 3000
RANGE_SHARE = 0.95  # the rest is for the target's bend between samples
#: In each sweep through the fleet, the worth of a second that another drone has. While it is high, a drone
#: takes over flybys that suit it better, and the other then looks elsewhere.
SHARED_WORTH = (0.0, 0.6, 0.3, 0.05, 0.5, 0.25, 0.05, 0.4, 0.2, 0.05, 0.05)
AIR = np.array([1, 1j])  # east and north, as one complex number


class Draft(NamedTuple):
    """One drone's path, at each second."""

    places_m: np.ndarray
    is_flown: np.ndarray
    sees: np.ndarray  # (time, target), while it is flown


def is_outrun(mission: Scenario, trips: list[TripModel]) -> bool:
    """Whether some target is faster than some drone, for long enough to get away."""
    seconds = np.arange(mission.duration_s + 1.0)
    air_mps = np.diff(mission.targets_m(seconds), axis=0) - mission.forecast_wind_mps
    is_faster = np.linalg.norm(air_mps, axis=-1) > min(each.drone.max_speed_mps for each in trips)
    return bool((is_faster & mission.presence(seconds[1:])).mean(axis=0).max() > LEAST_OUTRUN_SHARE)


def intercept(search: Search, trips: list[TripModel]) -> tuple[list[Assignment], list[Shift], float]:
    """An assignment for each drone, the shifts that they are meant for, and the time in range promised."""
    mission = search.mission
    targets = len(mission.paths)
    interceptors = [_Interceptor(mission, own, index % targets) for index, own in enumerate(trips)]
    drafts = max(_sweeps(search, interceptors), key=_seen_s)
    search.record("the places to intercept from")
    assignments = [
        replace(each.assignment, is_flown=draft.is_flown, path_m=draft.places_m)
        for each, draft in zip(interceptors, drafts, strict=True)
    ]
    shifts = [
        Shift(tracker, first_s, end_s - 1)
        for tracker, draft in enumerate(drafts)
        for first_s, end_s in true_runs(draft.is_flown)
    ]
    return assignments, sorted(shifts, key=lambda shift: shift.on_s), _seen_s(drafts)


def _seen_s(drafts: list[Draft]) -> float:
    return float(np.any([draft.sees for draft in drafts], axis=0).mean(axis=1).sum())


def _sweeps(search: Search, interceptors: list["_Interceptor"]) -> Iterator[list[Draft]]:
    """The fleet's drafts, after each sweep of best responses."""
    is_present = search.mission.presence(np.arange(search.mission.duration_s + 1.0))
    sees = np.zeros((len(interceptors), *is_present.shape), bool)
    for shared_worth in SHARED_WORTH if len(interceptors) > 1 else SHARED_WORTH[:1]:
        drafts = []
        for tracker, interceptor in enumerate(interceptors):
            sees[tracker] = False
            drafts.append(interceptor.draft(is_present * np.where(sees.any(axis=0), shared_worth, 1)))
            sees[tracker] = drafts[-1].sees
        yield drafts
        if search.deadline.passed:
            return


class _Interceptor:
    """One drone, whose flybys are at one of the targets. Any others count where they are in range too."""

    def __init__(self, mission: Scenario, trips: TripModel, target: int) -> None:
        drone = trips.drone
        self._mission = mission
        self._trips = trips
        self._seconds = np.arange(mission.duration_s + 1)
        self._targets_m = mission.targets_m(self._seconds)
        members = np.tile(np.arange(len(mission.paths)) == target, (len(self._seconds), 1))
        self.assignment = Assignment.of(mission, members, np.ones_like(members), np.ones(len(members), bool))

        crossing_s = trips.radius_m / drone.max_speed_mps
        step_s = max(round(crossing_s / STEPS_A_RADIUS), -(-mission.duration_s // MOST_STEPS))
        self._steps_s = self._seconds[:: min(step_s, mission.duration_s)]
        centres_m = self._targets_m[self._steps_s, target]
        radii_m = RANGE_SHARE * sight_radii_m(mission.ground, trips.camera, drone.ceiling_m, centres_m)
        self._radii_m = np.interp(self._seconds, self._steps_s, radii_m)
        can_come = trips.outbound(centres_m, radii_m).time_s <= self._steps_s
        can_leave = trips.homebound(centres_m, radii_m).time_s <= mission.duration_s - self._steps_s
        self._is_reachable = can_come & can_leave
        drift_m = self._steps_s[:, None, None] * trips.wind_mps
        in_air_m = (self._targets_m[self._steps_s] - drift_m) @ AIR
        self._quarry = Quarry(in_air_m, target, radii_m, mission.stand_off_m, float(self._steps_s[1]))

    def draft(self, worth: np.ndarray) -> Draft:
        """Its best, for the worth of each second of each target."""
        mission = self._mission
        trips = self._trips
        places_m = self._path_m(worth[self._steps_s] * self._is_reachable[:, None])
        distances_m = np.linalg.norm(self._targets_m - places_m[:, None], axis=-1)
        sees = (mission.stand_off_m <= distances_m) & (distances_m <= self._radii_m[:, None])
        sees &= mission.presence(self._seconds)
        used_j = trips.level_j(np.diff(places_m, axis=0), np.ones(mission.duration_s))
        table = timetable_along(trips, self.assignment, places_m, used_j, (sees * worth)[:-1])

        times_s = grid_s(mission.duration_s, table.batteries)
        sorties = SortieSearch.on(times_s, table)
        is_on = sorties.best_stations(sorties.views_s.mean(axis=2)) == 0
        is_flown = is_on[np.searchsorted(times_s[1:-1], self._seconds, "right")]
        return Draft(places_m, is_flown, sees & is_flown[:, None])

    def _path_m(self, worth: np.ndarray) -> np.ndarray:
        """At each second. Between flybys it flies straight, at an even pace."""
        drone = self._trips.drone
        steps, places_m = best_flybys(self._quarry, worth, drone.max_speed_mps, drone.max_accel_mps2)
        times_s = self._steps_s[steps]
        places_m = places_m + times_s * (self._trips.wind_mps @ AIR)
        path_m = np.interp(self._seconds, times_s, places_m)
        return np.column_stack([path_m.real, path_m.imag])
