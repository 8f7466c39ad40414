"""Proofs that a mission is impossible, each with what to try. Finding none proves nothing."""

import math

import numpy as np

from baselines.control.feasibility.endurance import longest_flight_s
from baselines.control.feasibility.premises import top_ground_speed_mps
from baselines.control.feasibility.sight import top_radius_m
from irt_gym.scenario import Scenario
from irt_gym.sensing import distance_m
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.targets import Target

TAKE_OFF_S = 4
CHASE_SPANS_S = (5, 10, 20, 40, 80, 160)


def why_battery_cannot_last(mission: Scenario) -> str | None:
    for number, tracker in enumerate(() if mission.until_reserve else mission.trackers, 1):
        if (longest_s := longest_flight_s(tracker, mission.disturbance.model_error)) < mission.duration_s:
            return (
                f"The battery ends first: tracker {number} reaches its reserve after {longest_s:.0f} s "
                f"at best, and the mission lasts {mission.duration_s} s. "
                "Shorten the mission, or give it more battery" + (" or a charger." if tracker.rail() else ".")
            )
    return None


def why_not_always_in_range(mission: Scenario) -> str | None:
    for number, path in enumerate(mission.paths, 1):
        name = "the target" if len(mission.paths) == 1 else f"target {number}"
        if reason := _why_lost(mission, path, name):
            return reason
    return None


def _why_lost(mission: Scenario, path: Target, name: str) -> str | None:
    starts = np.array([tracker.start_state() for tracker in mission.trackers])
    times_s = np.arange(mission.duration_s + 1.0)
    target_m = path.position(times_s)
    is_present = path.is_present(times_s)
    from_starts_m = _lengths_m(target_m[:, None] - mission.vehicle.position_of(starts))
    start_radii_m = mission.radii_m(starts, mission.ground.height_m(target_m[0]))
    if (outside_m := (from_starts_m[0] - start_radii_m).min()) > 0 and is_present[0]:
        return f"{name} starts {outside_m:.1f} m outside the range"
    speed_mps = max(top_ground_speed_mps(mission, tracker) for tracker in mission.trackers)
    radius_m = max(top_radius_m(mission, tracker) for tracker in mission.trackers)
    if mission.until_reserve or speed_mps == math.inf:  # it may end before the target gets away
        return None
    is_too_far = from_starts_m.min(axis=1) > speed_mps * times_s + radius_m
    if len(escapes := np.flatnonzero(is_too_far & is_present)):
        return f"by {escapes[0]} s {name} is farther away than any tracker can fly"
    is_too_deep = -mission.airspace.nearest_zone(target_m)[0] > radius_m + DISTANCE_SLACK_M
    if len(hides := np.flatnonzero(is_too_deep & is_present)):
        return f"at {hides[0]} s {name} is too deep in a keep-out zone to be seen from outside"
    for span_s in CHASE_SPANS_S if len(starts) == 1 else ():
        moved_m = _lengths_m(target_m[span_s:] - target_m[:-span_s])
        outruns = moved_m > speed_mps * span_s + 2 * radius_m
        if len(escapes := np.flatnonzero(outruns & is_present[span_s:] & is_present[:-span_s])):
            return f"from {escapes[0]} s {name} outruns the tracker"
    return None


def _lengths_m(offsets_m: np.ndarray) -> np.ndarray:
    return distance_m(tuple(np.moveaxis(offsets_m, -1, 0)))


def take_off_s(mission: Scenario) -> int:
    """A camera on the ground sees nothing, so "always in range" then starts this much later."""
    starts = np.array([tracker.start_state() for tracker in mission.trackers])
    return TAKE_OFF_S if mission.radii_m(starts).max() == 0 else 0
