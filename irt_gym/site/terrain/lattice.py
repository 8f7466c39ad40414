"""The square grid, in a scenario's metres, on which a site's heights are kept."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from irt_gym.errors import InputError
from irt_gym.limits import MAX_SITE_WIDTH_M


@dataclass(frozen=True)
class Lattice:
    origin_m: tuple[float, float]  # east and north of the south-west node
    cell_m: float
    shape: tuple[int, int]  # rows to the north, columns to the east

    @classmethod
    def around(
        cls,
        site_m: np.ndarray,
        margin_m: float,
        finest_cell_m: float,
        most_nodes: int,
        anchor_m: tuple[float, float] = (0.0, 0.0),
    ) -> Self:
        """Covers the points and a margin, with nodes a whole number of finest cells from the anchor."""
        if (width_m := np.ptp(site_m, axis=0).max()) > MAX_SITE_WIDTH_M:
            raise InputError(
                f"The site is {width_m / 1000:,.0f} km across, and the limit for terrain is "
                f"{MAX_SITE_WIDTH_M // 1000} km. Choose a part of the track with --start and --end."
            )
        low_m = site_m.min(axis=0) - margin_m - anchor_m
        high_m = site_m.max(axis=0) + margin_m - anchor_m
        affordable_cell_m = math.sqrt(np.prod(high_m - low_m) / most_nodes)
        cell_m = finest_cell_m * max(math.ceil(affordable_cell_m / finest_cell_m), 1)
        first = np.floor(low_m / cell_m)
        columns, rows = np.floor(high_m / cell_m) - first + 2
        east_m, north_m = anchor_m + first * cell_m
        return cls((float(east_m), float(north_m)), cell_m, (int(rows), int(columns)))

    def place_m(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """East and north, (..., 2), of nodes or of places between them."""
        return np.stack([columns, rows], axis=-1) * self.cell_m + self.origin_m

    def index(self, places_m: np.ndarray) -> np.ndarray:
        """Fractional rows and columns, (2, ...), of places (..., 2)."""
        return np.moveaxis((places_m - self.origin_m) / self.cell_m, -1, 0)[::-1]
