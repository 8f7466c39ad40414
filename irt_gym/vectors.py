"""Vectors of three floats, as tuples: compiled code keeps these in registers."""

import math
from typing import Any

from irt_gym.ops import clip, equation

Vector = tuple[float, float, float]
TINY = 1e-12  # keeps a division by a length finite


@equation
def vector(values: Any, first: int = 0) -> Vector:
    return (values[first], values[first + 1], values[first + 2])


@equation
def on_ground(point: Vector) -> Vector:
    return (point[0], point[1], 0.0)


@equation
def along(start: Vector, direction: Vector, amount: float) -> Vector:
    """start + amount * direction."""
    return (
        start[0] + amount * direction[0],
        start[1] + amount * direction[1],
        start[2] + amount * direction[2],
    )


@equation
def between(start: Vector, end: Vector) -> Vector:
    return (end[0] - start[0], end[1] - start[1], end[2] - start[2])


@equation
def dot(first: Vector, second: Vector) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


@equation
def length(value: Vector) -> float:
    return math.sqrt(dot(value, value))


@equation
def nearest_on_segment(point: Vector, start: Vector, end: Vector) -> Vector:
    span = between(start, end)
    return along(start, span, clip(dot(between(start, point), span) / (dot(span, span) + TINY), 0.0, 1.0))


@equation
def distance_to_segment(point: Vector, start: Vector, end: Vector) -> float:
    return length(between(point, nearest_on_segment(point, start, end)))


@equation
def distance_between_segments(start: Vector, end: Vector, other_start: Vector, other_end: Vector) -> float:
    """Start where the two lines pass closest, then project onto each segment in turn."""
    span = between(start, end)
    other_span = between(other_start, other_end)
    gap = between(other_start, start)
    alignment = dot(span, other_span)
    other_squared = dot(other_span, other_span)
    determinant = dot(span, span) * other_squared - alignment**2
    share = (alignment * dot(other_span, gap) - other_squared * dot(span, gap)) / max(determinant, TINY)
    on_other = nearest_on_segment(along(start, span, clip(share, 0.0, 1.0)), other_start, other_end)
    return distance_to_segment(on_other, start, end)
