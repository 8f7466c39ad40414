"""Ways to say "at least one tracker": each turns the trackers' costs into one that follows the least."""

import math
from collections.abc import Callable
from typing import Any

from baselines.control.solver.smoothing import clamped_smooth_min, smooth_min
from baselines.control.solver.step import Step
from baselines.control.solver.weights import StageWeights

#: Takes the step, the trackers' values, and the least that a value need ever be.
Combiner = Callable[[Step, list[Any], float], Any]


def _smooth_min(step: Step, values: list[Any], floor: float) -> Any:
    return smooth_min(values, step.symbols(StageWeights).rho)


def _clamp(step: Step, values: list[Any], floor: float) -> Any:
    weights = step.symbols(StageWeights)
    return clamped_smooth_min(values, floor, weights.gamma, weights.rho)


def _mpcc(step: Step, values: list[Any], floor: float) -> Any:
    """The exact minimum of a pair, from the optimality conditions of choosing between them."""
    least = values[0]
    relaxation = step.symbols(StageWeights).relaxation
    for value in values[1:]:
        choice = step.variable(-1, 0, guess=-0.5)
        first = step.variable(guess=1)
        second = step.variable(guess=1)
        step.require(least - value - first + second, zero=True)
        step.require(relaxation - first * (1 + choice), relaxation + second * choice)
        least = least + (least - value) * choice
    return least


COMBINERS: dict[str, Combiner] = {"smooth-min": _smooth_min, "clamp": _clamp, "mpcc": _mpcc}


def least(way: str, step: Step, values: list[Any], floor: float) -> Any:
    return values[0] if len(values) == 1 else COMBINERS[way](step, values, floor)


def at_most_zero(way: str, step: Step, values: list[Any]) -> Any:
    """Like `least`, but never below zero unless one of the values truly is."""
    if way != "mpcc":  # the smooth minimum can fall this far short of the true one
        values = [value + math.log(len(values)) / step.symbols(StageWeights).rho for value in values]
    return least(way, step, values, -step.mission.range.radius_m)
