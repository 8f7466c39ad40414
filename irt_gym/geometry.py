"""What counts as in range. The simulator, the optimiser, the bound and the figures all ask here.

The equations take floats, arrays and CasADi symbols, and compile under Numba. An offset is a tuple with
one entry for each horizontal axis. `reach` is a Range, or a record with its two properties.
"""

from dataclasses import dataclass
from typing import Any

from irt_gym import ops
from irt_gym.errors import check_number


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


def edges_m(reach: Range, height_m: Any, offset_m: tuple, rounding_m2: float) -> list:
    """Smooth terms whose least is the clearance: the two ends of a line's range, or the one cone."""
    if len(offset_m) == 1:
        return [reach.radius_at(height_m) - offset_m[0], reach.radius_at(height_m) + offset_m[0]]
    return [clearance_m(reach, height_m, offset_m, rounding_m2)]
