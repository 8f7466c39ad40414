"""One second of flight: integration, and the decision whether it needs a closer look. Compiled by Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np

from irt_gym.ops import equation
from irt_gym.simulation.crossings import build_crossings, clearance_m
from irt_gym.simulation.target_table import target_at, target_reach_m
from irt_gym.simulation.tuples import loader, store, unrolled
from irt_gym.vehicles import Vehicle, Wind

# Between stages a margin may dip below their least, by up to this share of their spread.
DIP = 0.1
# No flight gets this far. A state beyond it comes from equations that diverged, and fails the mission.
DIVERGED = 1e15


def workspace(vehicle: Vehicle, trackers: int) -> tuple[np.ndarray, np.ndarray]:
    """Scratch arrays for each stage's slopes, and for each state's polynomial through the second."""
    method, size = vehicle.method, len(vehicle.state_names)
    return np.zeros((trackers, len(method.a), size)), np.zeros((trackers, 1 + len(method.dense), size))


@equation
def _weighted(index: int, start: tuple, slopes: np.ndarray, weights: np.ndarray, count: int) -> float:
    value = start[index]
    for stage in range(count):
        if weights[stage] != 0:
            value += weights[stage] * slopes[stage, index]
    return value


def build_flight(kind: type[Vehicle]) -> Callable:
    """Return `fly_second` for this kind of vehicle."""
    rates, margins, axes, state_size = kind.rates, kind.margins, kind.axes, len(kind.state_names)
    a, b, dense = np.ascontiguousarray(kind.method.a), kind.method.b, kind.method.dense
    step_stages, all_stages, degree, zeros = len(b), len(a), len(dense), (0.0,) * state_size
    load_state, load_inputs = loader(state_size), loader(len(kind.input_names))
    advanced = unrolled(_weighted, range(state_size))
    state_at, time_to_reserve_s, stays_within_limits, time_in_range_s = build_crossings(kind)

    @equation
    def fill_slope(stage: int, plant: Any, start: tuple, inputs: tuple, wind: Wind, slopes: Any) -> float:
        """Return the least margin to a limit at this stage."""
        point = advanced(start, slopes, a[stage], stage)
        store(rates(plant, point, inputs, wind), slopes[stage])
        return min(margins(plant, point, 1.0))

    fill_slopes = unrolled(fill_slope, range(step_stages))

    @equation
    def fit_curve(plant: Any, start: tuple, inputs: tuple, wind: Wind, slopes: Any, curve: Any) -> None:
        for stage in range(step_stages, all_stages):
            fill_slope(stage, plant, start, inputs, wind, slopes)
        store(start, curve[0])
        for term in range(degree):
            store(advanced(zeros, slopes, dense[term], all_stages), curve[term + 1])

    @equation
    def top_speed_mps(slopes: Any) -> float:
        top_mps = 0.0
        for stage in range(step_stages):
            speed_mps = 0.0
            for axis in range(axes):
                speed_mps += abs(slopes[stage, axis])
            top_mps = max(top_mps, speed_mps)
        return top_mps

    @equation
    def fly_second(
        rules: Any, plants: Any, starts: Any, inputs: Any, wind: Wind, target: tuple, time_s: float, out: Any
    ) -> tuple:
        """Write the end states; return (time flown, time in range, limits kept)."""
        ends, slopes, curves = out
        east_m, north_m, _, _ = target_at(target, time_s)
        target_m = target_reach_m(target, time_s)
        surely_in, surely_out, limits_kept, near_limit, drained = False, True, True, False, False
        for i in range(len(plants)):
            plant, start = plants[i], load_state(starts[i])
            met = fill_slopes(plant, start, load_inputs(inputs[i]), wind, slopes[i])
            end = advanced(start, slopes[i], b, step_stages)
            if not abs(sum(end)) < DIVERGED:
                return 1.0, 0.0, False
            store(end, ends[i])
            limits_kept &= min(margins(plant, end, 1.0)) >= 0
            near_limit |= min(met) < DIP * (max(met) - min(met))
            drained |= end[-1] < plant.reserve_pct
            reach_m = 1.1 * (1 + rules.radius_per_height) * top_speed_mps(slopes[i]) + target_m
            inside_m = clearance_m(rules, start, axes, east_m, north_m)
            surely_in |= inside_m > reach_m
            surely_out &= inside_m < -reach_m
        near_limit &= limits_kept
        near_edge, flown_s = not (surely_in or surely_out), 1.0
        if near_edge or near_limit or drained:
            for i in range(len(plants)):
                fit_curve(
                    plants[i], load_state(starts[i]), load_inputs(inputs[i]), wind, slopes[i], curves[i]
                )
        if drained:  # motion stops where a battery ends; that second's energy is spent in full
            flown_s = time_to_reserve_s(plants, curves)
            for i in range(len(plants)):
                store(state_at(curves[i], flown_s)[:-1], ends[i])
        if near_limit:
            limits_kept = stays_within_limits(plants, curves)
        if near_edge:
            return flown_s, time_in_range_s(rules, curves, target, time_s, flown_s), limits_kept
        return flown_s, flown_s if surely_in else 0.0, limits_kept

    return fly_second
