"""How a fleet's flight kept the site's rules: its heights, its distance from the targets, and its radio."""

from typing import NamedTuple

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.vehicles.multirotor import VELOCITY

SLICES = 10  # looks within each second, at heights and targets. The line to the dock has one
ANTENNA_M = 1.5  # above the dock's ground


class SiteMeasures(NamedTuple):
    """All leave out a tracker in its dock's column, where it must be low and cannot give way."""

    too_near_s: float = 0.0  # some tracker was within the stand-off of a present target
    lowest_m: float | None = None  # above the ground; None if no tracker left its column
    highest_m: float | None = None
    radio_blocked_s: float = 0.0  # the ground cut the line between some tracker and its dock


def measure_site(mission: Scenario, times_s: np.ndarray, states: np.ndarray) -> SiteMeasures:
    steps_s = np.diff(times_s)
    too_near_s = 0.0
    extremes_m = []
    for share in (np.arange(SLICES) + 0.5) / SLICES:
        places_m = _places_m(steps_s, states, share)
        is_out = _is_out(mission, places_m)
        if is_out.any():
            heights_m = places_m[is_out][:, 2] - mission.ground.height_m(places_m[is_out])
            extremes_m += [float(heights_m.min()), float(heights_m.max())]
        if mission.stand_off_m:
            is_near = is_too_near(mission, times_s[:-1] + share * steps_s, places_m)
            too_near_s += steps_s[is_near.any(axis=1)].sum() / SLICES
    return SiteMeasures(
        too_near_s=float(too_near_s),
        lowest_m=min(extremes_m, default=None),
        highest_m=max(extremes_m, default=None),
        radio_blocked_s=float(steps_s[_is_blocked(mission, _places_m(steps_s, states, 0.5))].sum()),
    )


def _places_m(steps_s: np.ndarray, states: np.ndarray, share: float) -> np.ndarray:
    """(step, tracker, axis), so far through each step, in which the acceleration is held."""
    places_m = states[..., :3]
    gains_mps = np.diff(states[..., VELOCITY : VELOCITY + 3], axis=0)
    chord_m = places_m[:-1] + share * np.diff(places_m, axis=0)
    return chord_m - share * (1 - share) / 2 * gains_mps * steps_s[:, None, None]


def _is_out(mission: Scenario, places_m: np.ndarray) -> np.ndarray:
    """(step, tracker)"""
    return ~np.column_stack([dock.is_in_column(places_m[:, i]) for i, dock in enumerate(mission.docks)])


def is_too_near(mission: Scenario, times_s: np.ndarray, places_m: np.ndarray) -> np.ndarray:
    """(step, tracker)"""
    is_near = np.zeros(places_m.shape[:2], bool)
    for path in mission.paths:
        distances_m = np.linalg.norm(places_m[..., :2] - path.position(times_s)[:, None], axis=2)
        is_near |= (distances_m < mission.stand_off_m) & path.is_present(times_s)[:, None]
    return is_near & _is_out(mission, places_m)


def _is_blocked(mission: Scenario, places_m: np.ndarray) -> np.ndarray:
    """(step,)"""
    antennas_m = np.array([dock.place_m for dock in mission.docks]) + np.array([0, 0, ANTENNA_M])
    is_cut = mission.ground.sight_clearance_m(antennas_m, places_m) < 0
    return np.asarray((is_cut & _is_out(mission, places_m)).any(axis=1))
