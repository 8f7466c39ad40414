"""The ground under a mission, in the scenario's metres."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from irt_gym.errors import InputError, check_number, check_pair
from irt_gym.site.grid import Grid, write_grounds, write_heights_along

#: The land on Earth lies within these, with room to spare. A height beyond them is a void's code, or in feet.
LOWEST_LAND_M = -1000.0
HIGHEST_LAND_M = 9000.0
GRADIENT_STEP_CELLS = 1e-3


@dataclass(frozen=True, eq=False)
class Ground:
    """Flat at height 0 by default, or else bilinear between the centres of a grid's cells.

    Beyond the grid, the height of its nearest edge is held. Places are arrays of shape (..., 2 or more).
    """

    heights_m: np.ndarray = field(default_factory=lambda: np.zeros((2, 2)), repr=False)  # (north, east)
    origin_m: tuple[float, float] = (0.0, 0.0)  # the centre of cell [0, 0], which is the south-west one
    cell_m: tuple[float, float] = (1.0, 1.0)  # east and north
    source: str = ""  # "flat", "track" or the model's files; empty if nobody has said what the ground is
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        try:
            heights_m = np.array(self.heights_m, dtype=float, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"The ground's heights must be an array of numbers: {error}") from error
        if heights_m.ndim != 2 or min(heights_m.shape) < 2:
            raise InputError(f"The ground needs a grid of 2 by 2 heights or more, not {heights_m.shape}.")
        if not LOWEST_LAND_M <= heights_m.min() <= heights_m.max() <= HIGHEST_LAND_M:
            raise InputError(
                f"The ground's heights must be from {LOWEST_LAND_M:g} to {HIGHEST_LAND_M:g} m, with no voids."
            )
        cell_m = check_pair("cell_m", self.cell_m)
        check_number("cell_m", min(cell_m), at_least=1e-3)
        object.__setattr__(self, "heights_m", heights_m)
        object.__setattr__(self, "origin_m", check_pair("origin_m", self.origin_m))
        object.__setattr__(self, "cell_m", cell_m)
        object.__setattr__(self, "warnings", tuple(self.warnings))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ground) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def digest(self) -> str:
        """Tells one ground from another by its heights, wherever they came from."""
        if self.is_flat:
            return "flat"
        layout = np.array([*self.origin_m, *self.cell_m, *self.heights_m.shape])
        return hashlib.sha256(layout.tobytes() + self.heights_m.tobytes()).hexdigest()[:20]

    @cached_property
    def is_flat(self) -> bool:
        """Whether it is at height 0 everywhere."""
        return not self.heights_m.any()

    @property
    def bounds_m(self) -> np.ndarray:
        """The south-west and north-east corners of the grid's cells: (corner, axis)."""
        if self.is_flat:
            return np.array([[-np.inf, -np.inf], [np.inf, np.inf]])
        south_west_m = np.array(self.origin_m) - np.array(self.cell_m) / 2
        return np.array([south_west_m, south_west_m + np.multiply(self.cell_m, self.heights_m.shape[::-1])])

    @cached_property
    def steepest_slope(self) -> float:
        """The greatest rise for each metre, anywhere and in any direction."""
        eastward = np.abs(np.diff(self.heights_m, axis=1)) / self.cell_m[0]
        northward = np.abs(np.diff(self.heights_m, axis=0)) / self.cell_m[1]
        # A bilinear patch is steepest at the corner where its two steepest edges meet.
        eastward = np.maximum(eastward[1:], eastward[:-1])
        northward = np.maximum(northward[:, 1:], northward[:, :-1])
        return float(np.hypot(eastward, northward).max())

    @cached_property
    def grid(self) -> Grid:
        """What compiled code reads."""
        east_m, north_m = self.origin_m
        return Grid(
            self.heights_m, east_m, north_m, 1 / self.cell_m[0], 1 / self.cell_m[1], self.steepest_slope
        )

    def covers(self, places_m: ArrayLike) -> np.ndarray:
        """Whether each place is on the grid."""
        low_m, high_m = self.bounds_m
        points_m = np.asarray(places_m)[..., :2]
        return ((low_m <= points_m) & (points_m <= high_m)).all(axis=-1)

    def height_m(self, places_m: ArrayLike) -> np.ndarray:
        """The ground's height under each place."""
        heights_m = np.zeros(np.shape(places_m)[:-1])
        if not self.is_flat:
            write_grounds(self.grid, _rows(places_m, 2), heights_m.reshape(-1))
        return heights_m

    def gradient(self, places_m: ArrayLike) -> np.ndarray:
        """The rise for each metre east and north: (..., 2)."""
        steps_m = GRADIENT_STEP_CELLS * np.diag(self.cell_m)
        points_m = np.asarray(places_m)[..., None, :2]
        rises_m = self.height_m(points_m + steps_m) - self.height_m(points_m - steps_m)
        return rises_m / (2 * steps_m.diagonal())

    def heights_along_m(self, starts_m: ArrayLike, ends_m: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest height above the ground of straight segments between places (..., 3)."""
        starts, ends = np.broadcast_arrays(np.asarray(starts_m)[..., :3], np.asarray(ends_m)[..., :3])
        if self.is_flat:
            return np.minimum(starts[..., 2], ends[..., 2]), np.maximum(starts[..., 2], ends[..., 2])
        heights_m = np.zeros((2, *starts.shape[:-1]))
        write_heights_along(self.grid, _rows(starts, 3), _rows(ends, 3), heights_m.reshape(2, -1))
        return heights_m[0], heights_m[1]

    def sight_clearance_m(self, starts_m: ArrayLike, ends_m: ArrayLike) -> np.ndarray:
        """By how much lines of sight between places (..., 3) clear the ground. Negative if it cuts them."""
        return self.heights_along_m(starts_m, ends_m)[0]


def _rows(places_m: ArrayLike, width: int) -> np.ndarray:
    """A fresh (place, width) array, so that each kernel is compiled for one type only."""
    return np.array(np.asarray(places_m)[..., :width], dtype=float, order="C").reshape(-1, width)
