"""Which group of the targets each drone is assigned when: the schedule's search, on the geometry alone.

It chooses sorties and stations together, so a drone recharges while the others can hold its targets.
"""

import numpy as np
from scipy.ndimage import distance_transform_edt, maximum_filter1d

from baselines.control.fleet.schedule import STEPS_A_BATTERY, grid_s, rosters, shifts_of
from baselines.control.fleet.sortie_search import MOVING, OFF_STATION, SortieSearch
from baselines.control.fleet.timetable import Shift, TripTable
from baselines.control.fleet.transitions import Transitions, find_transitions
from baselines.control.fleet.trips import UNREACHABLE_S, TripModel
from baselines.control.planner.search import Search
from baselines.control.planner.sorties.assignment import Assignment, Style
from baselines.control.planner.sorties.stations import Stations
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Multirotor

PRICE_ROUNDS = 60
SAVING_SHARE = 0.75  # of what the best speed saves on hovering: a wide group leaves no room to circle
SPARE_STEPS = 4  # of the grid, by which a shift may yet grow at each end


def allocate(search: Search, trips: list[TripModel], style: Style) -> tuple[list[Assignment], list[Shift]]:
    """An assignment for each drone, and the shifts that they are meant for. One target leaves no choice."""
    mission = search.mission
    if len(mission.paths) == 1:
        always = np.ones((mission.duration_s + 1, 1), bool)
        return [Assignment.of(mission, always, always, always[:, 0])] * len(trips), []
    drones = [each.drone for each in trips]
    batteries = max(
        _station_pct_per_s(drone) * mission.duration_s / (100 - drone.reserve_pct) for drone in drones
    )
    times_s = grid_s(mission.duration_s, batteries)
    radii_m = {each.radius_m for each in trips}
    by_radius = {radius_m: Stations.of(mission, times_s, radius_m, style) for radius_m in radii_m}
    stations = [by_radius[each.radius_m].within_radio(mission, each) for each in trips]
    searches = [station_search(*each, trip_table(*each)) for each in zip(trips, stations, strict=True)]
    roster = rosters(searches, PRICE_ROUNDS, search.deadline)[0]
    search.record("the groups to hold")
    return _assignments(mission, stations, roster), shifts_of(times_s, searches, roster)


def _station_pct_per_s(drone: Multirotor) -> float:
    powers_w = drone.level_power_w()[1]
    return float(powers_w[0] - SAVING_SHARE * (powers_w[0] - powers_w.min())) / drone.joules_per_pct()


def trip_table(trips: TripModel, stations: Stations) -> TripTable:
    times_s = stations.times_s
    exists = stations.members.any(axis=2)
    out_s, back_s = np.full((2, *exists.shape), UNREACHABLE_S)
    if exists.any():
        places_m = stations.places_m[exists]
        spreads_m = stations.spreads_m[exists]
        out_s[exists] = trips.approach(places_m, places_m, spreads_m, outbound=True).in_range_s
        back_s[exists] = trips.approach(places_m, places_m, spreads_m, outbound=False).in_range_s
    return TripTable(
        launch_s=times_s[:, None] - out_s,
        out_pct=trips.outbound_pct(out_s, stations.places_m),
        landing_s=times_s[:, None] + back_s,
        back_pct=trips.homebound_pct(back_s, stations.places_m),
    )


def station_search(trips: TripModel, stations: Stations, table: TripTable) -> SortieSearch:
    times_s = stations.times_s
    step_s = times_s[1]
    station_pct = _station_pct_per_s(trips.drone) * times_s
    views_s = step_s * stations.members[:-1]
    transitions = find_transitions(stations.map_for(trips), step_s, STEPS_A_BATTERY)
    transitions = transitions._replace(extra_pct=_extra_pct(trips, stations, transitions))
    return SortieSearch.among_stations(trips.drone, times_s, table, station_pct, views_s, transitions)


def _extra_pct(trips: TripModel, stations: Stations, transitions: Transitions) -> np.ndarray:
    """What flying faster than the endurance speed adds. Left out, a far station would seem cheap to reach."""
    offsets_m = stations.places_m[transitions.time, transitions.station] - stations.places_m[:, :, None]
    times_s = stations.times_s
    flying_s = np.maximum(times_s[transitions.time] - times_s[:, None, None], times_s[1])
    speeds_mps, powers_w = trips.drone.level_power_w()
    airspeeds_mps = np.linalg.norm(offsets_m / flying_s[..., None] - trips.wind_mps, axis=-1)
    power_w = np.interp(np.maximum(airspeeds_mps, speeds_mps[powers_w.argmin()]), speeds_mps, powers_w)
    return flying_s * np.maximum(power_w / trips.drone.joules_per_pct() - _station_pct_per_s(trips.drone), 0)


def _assignments(mission: Scenario, stations: list[Stations], roster: np.ndarray) -> list[Assignment]:
    intervals = np.arange(roster.shape[1])
    interval_at = np.searchsorted(stations[0].times_s[1:-1], np.arange(mission.duration_s + 1), "right")
    held = [each.members[intervals, np.maximum(own, 0)] for each, own in zip(stations, roster, strict=True)]
    is_free = ~(np.array(held) & (roster >= 0)[..., None]).any(axis=0)
    assignments = []
    for each, own in zip(stations, roster, strict=True):
        source = _sources(own)
        members = each.anchors[source, np.maximum(own[source], 0)]
        is_flown = maximum_filter1d(own != OFF_STATION, 2 * SPARE_STEPS + 1)
        assignments.append(
            Assignment.of(mission, members[interval_at], is_free[interval_at], is_flown[interval_at])
        )
    return assignments


def _sources(stations: np.ndarray) -> np.ndarray:
    """The interval whose group each takes: the next when moving, and the nearest when off station."""
    held = np.flatnonzero(stations >= 0)
    if not len(held):
        return np.arange(len(stations))
    nearest = distance_transform_edt(stations < 0, return_distances=False, return_indices=True)[0]
    following = held[np.minimum(np.searchsorted(held, np.arange(len(stations))), len(held) - 1)]
    return np.where(stations == MOVING, following, nearest)
