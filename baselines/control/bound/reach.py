"""Where the targets are between two times, and whether a tracker could have got there."""

from typing import NamedTuple

import numpy as np

from baselines.control.feasibility import checked_rail
from baselines.control.feasibility.premises import top_ground_speed_mps
from baselines.control.feasibility.sight import top_radius_m
from irt_gym.scenario import Scenario
from irt_gym.sensing import distance_m
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.targets import Target

SLICES = 20  # of a second


class Discs(NamedTuple):
    """For each second, a disc that a target stays in."""

    centres_m: np.ndarray
    spreads_m: np.ndarray  # their radii


def target_box_m(path: Target, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The target's extremes on each axis between consecutive times. Between knots, it is monotone."""
    positions_m = path.position(times_s)
    low_m = np.minimum(positions_m[:-1], positions_m[1:])
    high_m = np.maximum(positions_m[:-1], positions_m[1:])
    inside = (path.times_s > times_s[0]) & (path.times_s < times_s[-1])
    interval = np.searchsorted(times_s, path.times_s[inside]) - 1
    np.minimum.at(low_m, interval, path.points_m[inside])
    np.maximum.at(high_m, interval, path.points_m[inside])
    return low_m, high_m


def target_discs_m(path: Target, duration_s: int) -> Discs:
    low_m, high_m = target_box_m(path, np.arange(duration_s + 1.0))
    return Discs((low_m + high_m) / 2, distance_m(tuple((high_m - low_m).T)) / 2)


def is_hidden(mission: Scenario, centres_m: np.ndarray, sight_m: np.ndarray) -> np.ndarray:
    """Whether everywhere within `sight_m` of each centre is in a keep-out zone."""
    if not mission.airspace.keep_out:
        return np.zeros(len(centres_m), bool)
    return -mission.airspace.nearest_zone(centres_m)[0] > sight_m + DISTANCE_SLACK_M


def is_present(path: Target, times_s: np.ndarray) -> np.ndarray:
    """Whether it is there at any moment between consecutive times."""
    first_s, last_s = path.present_s or (-np.inf, np.inf)
    return (times_s[1:] > first_s) & (times_s[:-1] < last_s)


def reachable(mission: Scenario) -> np.ndarray:
    """(second, target): the part of it in which a tracker, flat out from its start, could see it."""
    return np.column_stack(
        [_reachable(mission, path).reshape(-1, SLICES).mean(axis=1) for path in mission.paths]
    )


def _reachable(mission: Scenario, path: Target) -> np.ndarray:
    times_s = np.arange(mission.duration_s * SLICES + 1) / SLICES
    low_m, high_m = target_box_m(path, times_s)
    centres_m, spread_m = target_discs_m(path, mission.duration_s)
    is_near = np.zeros(len(low_m), bool)
    for tracker in set(mission.trackers):
        start_m = tracker.position_of(tracker.start_state())
        radius_m = top_radius_m(mission, tracker)
        away_m = distance_m(tuple((np.clip(start_m, low_m, high_m) - start_m).T))
        reach_m = top_ground_speed_mps(mission, tracker) * times_s[1:]
        if rail := checked_rail(tracker):  # this holds in a last second that passes the speed limit, too
            reach_m = np.minimum(reach_m + rail.max_accel_mps2, rail.max_accel_mps2 * times_s[1:] ** 2 / 2)
        hidden = np.repeat(is_hidden(mission, centres_m, radius_m + spread_m), SLICES)
        is_near |= (away_m <= reach_m + radius_m) & ~hidden
    return is_near & is_present(path, times_s)
