"""From tiles to a site's lattice: bilinear resampling, raised wherever it would cut the top off a ridge."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from irt_gym.errors import InputError
from irt_gym.limits import MAX_TERRAIN_CELLS
from irt_gym.site.terrain.lattice import Lattice
from irt_gym.site.terrain.tiles import Tile

# A map projection is so nearly linear that this many exact points a side place the rest within centimetres.
_EXACT_POINTS = 129
_WHOLE = 1 - 1e-6
_BLUR_RADII = (8, 4, 2, 1, 1)  # in nodes, from wide to narrow


@dataclass(frozen=True)
class TileWindow:
    """The part of a tile that lies under a lattice."""

    heights_m: np.ndarray  # NaN for voids
    cells_in_lattice: np.ndarray  # (2, rows, columns): the lattice's fractional row and column of each cell
    nodes_in_window: np.ndarray  # (2, *lattice.shape): the window's fractional row and column of each node


def cell_size_m(tile: Tile, place_m: np.ndarray) -> float:
    """The shorter side of the tile's cell that is nearest to a place."""
    row, column = np.clip(np.nan_to_num(tile.index(place_m)), 0, tile.shape)
    corners_m = tile.place_m(row + np.array([0, 1, 0]), column + np.array([0, 0, 1]))
    return float(np.linalg.norm(corners_m[1:] - corners_m[0], axis=1).min())


def cells_under(tile: Tile, lattice: Lattice) -> tuple[range, range] | None:
    """The tile's rows and columns that a lattice needs, if any."""
    probes = np.meshgrid(*(np.linspace(0, size - 1, 9) for size in lattice.shape))
    indices = tile.index(lattice.place_m(*probes)).reshape(2, -1)
    if not np.isfinite(indices).all():
        return None
    rows, columns = (
        range(max(math.floor(index.min()) - 1, 0), min(math.ceil(index.max()) + 2, size))
        for index, size in zip(indices, tile.shape, strict=True)
    )
    return (rows, columns) if rows and columns else None


def read_window(tile: Tile, lattice: Lattice, rows: range, columns: range) -> TileWindow:
    """Cells much finer than the lattice's are read in blocks, each as high as its highest cell."""
    if (cells := len(rows) * len(columns)) > MAX_TERRAIN_CELLS:
        raise InputError(
            f"It has {cells:,} cells under the site, and the limit is {MAX_TERRAIN_CELLS:,}. "
            "Use a coarser model: cells of 5 m are fine enough."
        )
    block = max(round(lattice.cell_m / cell_size_m(tile, np.array(lattice.origin_m))), 1)
    heights_m = tile.read_m(rows, columns, block)
    first = np.array([rows.start, columns.start]).reshape(2, 1, 1) + (block - 1) / 2
    return TileWindow(
        heights_m,
        cells_in_lattice=_mapped(
            lambda at: lattice.index(tile.place_m(*(first + block * at))), heights_m.shape
        ),
        nodes_in_window=_mapped(lambda at: (tile.index(lattice.place_m(*at)) - first) / block, lattice.shape),
    )


def _mapped(mapping: Callable[[np.ndarray], np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """A smooth mapping of (2, ...) indices, at every index of an array: exact at some, linear between."""
    from scipy.interpolate import RectBivariateSpline

    rows, columns = (np.linspace(0, max(size - 1, 1), _EXACT_POINTS) for size in shape)
    exact = mapping(np.stack(np.meshgrid(rows, columns, indexing="ij")))
    splines = [RectBivariateSpline(rows, columns, part, kx=1, ky=1) for part in exact]
    return np.stack([spline(*map(np.arange, shape)) for spline in splines])


class Mosaic:
    """Heights on a lattice, gathered from one window after another."""

    def __init__(self, lattice: Lattice) -> None:
        self.lattice = lattice
        self._within_m = np.full(lattice.shape, np.nan)  # where one tile has all four cells round a node
        # On a seam between tiles, or beside a void, each tile adds its part of the bilinear sum.
        self._sums_m = np.zeros(lattice.shape)
        self._weights = np.zeros(lattice.shape)
        self._cells: list[
            tuple[np.ndarray, np.ndarray]
        ] = []  # their places in the lattice, and their heights
        self.is_covered = np.zeros(lattice.shape, dtype=bool)  # by a tile, be it with a void

    def add(self, window: TileWindow) -> None:
        is_known = np.isfinite(window.heights_m)
        nodes = window.nodes_in_window
        sums_m = _bilinear(np.where(is_known, window.heights_m, 0), nodes)
        weights = _bilinear(is_known.astype(float), nodes)
        self._within_m = np.fmax(self._within_m, np.where(weights > _WHOLE, sums_m, np.nan))
        self._sums_m += sums_m
        self._weights += weights
        self.is_covered |= _is_within(nodes + 0.5, np.array(is_known.shape))
        is_needed = is_known & _is_within(window.cells_in_lattice, np.array(self.lattice.shape) - 1)
        self._cells.append((window.cells_in_lattice[:, is_needed], window.heights_m[is_needed]))

    @property
    def is_known(self) -> np.ndarray:
        return self._weights >= 0.5

    def heights_m(self) -> np.ndarray:
        """No cell of any tile is above the result."""
        blended_m = self._sums_m / np.maximum(self._weights, 0.5)
        heights_m = np.where(np.isfinite(self._within_m), self._within_m, blended_m)
        if not self.is_known.all():
            heights_m = _with_gaps_filled(heights_m, self.is_known)
        raised_m = np.zeros(self.lattice.shape)
        for places, cells_m in self._cells:
            cut_off_m = cells_m - _bilinear(heights_m, places)
            for rounded_row, rounded_column in product([np.floor, np.ceil], repeat=2):
                corner = (rounded_row(places[0]).astype(int), rounded_column(places[1]).astype(int))
                np.maximum.at(raised_m, corner, cut_off_m)
        return heights_m + raised_m


def _with_gaps_filled(heights_m: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Each gap takes the nearest known height, blurred so that no cliff stands where two such meet."""
    from scipy.ndimage import distance_transform_edt, uniform_filter

    distances, nearest = distance_transform_edt(~is_known, return_indices=True)
    filled_m = heights_m[tuple(nearest)]
    for radius in _BLUR_RADII:
        blurred_m = uniform_filter(filled_m, 2 * radius + 1, mode="nearest")
        filled_m += np.minimum(distances / radius, 1) * (blurred_m - filled_m)
    return filled_m


def _bilinear(values: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """With zeros beyond the array's edge."""
    from scipy.ndimage import map_coordinates

    return map_coordinates(values, indices, order=1, mode="grid-constant")


def _is_within(indices: np.ndarray, highest: np.ndarray) -> np.ndarray:
    return np.asarray(((indices >= 0) & (indices <= highest.reshape(2, 1, 1))).all(axis=0))
