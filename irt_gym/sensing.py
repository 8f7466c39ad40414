"""Does a tracker see a target? The simulator, the optimiser, the bound and the figures all ask here.

It does if the target is inside its range, no nearer than the stand-off, and not hidden by the ground.
The range counts the tracker's height from the target's ground. A clearance is how far a target is from
leaving sight, and is negative for one that is not seen.

The equations take floats, arrays and CasADi symbols, and compile under Numba. An offset is a tuple with
one entry for each horizontal axis. `reach` is a Range, or a record with its two properties.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from irt_gym import ops
from irt_gym.errors import check_number
from irt_gym.site import Ground

#: A line of sight ends this far above the target's ground.
TARGET_HEIGHT_M = 1.5


@dataclass(frozen=True)
class Range:
    """A fixed horizontal radius or, with `at_height_m`, a camera cone that has the radius at that height."""

    radius_m: float
    at_height_m: float | None = None

    def __post_init__(self) -> None:
        check_number("radius", self.radius_m, above=0, at_least=1e-6, at_most=1e6)
        if self.at_height_m is not None:
            check_number("at_height_m", self.at_height_m, above=0)

    @property
    def ground_radius_m(self) -> float:
        return self.radius_m if self.at_height_m is None else 0.0

    @property
    def radius_per_height(self) -> float:
        return 0.0 if self.at_height_m is None else self.radius_m / self.at_height_m

    def radius_at(self, height_m: Any) -> Any:
        """Affine in the height, which may be an array or a symbol."""
        return self.radius_m if self.at_height_m is None else radius_m(self, height_m)

    def narrowed(self, by_m: float) -> Self:
        return replace(self, radius_m=self.radius_m - by_m)


class Ranges(NamedTuple):
    """A team's ranges, as one `reach` whose entries are arrays over the trackers."""

    ground_radius_m: np.ndarray
    radius_per_height: np.ndarray

    @classmethod
    def of(cls, ranges: Sequence[Range]) -> "Ranges":
        return cls(
            np.array([each.ground_radius_m for each in ranges]),
            np.array([each.radius_per_height for each in ranges]),
        )


@ops.equation
def radius_m(reach: Any, height_m: Any) -> Any:
    return reach.ground_radius_m + reach.radius_per_height * height_m


@ops.equation
def distance_m(offset_m: tuple, rounding_m2: float = 0.0) -> Any:
    """Solvers need a slope at zero, and give `rounding_m2`. It can only lengthen the distance."""
    if len(offset_m) == 1 and not rounding_m2:
        return abs(offset_m[0])
    squared_m2 = 0.0
    for part_m in offset_m:
        squared_m2 = squared_m2 + part_m**2
    return ops.sqrt(squared_m2 + rounding_m2)


@ops.equation
def clearance_m(reach: Any, height_m: Any, offset_m: tuple, rounding_m2: float = 0.0) -> Any:
    """How far inside the range a target at that offset is."""
    return radius_m(reach, height_m) - distance_m(offset_m, rounding_m2)


@ops.equation
def band_clearance_m(reach: Any, stand_off_m: float, height_m: Any, offset_m: tuple) -> Any:
    """How far inside the band between the stand-off and the range a target is. It takes no symbols."""
    apart_m = distance_m(offset_m)
    inside_m = radius_m(reach, height_m) - apart_m
    return np.minimum(inside_m, apart_m - stand_off_m) if stand_off_m else inside_m


def team_clearances_m(
    ranges: Sequence[Range], stand_off_m: float, ground: Ground, places_m: np.ndarray, targets_m: np.ndarray
) -> np.ndarray:
    """The whole rule, for trackers (..., tracker, 1 or 3) and targets (..., target, 1 or 2).

    Returns (..., tracker, target).
    """
    trackers_m = places_m[..., None, :, :]  # with the trackers last, each meets its own range
    feet_m = ground.height_m(targets_m)[..., None]
    heights_m = trackers_m[..., 2] - feet_m if places_m.shape[-1] == 3 else 0.0
    offsets_m = trackers_m[..., : targets_m.shape[-1]] - targets_m[..., None, :]
    inside_m = band_clearance_m(
        Ranges.of(ranges), stand_off_m, heights_m, tuple(np.moveaxis(offsets_m, -1, 0))
    )
    if not ground.is_flat:
        heads_m = np.concatenate([targets_m, feet_m + TARGET_HEIGHT_M], axis=-1)[..., None, :]
        heads_m, trackers_m = np.broadcast_arrays(heads_m, trackers_m)
        is_inside = inside_m >= 0
        sight_m = ground.sight_clearance_m(heads_m[is_inside], trackers_m[is_inside])
        inside_m[is_inside] = np.where(sight_m < 0, sight_m, inside_m[is_inside])
    return inside_m.swapaxes(-1, -2)


def edges_m(reach: Range, height_m: Any, offset_m: tuple, rounding_m2: float) -> list:
    """Smooth terms whose least is the clearance: the two ends of a line's range, or the one cone."""
    if len(offset_m) == 1:
        return [reach.radius_at(height_m) - offset_m[0], reach.radius_at(height_m) + offset_m[0]]
    return [clearance_m(reach, height_m, offset_m, rounding_m2)]
