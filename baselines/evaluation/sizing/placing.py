"""Where docks should stand: facility location by greedy addition and interchange.

Sites are spread along the targets' courses. A set of them is valued by the planner's own schedule of sorties,
on a coarse model in which each drone follows one target. Only a flight then says what the fleet covers.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from baselines.control.fleet.drones import drones_of
from baselines.control.fleet.schedule import grid_s, rosters
from baselines.control.fleet.sortie_search import OFF_STATION, SortieSearch
from baselines.control.fleet.timetable import Timetable
from baselines.control.fleet.trips import UNREACHABLE_S, TripModel
from baselines.control.solver.interrupts import Deadline
from baselines.evaluation.sizing.choices import models_of
from irt_gym.errors import InputError
from irt_gym.placing import SEPARATIONS_APART
from irt_gym.scenario import Scenario
from irt_gym.site.detours import Detours
from irt_gym.vehicles import Multirotor

MAX_SITES = 40  # along the courses
MAX_FOLLOWED = 4  # targets that stand for the rest
SETBACK_M = 20.0  # from every course, beyond the stand-off: nobody should walk over a dock
ZONE_CLEARANCE_M = 30.0  # room to turn, on the way in and out
RINGS = (1.1, 2, 4, 8, 16, 32)  # around a site, in setbacks: where its docks may stand
BEARINGS = 16
SLOPE_WORTH_M = 500.0  # a dock moves 50 m to stand on ground that is 10 % flatter
TRIP_SAMPLES = 200  # times at which trips are priced
PRICE_ROUNDS = 12  # of the schedule, for each set of sites
SHORTLIST = 6  # so many of the sites that add most to the others' schedule are scheduled with them
MAX_SWEEPS = 3  # of interchanges through the fleet
TRIP_COST = 0.02  # seconds in range for a second of a drone's mean trip: nearer docks win ties


@dataclass(frozen=True, eq=False)
class Posting:
    """One model of drone, docked at one site, following one target."""

    tracker: int  # of the mission's own, which is that model
    site_m: np.ndarray
    search: SortieSearch
    trip_s: np.ndarray  # to the target, in each interval of the schedule


class DockPlacer:
    """Each call of `grow` gives a fleet with one more drone, and may move the others."""

    def __init__(self, mission: Scenario) -> None:
        self._mission = mission
        seconds = np.arange(mission.duration_s + 1.0)
        course_m = mission.targets_m(seconds)[mission.presence(seconds)]
        anchors_m = course_m[_spread(course_m, MAX_SITES, first=[0, -1])]
        self._places_m = _allowed_places_m(mission, course_m, anchors_m)
        self._slope_costs_m = SLOPE_WORTH_M * np.linalg.norm(mission.ground.gradient(self._places_m), axis=1)
        sites_m = np.unique([self._place_near_m(anchor_m, []) for anchor_m in anchors_m], axis=0)
        self._postings = _postings(mission, sites_m)
        self._chosen: list[Posting] = []

    def grow(self) -> tuple[list[Multirotor], tuple[int, ...]]:
        """The drones on their docks, and which of the mission's own trackers each copies."""
        value_s, chosen = self._with_one_more(self._chosen)
        for _ in range(MAX_SWEEPS):
            before_s = value_s
            for posting in list(chosen):
                others = list(chosen)
                others.remove(posting)
                trial_s, trial = self._with_one_more(others)
                if trial_s > value_s:
                    value_s = trial_s
                    chosen = trial
            if value_s == before_s:
                break
        self._chosen = chosen

        places_m: list[np.ndarray] = []
        for posting in chosen:
            places_m.append(self._place_near_m(posting.site_m, places_m))
        drones = drones_of(self._mission)
        fleet = [_docked_at(drones[each.tracker], at_m) for each, at_m in zip(chosen, places_m, strict=True)]
        return fleet, tuple(each.tracker for each in chosen)

    def _with_one_more(self, others: list[Posting]) -> tuple[float, list[Posting]]:
        covered_s = _schedule(others)[1] if others else 0.0

        def added_s(posting: Posting) -> float:
            worth_s = np.maximum(posting.search.views_s[:, 0] - covered_s, 0).mean(axis=1)
            stations = posting.search.best_stations(worth_s[:, None])
            return worth_s[stations != OFF_STATION].sum() - _trip_cost_s(posting, stations)

        shortlist = sorted(self._postings, key=added_s, reverse=True)[:SHORTLIST]
        trials = [[*others, posting] for posting in shortlist]
        return max(((_schedule(trial)[0], trial) for trial in trials), key=lambda each: each[0])

    def _place_near_m(self, site_m: np.ndarray, taken_m: list[np.ndarray]) -> np.ndarray:
        mission = self._mission
        spacing_m = SEPARATIONS_APART * max(mission.separation_m, mission.vehicle.default_separation_m)
        costs_m = np.linalg.norm(self._places_m - site_m, axis=1) + self._slope_costs_m
        for other_m in taken_m:
            costs_m[np.linalg.norm(self._places_m - other_m, axis=1) < spacing_m] = np.inf
        if np.isinf(costs_m.min()):
            raise InputError(f"There is room near the course for only {len(taken_m)} docks.")
        return self._places_m[costs_m.argmin()]


def _spread(points: np.ndarray, count: int, first: list[int]) -> list[int]:
    """Farthest-point sampling: after the `first`, each is the point farthest from all before it."""
    chosen = list(first)
    distances = np.linalg.norm(points[:, None] - points[chosen], axis=2).min(axis=1)
    while len(chosen) < count and distances.max() > 0:
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return chosen


def _allowed_places_m(mission: Scenario, course_m: np.ndarray, anchors_m: np.ndarray) -> np.ndarray:
    """Around the anchors: off the course, outside the zones, and on the known ground."""
    setback_m = mission.stand_off_m + SETBACK_M
    bearings = math.tau * np.arange(BEARINGS) / BEARINGS
    offsets_m = setback_m * np.multiply.outer(RINGS, np.column_stack([np.cos(bearings), np.sin(bearings)]))
    places_m = np.round(anchors_m[:, None, None] + offsets_m).reshape(-1, 2)
    is_allowed = (
        (KDTree(np.unique(course_m, axis=0)).query(places_m)[0] >= setback_m)
        & (mission.airspace.nearest_zone(places_m)[0] >= ZONE_CLEARANCE_M)
        & mission.ground.covers(places_m)
    )
    if not is_allowed.any():
        raise InputError(
            f"No place within {RINGS[-1] * setback_m:.0f} m of the course is outside the keep-out zones. "
            "State the docks yourself, and leave out --place."
        )
    return places_m[is_allowed]


def _docked_at(drone: Multirotor, place_m: np.ndarray) -> Multirotor:
    return drone.moved_to(place_m, np.zeros(2))


def _postings(mission: Scenario, sites_m: np.ndarray) -> list[Posting]:
    drones = drones_of(mission)
    shortest_s = min(
        (100 - drone.reserve_pct) * drone.joules_per_pct() / drone.level_power_w()[1].min()
        for drone in drones
    )
    times_s = grid_s(mission.duration_s, mission.duration_s / shortest_s)
    samples_s = np.linspace(0, mission.duration_s, TRIP_SAMPLES)
    courses_m = mission.targets_m(samples_s).swapaxes(0, 1).reshape(len(mission.paths), -1)
    followed = _spread(courses_m, MAX_FOLLOWED, first=[0])
    detours = Detours(mission.airspace)

    postings = []
    for tracker in dict.fromkeys(models_of(mission)):
        for site_m in sites_m:
            drone = _docked_at(drones[tracker], site_m).at_site(mission.ground, drones[tracker].thin_air)
            for target in followed:
                table = _timetable(mission, TripModel.of(mission, drone, detours), target, samples_s)
                trip_s = times_s - table.at(table.launch_s, times_s)
                postings.append(Posting(tracker, site_m, SortieSearch.on(times_s, table), trip_s[:-1]))
    return postings


def _timetable(mission: Scenario, trips: TripModel, target: int, times_s: np.ndarray) -> Timetable:
    """For a drone that stays above one target, and sees nothing while it cannot be there."""
    drone = trips.drone
    targets_m = mission.targets_m(times_s)
    places_m = targets_m[:, target]
    unlimited = replace(trips, drone=replace(drone, radio_m=None))
    out_s = unlimited.outbound(places_m, trips.radius_m).time_s
    back_s = unlimited.homebound(places_m, trips.radius_m).time_s
    is_reached = (out_s < UNREACHABLE_S) & (drone.dock.distance_m(places_m) <= drone.dock.radio_m)
    # Meanwhile it waits on the way, or no sortie could span such a time.
    straight_s = trips.take_off_s + trips.leg_s(places_m - trips.dock_m)
    out_s, back_s = np.where(out_s < UNREACHABLE_S, [out_s, back_s], straight_s)
    launch_s = np.minimum.accumulate((times_s - out_s)[::-1])[::-1]
    landing_s = np.maximum.accumulate(times_s + back_s)

    steps_s = np.diff(times_s)
    speeds_mps, powers_w = drone.level_power_w()
    airspeeds_mps = np.linalg.norm(np.diff(places_m, axis=0) / steps_s[:, None] - trips.wind_mps, axis=1)
    # It circles a slow target at its most frugal speed.
    station_w = np.interp(np.maximum(airspeeds_mps, speeds_mps[powers_w.argmin()]), speeds_mps, powers_w)
    is_in_view = np.linalg.norm(targets_m - places_m[:, None], axis=2) <= trips.radius_m
    is_seen = is_in_view & mission.presence(times_s) & is_reached[:, None]
    return Timetable(
        drone=drone,
        times_s=times_s,
        launch_s=launch_s,
        out_pct=trips.outbound_pct(times_s - launch_s, places_m),
        landing_s=landing_s,
        back_pct=trips.homebound_pct(landing_s - times_s, places_m),
        station_pct=_running_sum(station_w * steps_s) / drone.joules_per_pct(),
        seen_s=_running_sum((is_seen[:-1] / 2 + is_seen[1:] / 2) * steps_s[:, None]),
    )


def _running_sum(values: np.ndarray) -> np.ndarray:
    return np.insert(values.cumsum(axis=0), 0, 0, axis=0)


def _schedule(postings: list[Posting]) -> tuple[float, np.ndarray]:
    """What the best schedule found is worth, and the time that it covers: (interval, target)."""
    roster = rosters([each.search for each in postings], PRICE_ROUNDS, Deadline(None))[0]
    duties = list(zip(postings, roster, strict=True))
    covered_s = np.max([posting.search.seen_from(stations) for posting, stations in duties], axis=0)
    costs_s = sum(_trip_cost_s(posting, stations) for posting, stations in duties)
    return covered_s.mean(axis=1).sum() - costs_s, covered_s


def _trip_cost_s(posting: Posting, stations: np.ndarray) -> float:
    """Over its time on station, or over the whole mission if it never flies."""
    is_on = stations != OFF_STATION
    return TRIP_COST * float(posting.trip_s[is_on].mean() if is_on.any() else posting.trip_s.mean())
