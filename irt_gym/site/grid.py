"""Bilinear ground, for compiled code. `Ground` asks the same questions for arrays of places."""

import math
from typing import Any, NamedTuple

import numpy as np

from irt_gym.compiling import cached_njit
from irt_gym.ops import COMPILER_OPTIONS, clip, equation
from irt_gym.vectors import Vector, along, between, length, on_ground, vector

GRAZING_M = 1.0  # a line this near to the ground is followed cell by cell


class Grid(NamedTuple):
    heights_m: np.ndarray  # (row to the north, column to the east)
    east_m: float  # of the centre of cell [0, 0]
    north_m: float
    columns_per_m: float
    rows_per_m: float
    steepest_slope: float


@equation
def _cell_coordinates(grid: Grid, place_m: Any) -> tuple[float, float]:
    """The column and row of a place, as fractions."""
    return (place_m[0] - grid.east_m) * grid.columns_per_m, (place_m[1] - grid.north_m) * grid.rows_per_m


@equation
def _cell_and_share(coordinate: float, count: int) -> tuple:
    """Along one axis: the centre before a place, and the share of the way to the next. The edge is held."""
    inside = min(coordinate, count - 1.0) if coordinate > 0 else 0.0  # NaN too must give a valid index
    cell = min(int(inside), count - 2)
    return cell, inside - cell


@equation
def _interpolated_m(heights_m: np.ndarray, column: float, row: float) -> float:
    west, eastward = _cell_and_share(column, heights_m.shape[1])
    south, northward = _cell_and_share(row, heights_m.shape[0])
    south_west_m = heights_m[south, west]
    north_west_m = heights_m[south + 1, west]
    south_m = south_west_m + eastward * (heights_m[south, west + 1] - south_west_m)
    north_m = north_west_m + eastward * (heights_m[south + 1, west + 1] - north_west_m)
    return south_m + northward * (north_m - south_m)


@equation
def ground_m(grid: Grid, place_m: Any) -> float:
    """The ground's height under a place."""
    column, row = _cell_coordinates(grid, place_m)
    return _interpolated_m(grid.heights_m, column, row)


@equation
def _next_crossing(start: float, span: float, count: int, after: float) -> float:
    """The first share of a segment, past `after`, at which it crosses a line of cell centres on one axis."""
    here = start + span * after
    nudge = 1e-9  # of a cell: a line that was only just reached counts as crossed
    line = max(np.floor(here + nudge) + 1, 0.0) if span > 0 else min(np.ceil(here - nudge) - 1, count - 1.0)
    if span == 0 or not 0 <= line < count:
        return math.inf
    return max((line - start) / span, after + 1e-12)


@equation
def heights_along_m(grid: Grid, start_m: Vector, end_m: Vector) -> tuple[float, float]:
    """The least and the greatest height of a straight segment above the ground, exactly.

    Between two lines of cell centres that height is a parabola, which three samples fix.
    """
    rows, columns = grid.heights_m.shape
    start = (*_cell_coordinates(grid, start_m), start_m[2])
    span = between(start, (*_cell_coordinates(grid, end_m), end_m[2]))
    first_m = start[2] - _interpolated_m(grid.heights_m, start[0], start[1])
    least_m = most_m = first_m
    share = 0.0
    while share < 1:
        to_column = _next_crossing(start[0], span[0], columns, share)
        to_row = _next_crossing(start[1], span[1], rows, share)
        next_share = min(1.0, to_column, to_row)
        middle = along(start, span, (share + next_share) / 2)
        last = along(start, span, next_share)
        middle_m = middle[2] - _interpolated_m(grid.heights_m, middle[0], middle[1])
        last_m = last[2] - _interpolated_m(grid.heights_m, last[0], last[1])
        square_m = 2 * (first_m - 2 * middle_m + last_m)
        linear_m = last_m - first_m - square_m
        vertex = clip(-linear_m / (2 * square_m), 0.0, 1.0) if square_m else 0.0
        vertex_m = first_m + vertex * (linear_m + vertex * square_m)
        least_m = min(least_m, vertex_m, last_m)
        most_m = max(most_m, vertex_m, last_m)
        first_m = last_m
        share = next_share
    return least_m, most_m


@equation
def is_clear_of_ground(grid: Grid, start_m: Vector, end_m: Vector) -> bool:
    """Whether a segment stays above the ground. Sphere tracing: each step is as long as is surely clear."""
    span_m = between(start_m, end_m)
    closing_m = grid.steepest_slope * length(on_ground(span_m)) - span_m[2]  # over the whole segment, at most
    share = 0.0
    while share < 1:
        point_m = along(start_m, span_m, share)
        clearance_m = point_m[2] - ground_m(grid, point_m)
        if clearance_m < GRAZING_M:
            return heights_along_m(grid, point_m, end_m)[0] >= 0
        share += clearance_m / closing_m if closing_m > 0 else 1.0
    return True


def _write_grounds(grid: Grid, places_m: np.ndarray, out_m: np.ndarray) -> None:
    for index in range(len(places_m)):
        out_m[index] = ground_m(grid, places_m[index])


def _write_heights_along(grid: Grid, starts_m: np.ndarray, ends_m: np.ndarray, out_m: np.ndarray) -> None:
    for index in range(len(starts_m)):
        least_m, most_m = heights_along_m(grid, vector(starts_m[index]), vector(ends_m[index]))
        out_m[0, index] = least_m
        out_m[1, index] = most_m


write_grounds = cached_njit(_write_grounds, **COMPILER_OPTIONS)
write_heights_along = cached_njit(_write_heights_along, **COMPILER_OPTIONS)
