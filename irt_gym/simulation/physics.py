"""One second of flight: integration, limits, and the exact time in range. Compiled by Numba."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.np.unsafe.ndarray import to_fixed_tuple

from irt_gym.ops import equation
from irt_gym.simulation.target_table import target_at
from irt_gym.vehicles import Vehicle, Wind

# Near the edge of the range or of a limit, a second is examined at this many points.
# Crossings between two points are interpolated.
SAMPLES = 40


@equation
def clearance_m(rules: Any, state: tuple, axes: int, east_m: float, north_m: float) -> float:
    """How far inside the range the target is."""
    if axes == 1:
        return rules.ground_radius_m - abs(state[0] - east_m)
    distance_m = math.sqrt((state[0] - east_m) ** 2 + (state[1] - north_m) ** 2)
    return rules.ground_radius_m + rules.radius_per_height * state[2] - distance_m


@equation
def _advanced(state: tuple, slopes: np.ndarray, weights: np.ndarray, count: int) -> tuple:
    for stage in range(count):
        weight = weights[stage]
        if weight != 0:
            for index in range(len(state)):
                state = tuple_setitem(state, index, state[index] + weight * slopes[stage, index])
    return state


@equation
def _share_in_range(before_m: float, after_m: float) -> float:
    if (before_m >= 0) == (after_m >= 0):
        return 1.0 if after_m >= 0 else 0.0
    return max(before_m, after_m) / abs(after_m - before_m)


def build_flight(kind: type[Vehicle]) -> Callable:
    """Return `fly_second` for this kind of vehicle."""
    rates, margins, axes = kind.rates, kind.margins, kind.axes
    state_size, input_size = len(kind.state_names), len(kind.input_names)
    a, b = np.ascontiguousarray(kind.method.a), kind.method.b
    step_stages, all_stages = len(b), len(a)
    sample_weights = np.array([kind.method.weights_at(index / SAMPLES) for index in range(SAMPLES + 1)])

    @equation
    def fill_slopes(plant: Any, state: tuple, inputs: tuple, wind: Wind, slopes: Any, stages: range) -> tuple:
        """Return the least margin to a limit, and the highest speed, that the stages meet."""
        least_margin, top_speed_mps = math.inf, 0.0
        for stage in stages:
            point = _advanced(state, slopes, a[stage], stage)
            slope, speed_mps = rates(plant, point, inputs, wind), 0.0
            for index in range(state_size):
                slopes[stage, index] = slope[index]
            for axis in range(axes):
                speed_mps += abs(slope[axis])
            least_margin = min(least_margin, min(margins(plant, point, 1.0)))
            top_speed_mps = max(top_speed_mps, speed_mps)
        return least_margin, top_speed_mps

    @equation
    def examine(rules: Any, plants: Any, starts: Any, slopes: Any, target: tuple, time_s: float) -> tuple:
        """Walk through the second: (time flown before any reserve, time in range, limits kept)."""
        seen_s, limits_kept, last_clearance_m, last_spare_pct = 0.0, True, 0.0, 0.0
        for sample in range(SAMPLES + 1):
            east_m, north_m, _, _ = target_at(target[0], target[1], target[2], time_s + sample / SAMPLES)
            best_m, spare_pct = -math.inf, math.inf
            for tracker in range(len(plants)):
                start = to_fixed_tuple(starts[tracker], state_size)
                state = _advanced(start, slopes[tracker], sample_weights[sample], all_stages)
                best_m = max(best_m, clearance_m(rules, state, axes, east_m, north_m))
                spare_pct = min(spare_pct, state[-1] - plants[tracker].reserve_pct)
                limits_kept &= min(margins(plants[tracker], state, 1.0)) >= 0
            if sample:
                flown = 1.0 if spare_pct >= 0 else last_spare_pct / (last_spare_pct - spare_pct)
                best_m = last_clearance_m + flown * (best_m - last_clearance_m)
                seen_s += flown * _share_in_range(last_clearance_m, best_m)
                if spare_pct < 0:
                    return (sample - 1 + flown) / SAMPLES, seen_s / SAMPLES, limits_kept
            last_clearance_m, last_spare_pct = best_m, spare_pct
        return 1.0, seen_s / SAMPLES, limits_kept

    @equation
    def fly_second(
        rules: Any,
        plants: Any,
        starts: Any,
        inputs: Any,
        wind: Wind,
        target: tuple,
        time_s: float,
        out: tuple,
    ) -> tuple:
        """Write the end states; return (time flown, time in range, limits kept)."""
        ends, slopes = out
        east_m, north_m, _, _ = target_at(target[0], target[1], target[2], time_s)
        surely_in, surely_out, limits_kept, doubt = False, True, True, False
        for tracker in range(len(plants)):
            plant, start = plants[tracker], to_fixed_tuple(starts[tracker], state_size)
            held = to_fixed_tuple(inputs[tracker], input_size)
            margin, speed_mps = fill_slopes(plant, start, held, wind, slopes[tracker], range(step_stages))
            end = _advanced(start, slopes[tracker], b, step_stages)
            for index in range(state_size):
                ends[tracker, index] = end[index]
            limits_kept &= min(margins(plant, end, 1.0)) >= 0
            doubt |= (margin < 0 and limits_kept) or end[-1] < plant.reserve_pct
            reach_m = 1.1 * (1 + rules.radius_per_height) * speed_mps + target[3]
            inside_m = clearance_m(rules, start, axes, east_m, north_m)
            surely_in |= inside_m > reach_m
            surely_out &= inside_m < -reach_m
        if (surely_in or surely_out) and not doubt:
            return 1.0, 1.0 if surely_in else 0.0, limits_kept

        for tracker in range(len(plants)):
            start, held = (
                to_fixed_tuple(starts[tracker], state_size),
                to_fixed_tuple(inputs[tracker], input_size),
            )
            fill_slopes(plants[tracker], start, held, wind, slopes[tracker], range(step_stages, all_stages))
        flown_s, seen_s, kept_inside = examine(rules, plants, starts, slopes, target, time_s)
        if flown_s < 1:  # motion stops where a battery ends; that second's energy is spent in full
            sample, part = divmod(flown_s * SAMPLES, 1.0)
            for tracker in range(len(plants)):
                start = to_fixed_tuple(starts[tracker], state_size)
                before = _advanced(start, slopes[tracker], sample_weights[int(sample)], all_stages)
                after = _advanced(start, slopes[tracker], sample_weights[int(sample) + 1], all_stages)
                for index in range(state_size - 1):
                    ends[tracker, index] = before[index] + part * (after[index] - before[index])
        return flown_s, seen_s, limits_kept and kept_inside

    return fly_second
