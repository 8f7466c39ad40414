"""Where trackers start: moving a team to its target, setting its members apart, and checking the result."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from irt_gym.errors import InputError
from irt_gym.site import Airspace
from irt_gym.targets import Target
from irt_gym.vehicles import Vehicle

_UNDER_WAY_M = 10.0  # Nearer than this, a standing receiver's wander would set the heading.
SEPARATIONS_APART = 2  # between neighbours in a row: each can then move without crowding the next


def at_start_of(target: Target, tracker: Vehicle) -> Vehicle:
    start_m = target.position(0.0)
    offsets_m = target.points_m[target.times_s >= min(0, target.times_s[-1])] - start_m
    distances_m = np.linalg.norm(offsets_m, axis=1)
    first = np.argmax(distances_m >= min(_UNDER_WAY_M, distances_m.max()))
    north = np.eye(target.dimensions)[-1]
    return tracker.moved_to(start_m, offsets_m[first] / distances_m[first] if distances_m[first] else north)


def team_at_start_of(target: Target, trackers: Sequence[Vehicle]) -> tuple[Vehicle, ...]:
    """Each tracker at the target's first point. Docks keep their layout, with the first one there."""
    if not trackers[0].has_dock:
        return tuple(at_start_of(target, tracker) for tracker in trackers)
    shift_m = target.position(0.0) - trackers[0].start_state()[:2]
    return tuple(each.moved_to(each.start_state()[:2] + shift_m, np.zeros(2)) for each in trackers)


def clear_of(others: Sequence[Vehicle], tracker: Vehicle, separation_m: float) -> Vehicle:
    """The tracker, moved east to the first free place in a row if it starts too near to another."""
    if tracker.axes == 1 or not separation_m:
        return tracker
    start = tracker.start_state()
    places_m = [other.start_state()[:3] for other in others]
    for steps in range(len(others) + 1):
        place_m = start[:3] + np.array([steps * SEPARATIONS_APART * separation_m, 0, 0])
        if all(math.dist(place_m, other_m) >= separation_m for other_m in places_m):
            break
    return tracker.moved_to(place_m[:2], np.array(tracker.facing(start))) if steps else tracker


def in_a_row(trackers: Sequence[Vehicle], separation_m: float) -> tuple[Vehicle, ...]:
    placed: list[Vehicle] = []
    for tracker in trackers:
        placed.append(clear_of(placed, tracker, separation_m))
    return tuple(placed)


def check_starts(trackers: Sequence[Vehicle], separation_m: float, airspace: Airspace) -> None:
    place = "dock" if trackers[0].has_dock else "start"
    starts_m = np.array([tracker.start_state()[:3] for tracker in trackers], dtype=float)
    for number, outside_m in enumerate(airspace.nearest_zone(starts_m[:, :2])[0], start=1):
        if outside_m <= 0:
            raise InputError(
                f"The {place} of tracker {number} is {abs(outside_m):.0f} m inside a keep-out zone. "
                "Move one of them."
            )
    for (first, first_m), (second, second_m) in itertools.combinations(enumerate(starts_m, start=1), 2):
        if (apart_m := math.dist(first_m, second_m)) < separation_m - 1e-6:
            raise InputError(
                f"The {place}s of trackers {first} and {second} are {apart_m:.3g} m apart, closer than "
                f"the separation of {separation_m:g} m. Move one, or lower the separation."
            )
