"""Fitting a mission to its target's start and length."""

import math
from dataclasses import replace

import numpy as np

from irt_gym.errors import InputError
from irt_gym.scenario import Scenario
from irt_gym.targets import Target
from irt_gym.tracks import Track
from irt_gym.vehicles import Vehicle

_UNDER_WAY_M = 10.0  # Nearer than this, a standing receiver's wander would set the heading.


def with_track(scenario: Scenario, track: Track) -> Scenario:
    """The same trackers and range, following `track` from its first point for as long as it lasts."""
    target = Target(track.times_s, track.points_m)
    if target.dimensions != scenario.dimensions:
        has, advice = "x alone", "Use a 1D task, or a file with y or with latitude and longitude"
        if target.dimensions == 2:
            has, advice = "two dimensions", "Use a 3D task, or read x alone with --y-column none"
        raise InputError(f"Track {track.name!r} has {has}, which {scenario.name} cannot follow. {advice}.")
    trackers = tuple(at_start_of(target, tracker) for tracker in scenario.trackers)
    return replace(scenario, trackers=trackers, target=target, duration_s=whole_seconds(target), track=track)


def whole_seconds(target: Target) -> int:
    """The longest mission that stays within the target's record."""
    return max(math.floor(target.times_s[-1] + 1e-6), 1)


def at_start_of(target: Target, tracker: Vehicle) -> Vehicle:
    start_m = target.position(0.0)
    offsets_m = target.points_m[target.times_s >= min(0, target.times_s[-1])] - start_m
    distances_m = np.linalg.norm(offsets_m, axis=1)
    first = np.argmax(distances_m >= min(_UNDER_WAY_M, distances_m.max()))
    north = np.eye(target.dimensions)[-1]
    return tracker.moved_to(start_m, offsets_m[first] / distances_m[first] if distances_m[first] else north)
