"""The ground from elevation models: GeoTIFF, SRTM and ESRI grids, in one tile or several."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from irt_gym.errors import InputError
from irt_gym.site.ground import Ground
from irt_gym.site.terrain import checks
from irt_gym.site.terrain.lattice import Lattice
from irt_gym.site.terrain.resampling import Mosaic, cell_size_m, cells_under, read_window
from irt_gym.site.terrain.tiles import METRES_PER_FOOT, Tile, open_tile, tile_addresses

if TYPE_CHECKING:
    from irt_gym.tracks import Track

_MOST_NODES = 2_500_000  # 20 MB, which every worker process is sent
_FINEST_CELL_M = 4.0
_NODES_PER_CELL = 4  # each way, where the model's cells do not line up with the scenario's axes


def read_terrain(paths: Sequence[Path], site_m: np.ndarray, margin_m: float, track: "Track | None") -> Ground:
    """The ground under the points `site_m`, which the tiles must cover, and a margin, which they need not.

    `track` gives the scenario's place on the Earth, and elevations to check the model by.
    """
    projection = track.projection if track else None
    margin_m = max(margin_m, checks.NEEDED_AROUND_M)
    mosaic: Mosaic | None = None
    warnings = []
    unitless = []  # for each tile that states no unit of height: whether its map is in feet
    for address in tile_addresses(paths):
        with open_tile(address, projection) as tile:
            # The first tile that touches the site sets the size of the cells.
            lattice = mosaic.lattice if mosaic else _lattice_for(tile, site_m, margin_m)
            if (cells := cells_under(tile, lattice)) is None:
                continue
            mosaic = mosaic or Mosaic(lattice)
            mosaic.add(read_window(tile, lattice, *cells))
            if tile.metres_per_unit is None:
                unitless.append(tile.is_mapped_in_feet)
            elif tile.metres_per_unit == METRES_PER_FOOT:
                warnings.append(f"{Path(address).name} is in feet, and was converted to metres.")
    source = ", ".join(path.name for path in paths)
    try:
        if mosaic is None:
            raise InputError(
                f"The model does not cover any of the site, at {checks.place_in_words(site_m[0], track)}."
            )
        warnings += checks.check_cover(mosaic, site_m, track)
        heights_m = checks.check_summit(mosaic.heights_m())
        ground = Ground(heights_m, lattice.origin_m, (lattice.cell_m, lattice.cell_m), source)
        if unitless:
            checks.check_unit(ground, track, is_mapped_in_feet=any(unitless))
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    return replace(ground, warnings=(*warnings, *checks.height_warnings(ground, site_m, track)))


def _lattice_for(tile: Tile, site_m: np.ndarray, margin_m: float) -> Lattice:
    """A model in the scenario's own metres keeps its cells, and so its exact heights."""
    cell_m = cell_size_m(tile, site_m[0])
    if tile.is_in_track_metres:
        east_m, north_m = tile.place_m(np.array(0), np.array(0))
        return Lattice.around(site_m, margin_m, cell_m, _MOST_NODES, anchor_m=(east_m, north_m))
    area_m2 = np.prod(np.ptp(site_m, axis=0) + 2 * margin_m)
    finest_cell_m = max(_FINEST_CELL_M, cell_m / _NODES_PER_CELL, np.sqrt(area_m2 / _MOST_NODES))
    return Lattice.around(site_m, margin_m, float(np.ceil(finest_cell_m)), _MOST_NODES)
