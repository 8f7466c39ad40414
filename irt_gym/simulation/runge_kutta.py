"""One tracker through one second, by its vehicle's Runge-Kutta method. Compiled by Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np

from irt_gym.ops import equation
from irt_gym.simulation.tuples import repeated, store, unrolled
from irt_gym.vehicles import Vehicle, Wind


@equation
def _weighted(index: int, start: tuple, slopes: Any, weights: np.ndarray, count: int) -> float:
    value = start[index]
    for stage in range(count):
        if weights[stage] != 0:
            value += weights[stage] * slopes[stage][index]
    return value


@equation
def _store_slope(stage: int, found: tuple, slopes: np.ndarray) -> None:
    store(found[stage], slopes[stage])


def _build_stages(kind: type[Vehicle]) -> Callable:
    """An equation for the step's stages: their slopes, and each one's least margin to a limit.

    They are kept in tuples. After each write to an array, the vehicle's parameters would be read again.
    """
    rates = kind.rates
    margins = kind.margins
    a = np.ascontiguousarray(kind.method.a)
    advanced = unrolled(_weighted, range(len(kind.state_names)))

    @equation
    def stage_at(plant: Any, point: tuple, inputs: tuple, wind: Wind) -> tuple:
        return (rates(plant, point, inputs, wind),), (min(margins(plant, point, 1.0)),)

    @equation
    def next_stage(so_far: tuple, plant: Any, start: tuple, inputs: tuple, wind: Wind) -> tuple:
        slopes, met = so_far
        slope, least = stage_at(plant, advanced(start, slopes, a[len(slopes)], len(slopes)), inputs, wind)
        return slopes + slope, met + least

    return repeated(stage_at, next_stage, len(kind.method.b) - 1)


def build_method(kind: type[Vehicle]) -> tuple[Callable, Callable]:
    """Return `take_step`, and `fit_curve` for the seconds that need a closer look."""
    rates = kind.rates
    state_size = len(kind.state_names)
    a = np.ascontiguousarray(kind.method.a)
    b = kind.method.b
    dense = kind.method.dense
    step_stages = len(b)
    all_stages = len(a)
    degree = len(dense)
    zeros = (0.0,) * state_size
    stages = _build_stages(kind)
    advanced = unrolled(_weighted, range(state_size))
    store_slopes = unrolled(_store_slope, range(step_stages))

    @equation
    def take_step(plant: Any, start: tuple, inputs: tuple, wind: Wind, slopes: Any) -> tuple:
        """Write the slopes. Return the end state, and each stage's least margin."""
        found, met = stages(plant, start, inputs, wind)
        store_slopes(found, slopes)
        return advanced(start, found, b, step_stages), met

    @equation
    def fit_curve(plant: Any, start: tuple, inputs: tuple, wind: Wind, slopes: Any, curve: Any) -> None:
        """Write the state's polynomial through the second, from the slopes that `take_step` left."""
        for stage in range(step_stages, all_stages):
            store(rates(plant, advanced(start, slopes, a[stage], stage), inputs, wind), slopes[stage])
        store(start, curve[0])
        for term in range(degree):
            store(advanced(zeros, slopes, dense[term], all_stages), curve[term + 1])

    return take_step, fit_curve
