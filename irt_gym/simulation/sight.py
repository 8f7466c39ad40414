"""For how much of a second a target is seen, by the rule of `irt_gym.sensing`. Compiled by Numba.

A plant's record holds its own range. `ground` is a Grid, or None where it is flat.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from irt_gym import sensing
from irt_gym.ops import equation
from irt_gym.simulation.conflicts import REACH_SHARE
from irt_gym.simulation.crossings import SAMPLES, build_crossings, share_above_zero
from irt_gym.simulation.records import Second
from irt_gym.simulation.target_table import present_within, target_at, target_bend_m, target_of
from irt_gym.simulation.tuples import loader
from irt_gym.site.grid import ground_m, is_clear_of_ground
from irt_gym.vectors import Vector, between, distance_to_segment, length, on_ground, vector
from irt_gym.vehicles import EAST, NORTH, Vehicle


@equation
def _feet_m(ground: Any, target: tuple, time_s: float) -> Vector:
    """Where a target stands."""
    east_m, north_m, _, _ = target_at(target, time_s)
    if ground is None:
        return (east_m, north_m, 0.0)
    return (east_m, north_m, ground_m(ground, (east_m, north_m)))


@equation
def _is_hidden(ground: Any, feet_m: Vector, state: tuple) -> bool:
    if ground is None:
        return False
    head_m = (feet_m[0], feet_m[1], feet_m[2] + sensing.TARGET_HEIGHT_M)
    return not is_clear_of_ground(ground, head_m, vector(state))


@equation
def _unevenness_m(ground: Any, before_m: Vector, after_m: Vector, bend_m: float) -> float:
    """The most by which a target's ground, in a second, differs from an even rise between its two ends."""
    if ground is None:
        return 0.0
    return ground.steepest_slope * (length(on_ground(between(before_m, after_m))) / 2 + bend_m)


@cache
def build_sight(kind: type[Vehicle]) -> tuple[Callable, ...]:
    """Return `team_bend_m` and `glance`, which are quick, `time_seen_s` for when they cannot tell, and
    `smoothly_seen_s` for shaping."""
    axes = kind.axes
    is_docked = kind.is_docked
    step_stages = len(kind.method.b)
    load_state = loader(len(kind.state_names))
    state_at = build_crossings(kind)[0]

    @equation
    def clearance_m(plant: Any, stand_off_m: float, state: tuple, feet_m: Vector) -> float:
        reach = sensing.Ranges(plant.seen_radius_m, plant.seen_radius_per_height)
        if axes == 1:
            return sensing.clearance_m(reach, 0.0, (state[EAST] - feet_m[EAST],))
        height_m = (
            state[axes - 1] - feet_m[2]
        )  # a plain [HEIGHT] would not compile for a vehicle of two states
        offset_m = (state[EAST] - feet_m[EAST], state[NORTH] - feet_m[NORTH])
        return sensing.band_clearance_m(reach, stand_off_m, height_m, offset_m)

    @equation
    def team_bend_m(rules: Any, second: Second) -> float:
        """The most by which the bends in the trackers' paths through the second can change a clearance."""
        top_mps = 0.0
        for i in range(len(second.starts)):
            for stage in range(step_stages):
                off_chord_mps = 0.0
                for axis in range(axes):
                    chord_mps = second.ends[i, axis] - second.starts[i, axis]
                    off_chord_mps += abs(second.slopes[i, stage, axis] - chord_mps)
                top_mps = max(top_mps, off_chord_mps)
        return REACH_SHARE * (1 + rules.widest_radius_per_height) * top_mps / 2

    @equation
    def passes_beyond(distance_m: float, start: tuple, end: tuple, before_m: Vector, after_m: Vector) -> bool:
        first_m = (start[EAST] - before_m[EAST], start[NORTH] - before_m[NORTH], 0.0)
        last_m = (end[EAST] - after_m[EAST], end[NORTH] - after_m[NORTH], 0.0)
        return distance_to_segment((0.0, 0.0, 0.0), first_m, last_m) > distance_m

    @equation
    def glance(
        rules: Any, plants: Any, ground: Any, second: Second, bend_m: float, target: tuple, time_s: float
    ) -> tuple:
        """Whether a target is seen for the whole second, and whether it takes the curves to tell.

        Along chords the range's clearance is concave: no lower than at an end, and no higher than their mean
        plus half the relative motion. A line of sight that is clear at both ends is taken as clear between.
        """
        before_m = _feet_m(ground, target, time_s)
        after_m = _feet_m(ground, target, time_s + 1)
        own_bend_m = target_bend_m(target, time_s)
        bend_m += own_bend_m
        doubt_m = bend_m + rules.widest_radius_per_height * _unevenness_m(
            ground, before_m, after_m, own_bend_m
        )
        surely_out = True
        for i in range(len(plants)):
            start = load_state(second.starts[i])
            end = load_state(second.ends[i])
            if is_docked(plants[i], end):
                continue
            first_m = clearance_m(plants[i], 0.0, start, before_m)
            last_m = clearance_m(plants[i], 0.0, end, after_m)
            if min(first_m, last_m) > doubt_m:
                stand_off_m = rules.stand_off_m
                is_far = not stand_off_m or passes_beyond(stand_off_m + bend_m, start, end, before_m, after_m)
                if is_far and not (_is_hidden(ground, before_m, start) or _is_hidden(ground, after_m, end)):
                    return True, False
            moved_m = abs(end[EAST] - start[EAST] - (after_m[EAST] - before_m[EAST]))
            if axes == 3:
                moved_m += abs(end[NORTH] - start[NORTH] - (after_m[NORTH] - before_m[NORTH]))
                climbed_m = end[axes - 1] - start[axes - 1] - (after_m[2] - before_m[2])
                moved_m += plants[i].seen_radius_per_height * abs(climbed_m)
            surely_out &= first_m + last_m + moved_m < -2 * doubt_m
        return False, not surely_out

    @equation
    def time_seen_s(
        rules: Any, plants: Any, ground: Any, curves: Any, target: tuple, start_s: float, span: tuple
    ) -> float:
        """Within a span of the second that begins at `start_s`: (seconds into it, seconds long)."""
        from_s, span_s = span
        intervals = last_m = 0.0
        for sample in range(SAMPLES + 1):
            time_s = from_s + span_s * sample / SAMPLES
            feet_m = _feet_m(ground, target, start_s + time_s)
            best_m = -math.inf
            for i in range(len(curves)):
                state = state_at(curves[i], time_s)
                if not is_docked(plants[i], state):
                    inside_m = clearance_m(plants[i], rules.stand_off_m, state, feet_m)
                    if inside_m > max(best_m, 0.0) and _is_hidden(ground, feet_m, state):
                        inside_m = -inside_m
                    best_m = max(best_m, inside_m)
            if sample:
                intervals += share_above_zero(last_m, best_m)
            last_m = best_m
        return span_s * (intervals / SAMPLES)

    @equation
    def smoothly_seen_s(
        rules: Any, plants: Any, ground: Any, states: Any, targets: tuple, start_s: float, flown_s: float
    ) -> float:
        seen_s = 0.0
        for number in range(rules.targets):
            feet_m = _feet_m(ground, target_of(targets, number), start_s + flown_s)
            unseen = 1.0
            for i in range(len(states)):
                state = load_state(states[i])
                if not is_docked(plants[i], state):
                    inside_m = clearance_m(plants[i], rules.stand_off_m, state, feet_m)
                    unseen *= (1 - math.tanh(2 * inside_m / rules.length_scale_m)) / 2
            seen_s += (1 - unseen) * max(present_within(targets, number, start_s, flown_s)[1], 0.0)
        return seen_s / rules.targets

    return team_bend_m, glance, time_seen_s, smoothly_seen_s
