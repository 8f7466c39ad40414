"""Inside a second: trackers that come too close to each other, or enter a zone. Compiled by Numba."""

import math
from collections.abc import Callable
from typing import Any

from irt_gym.ops import equation
from irt_gym.simulation.crossings import SAMPLES, build_crossings
from irt_gym.simulation.records import Second
from irt_gym.simulation.tuples import loader
from irt_gym.site.edges import nearest_zone
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.vectors import between, dot, length, vector
from irt_gym.vehicles import Vehicle

# The speeds at a method's stages can fall a little short of the fastest in the second.
REACH_SHARE = 1.1


def build_conflicts(kind: type[Vehicle]) -> tuple[Callable, Callable]:
    """`may_conflict` is quick, and says when `conflicts` must look at the curves."""
    is_docked = kind.is_docked
    load_state = loader(len(kind.state_names))
    stages = len(kind.method.b)
    state_at = build_crossings(kind)[0]

    @equation
    def reach_m(slopes: Any) -> float:
        fastest = 0.0
        for stage in range(stages):
            fastest = max(fastest, dot(vector(slopes[stage]), vector(slopes[stage])))
        return REACH_SHARE * math.sqrt(fastest)

    @equation
    def may_pass_within(distance_m: float, second: Second, one: int, other: int) -> bool:
        closing_mps = 0.0
        for stage in range(stages):
            east, north, up = between(vector(second.slopes[one, stage]), vector(second.slopes[other, stage]))
            closing_mps = max(closing_mps, abs(east) + abs(north) + abs(up))
        gap_m = between(vector(second.starts[one]), vector(second.starts[other]))
        return distance_m > 0 and dot(gap_m, gap_m) < (distance_m + REACH_SHARE * closing_mps) ** 2

    @equation
    def may_enter_zone(edges: Any, second: Second, i: int) -> bool:
        return len(edges) > 0 and nearest_zone(edges, vector(second.starts[i]))[0] < reach_m(second.slopes[i])

    @equation
    def may_conflict(closest_m: float, edges: Any, plants: Any, second: Second) -> bool:
        for i in range(len(plants)):
            if is_docked(plants[i], load_state(second.ends[i])):
                continue
            if may_enter_zone(edges, second, i):
                return True
            for other in range(i):
                is_airborne = not is_docked(plants[other], load_state(second.ends[other]))
                if is_airborne and may_pass_within(closest_m, second, i, other):
                    return True
        return False

    @equation
    def conflicts(closest_m: float, edges: Any, plants: Any, second: Second, flown_s: float) -> tuple:
        """The closest that two airborne trackers have come so far, and whether one entered a zone."""
        curves = second.curves
        entered = False
        for i in range(len(plants)):
            if is_docked(plants[i], load_state(second.ends[i])):
                continue
            for sample in range(SAMPLES + 1 if may_enter_zone(edges, second, i) else 0):
                place_m = vector(state_at(curves[i], flown_s * sample / SAMPLES))
                entered |= nearest_zone(edges, place_m)[0] < -DISTANCE_SLACK_M
            for other in range(i):
                is_airborne = not is_docked(plants[other], load_state(second.ends[other]))
                if is_airborne and may_pass_within(closest_m, second, i, other):
                    for sample in range(SAMPLES + 1):
                        time_s = flown_s * sample / SAMPLES
                        pair = vector(state_at(curves[i], time_s)), vector(state_at(curves[other], time_s))
                        closest_m = min(closest_m, length(between(*pair)))
        return closest_m, entered

    return may_conflict, conflicts
