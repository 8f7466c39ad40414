"""Heights above the ground, for judging limits and for the observation. Compiled by Numba.

`ground` is a Grid, or None where it is flat. Only multirotors have the first.
"""

from typing import Any

from irt_gym.ops import equation
from irt_gym.site.grid import Grid, ground_m, heights_along_m
from irt_gym.vectors import between, length, vector
from irt_gym.vehicles import EAST, HEIGHT, NORTH
from irt_gym.vehicles.multirotor.physics import VELOCITY, off_dock_m
from irt_gym.vehicles.multirotor.terrain import bend_m, datum_m


@equation
def at_height(state: tuple, height_m: float) -> tuple:
    return (state[EAST], state[NORTH], height_m, *state[3:])  # Numba slices a tuple only by a literal


@equation
def as_judged(plant: Any, ground: Any, state: tuple) -> tuple:
    """The state with the height that its limits apply to."""
    if ground is None:
        return state
    return at_height(state, state[HEIGHT] - datum_m(plant, ground, state))


@equation
def as_sensed(ground: Any, state: tuple) -> tuple:
    if ground is None:
        return state
    return at_height(state, state[HEIGHT] - ground_m(ground, state))


@equation
def extremes(plant: Any, ground: Grid, start: tuple, end: tuple) -> tuple:
    """A second's end state at the least and at the greatest height of its chord, and the doubt in those.

    Near the dock's column the doubt is the whole ceiling, since heights count from the dock there.
    """
    lowest_m, highest_m = heights_along_m(ground, vector(start), vector(end))
    doubt_m = bend_m(ground, between(vector(start, VELOCITY), vector(end, VELOCITY)))
    reach_m = length(between(vector(start), vector(end))) + plant.max_accel_mps2
    if off_dock_m(plant, start) < plant.column_m + reach_m:
        doubt_m = plant.ceiling_m
    return at_height(end, lowest_m), at_height(end, highest_m), doubt_m
