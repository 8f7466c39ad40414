"""Which group each tracker holds when: the schedule's search, on the geometry alone.

It chooses sorties and posts together, so a tracker recharges while the others can hold its targets.
"""

import numpy as np
from scipy.ndimage import distance_transform_edt, maximum_filter1d

from baselines.control.planner.search import Search
from baselines.control.planner.sorties.aloft import Aloft, drones_of
from baselines.control.planner.sorties.beat import Beat, Style
from baselines.control.planner.sorties.one_tracker import MOVING, OFF_STATION, SortieSearch
from baselines.control.planner.sorties.posts import Posts
from baselines.control.planner.sorties.schedule import STEPS_A_BATTERY, grid_s, rosters, spells_of
from baselines.control.planner.sorties.timetable import UNREACHABLE_S, Spell, Trips, trips_s
from baselines.control.planner.sorties.ways import find_ways
from irt_gym.scenario import Scenario
from irt_gym.site.detours import Detours
from irt_gym.vehicles import Multirotor

PRICE_ROUNDS = 60
SAVING_SHARE = 0.75  # of what the best speed saves on hovering: a wide group leaves no room to circle
SPARE_STEPS = 4  # of the grid, by which a spell may yet grow at each end


def draft(search: Search, detours: Detours, style: Style) -> tuple[list[Beat], list[Spell]]:
    """A beat for each tracker, and the spells that it was drawn up for. One target leaves no choice."""
    mission, drones = search.mission, drones_of(search.mission)
    if len(mission.paths) == 1:
        always = np.ones((mission.duration_s + 1, 1), bool)
        return [Beat.of(mission, always, always, always[:, 0])] * len(drones), []
    batteries = max(
        _station_pct_per_s(drone) * mission.duration_s / (100 - drone.reserve_pct) for drone in drones
    )
    times_s = grid_s(mission.duration_s, batteries)
    radii_m = [mission.range.radius_at(drone.ceiling_m) for drone in drones]
    by_radius = {radius_m: Posts.of(mission, times_s, radius_m, style) for radius_m in set(radii_m)}
    posts = [by_radius[radius_m] for radius_m in radii_m]
    searches = [_search(mission, drone, each, detours) for drone, each in zip(drones, posts, strict=True)]
    roster = rosters(searches, PRICE_ROUNDS, search.deadline)[0]
    search.record("the groups to hold")
    return _beats(mission, posts, roster), spells_of(times_s, searches, roster)


def _station_pct_per_s(drone: Multirotor) -> float:
    powers_w = drone.level_power_w()[1]
    return float(powers_w[0] - SAVING_SHARE * (powers_w[0] - powers_w.min())) / drone.joules_per_pct()


def _search(mission: Scenario, drone: Multirotor, posts: Posts, detours: Detours) -> SortieSearch:
    model, times_s, exists = Aloft.of(drone, mission), posts.times_s, posts.members.any(axis=2)
    out_s, back_s = np.full((2, *exists.shape), UNREACHABLE_S)
    if exists.any():
        places_m, spreads_m = posts.places_m[exists], posts.spreads_m[exists]
        routes_m = detours.routes_m(places_m, drone.position_of(drone.start_state()))
        out_s[exists], back_s[exists] = (
            trips_s(model, mission.range, routes_m, places_m, spreads_m, outbound)[0]
            for outbound in (True, False)
        )
    trips = Trips.of(drone, model, times_s[:, None], times_s[:, None] - out_s, times_s[:, None] + back_s)
    spots = posts.spots(model, mission.range.radius_at(drone.ceiling_m))
    ways, views_s = find_ways(spots, times_s[1], STEPS_A_BATTERY), times_s[1] * posts.members[:-1]
    return SortieSearch.at_posts(drone, times_s, trips, _station_pct_per_s(drone) * times_s, views_s, ways)


def _beats(mission: Scenario, posts: list[Posts], roster: np.ndarray) -> list[Beat]:
    times_s, intervals = posts[0].times_s, np.arange(roster.shape[1])
    at = np.searchsorted(times_s[1:-1], np.arange(mission.duration_s + 1), "right")  # each second's interval
    held = np.array(
        [each.members[intervals, np.maximum(own, 0)] for each, own in zip(posts, roster, strict=True)]
    )
    is_free, beats = ~(held & (roster >= 0)[..., None]).any(axis=0), []
    for each, own in zip(posts, roster, strict=True):
        source = _sources(own)
        members = each.anchors[source, np.maximum(own[source], 0)]
        is_manned = maximum_filter1d(own != OFF_STATION, 2 * SPARE_STEPS + 1)
        beats.append(Beat.of(mission, members[at], is_free[at], is_manned[at]))
    return beats


def _sources(posts: np.ndarray) -> np.ndarray:
    """The interval whose group each takes: the next when moving, and the nearest when off station."""
    held = np.flatnonzero(posts >= 0)
    if not len(held):
        return np.arange(len(posts))
    nearest = distance_transform_edt(posts < 0, return_distances=False, return_indices=True)[0]
    following = held[np.minimum(np.searchsorted(held, np.arange(len(posts))), len(held) - 1)]
    return np.where(posts == MOVING, following, nearest)
