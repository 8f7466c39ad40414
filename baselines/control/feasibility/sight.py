"""How far a tracker can see at most. On hills, a cone widens with the height above the target's ground."""

import math

import numpy as np

from baselines.control.feasibility.premises import is_known_aircraft, top_ground_speed_mps
from irt_gym.scenario import Scenario
from irt_gym.sensing import Range
from irt_gym.site import Ground
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.vehicles import Vehicle

NARROWINGS = 4  # each round's radius is valid; more only tighten it


def range_of(mission: Scenario, tracker: Vehicle) -> Range:
    return mission.ranges[mission.trackers.index(tracker)]


def top_radius_m(mission: Scenario, tracker: Vehicle) -> float:
    """No flight that keeps its limits sees farther, anywhere. Infinite where that is not known."""
    top_m = tracker.top_height_m() if is_known_aircraft(tracker) else math.inf
    return range_of(mission, tracker).radius_at(top_m + float(np.ptp(mission.ground.heights_m)))


def top_radii_m(
    mission: Scenario, tracker: Vehicle, centres_m: np.ndarray, spreads_m: np.ndarray
) -> np.ndarray:
    """No flight that keeps its limits sees a target in each of these discs from farther away.

    A tracker that sees from within a radius is at most its ceiling above the highest ground within that
    radius. That gives a smaller radius, and so on.
    """
    radii_m = np.full(len(centres_m), top_radius_m(mission, tracker))
    if mission.ground.is_flat or not is_known_aircraft(tracker):
        return radii_m
    feet_m, _ = ground_span_m(mission.ground, centres_m, spreads_m)
    beyond_m = spreads_m + limits_lag_m(mission, tracker)
    for _ in range(NARROWINGS):
        _, summits_m = ground_span_m(mission.ground, centres_m, radii_m + beyond_m)
        radii_m[:] = range_of(mission, tracker).radius_at(summits_m + tracker.top_height_m() - feet_m)
    return radii_m


def limits_lag_m(mission: Scenario, tracker: Vehicle) -> float:
    """How far from a tracker the ground may lie that its floor and ceiling count from.

    They are checked once a second, and count from the dock anywhere in its column.
    """
    dock = tracker.home()
    return top_ground_speed_mps(mission, tracker) + (dock.column_m + DISTANCE_SLACK_M if dock else 0.0)


def ground_span_m(
    ground: Ground, centres_m: np.ndarray, radii_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Heights below and above all the ground in each disc: those of the grid's points around it."""
    if ground.is_flat:
        return np.zeros(len(centres_m)), np.zeros(len(centres_m))
    last_cell = np.array(ground.heights_m.shape[::-1]) - 1
    first = np.floor((centres_m - radii_m[:, None] - ground.origin_m) / ground.cell_m).clip(0, last_cell)
    last = np.ceil((centres_m + radii_m[:, None] - ground.origin_m) / ground.cell_m).clip(0, last_cell)
    boxes, box_of_disc = np.unique(np.hstack([first, last + 1]).astype(int), axis=0, return_inverse=True)
    windows = [ground.heights_m[south:north, west:east] for west, south, east, north in boxes]
    lowest_m = np.array([window.min() for window in windows])
    highest_m = np.array([window.max() for window in windows])
    return lowest_m[box_of_disc.ravel()], highest_m[box_of_disc.ravel()]
