"""Elevation files: finding them, opening them with rasterio, and placing their cells on a scenario's map."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

import numpy as np

from irt_gym.errors import InputError

if TYPE_CHECKING:
    from irt_gym.tracks import Projection

# Only GDAL's drivers that read the file itself. Others, such as VRT, may fetch what a file names.
_DRIVERS = ["GTiff", "SRTMHGT", "AAIGrid", "EHdr", "AIG"]
_SUFFIXES = (".tif", ".tiff", ".hgt", ".asc", ".flt", ".bil", "hdr.adf")
_CACHE_BYTES = 64_000_000
_CELLS_PER_READ = 4_000_000
_LOWEST_LAND_M = -500.0  # Anything lower marks a void, whether or not the file says so.
_VOID_ABOVE = 32_000.0  # So does 32,767, which is above Everest even in feet.
_HIGHEST_SHORE_M = 100.0  # Among land that is all higher than this, 0 is a void and not the sea.
METRES_PER_FOOT = 0.3048


def tile_addresses(paths: Sequence[Path]) -> list[str]:
    """GDAL's address for each tile in these files, folders and zip archives."""
    addresses = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: There is no such file. Terrain is a local file, 'track' or 'flat'.")
        files = [path]
        if path.is_dir():
            files = [file for file in sorted(path.iterdir()) if _is_tile(file.name, ".zip", ".hgt.gz")]
        found = [address for file in files for address in _addresses(file.resolve())]
        if not found:
            raise InputError(f"{path}: It holds no elevation model (.tif, .hgt, .asc, .flt or .bil).")
        addresses += found
    return addresses


def _addresses(file: Path) -> list[str]:
    if file.suffix.lower() == ".gz":
        return [f"/vsigzip/{file}"]
    if file.suffix.lower() != ".zip":
        return [str(file)]
    try:
        with zipfile.ZipFile(file) as archive:
            return [f"/vsizip/{file}/{name}" for name in archive.namelist() if _is_tile(Path(name).name)]
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(f"{file}: It cannot be unpacked: {error}.") from error


def _is_tile(name: str, *other_suffixes: str) -> bool:
    return not name.startswith(".") and name.lower().endswith(_SUFFIXES + other_suffixes)


@contextmanager
def open_tile(address: str, projection: "Projection | None") -> Iterator["Tile"]:
    """Any error while it is open names the file."""
    try:
        import rasterio
    except ImportError as error:
        raise InputError(
            'Reading an elevation model needs the terrain extra: run pip install ".[terrain]" '
            "in irt-gym's source folder."
        ) from error

    name = Path(address).name
    try:
        with (
            catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES),
            rasterio.DatasetReader(address, driver=_DRIVERS) as dataset,
        ):
            yield Tile(dataset, projection)
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{name}: It is damaged, or is not a GeoTIFF, an ESRI grid or an SRTM tile, which must keep a "
            f"name such as N43E007.hgt. GDAL says: {error.__cause__ or error}"
        ) from error
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


class Tile:
    """One open file. Its cells are addressed by fractional row and column, whole at their centres."""

    def __init__(self, dataset: Any, projection: "Projection | None") -> None:
        import pyproj

        if dataset.count > 2 or dataset.dtypes[0].startswith("complex"):
            raise InputError(f"It has {dataset.count} bands, so it is a picture and not a grid of heights.")
        if dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError("It does not say where on the map it lies. Export it as a GeoTIFF.")
        self._dataset = dataset
        self.shape: tuple[int, int] = dataset.shape
        self._crs = pyproj.CRS(dataset.crs.to_wkt()) if dataset.crs else None
        self._transformer = None
        if projection is not None:
            self._crs = self._crs or self._assumed_crs()
            try:
                self._transformer = pyproj.Transformer.from_crs(projection.crs, self._crs, always_xy=True)
            except pyproj.exceptions.ProjError as error:
                raise InputError(f"Its CRS, {self._crs.name!r}, has no known place on the Earth.") from error
        elif self._crs and self._crs.axis_info[0].unit_conversion_factor != 1:
            raise InputError(
                f"It is in {self._crs.name}, and the target is in plain metres, so they share no map. "
                "Give a track with latitude and longitude."
            )

    def _assumed_crs(self) -> Any:
        import pyproj

        west, south, east, north = self._dataset.bounds
        if max(abs(west), abs(east)) > 361 or max(abs(south), abs(north)) > 91 or self._dataset.res[0] >= 1:
            raise InputError(
                "It has no CRS, and is not in degrees as the track is. Put its .prj file beside it."
            )
        return pyproj.CRS("EPSG:4326")

    @property
    def is_in_track_metres(self) -> bool:
        return self._transformer is None

    @property
    def metres_per_unit(self) -> float | None:
        """Of its heights, if the file says."""
        axes = self._crs.axis_info if self._crs else []
        vertical = next((axis.unit_name for axis in axes if axis.direction == "up"), "")
        unit = (self._dataset.units[0] or vertical).lower()
        if any(word in unit for word in ("ft", "foot", "feet")):
            return METRES_PER_FOOT
        return 1.0 if unit in ("m", "metre", "metres", "meter", "meters") else None

    @property
    def is_mapped_in_feet(self) -> bool:
        return self._crs is not None and "foot" in self._crs.axis_info[0].unit_name.lower()

    def index(self, places_m: np.ndarray) -> np.ndarray:
        """Rows and columns, (2, ...), of places (..., 2). NaN where the CRS does not reach."""
        x, y = np.moveaxis(places_m, -1, 0)
        if self._transformer is not None:
            x, y = np.nan_to_num(self._transformer.transform(x, y), nan=np.nan, posinf=np.nan)
        if self._crs and self._crs.is_geographic:  # Longitudes may run from 0 to 360, or over the date line.
            middle = (self._dataset.bounds.left + self._dataset.bounds.right) / 2
            x = (x - middle + 180) % 360 - 180 + middle
        a, b, c, d, e, f = (~self._dataset.transform)[:6]
        return np.stack([d * x + e * y + f, a * x + b * y + c]) - 0.5

    def place_m(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """East and north, (..., 2), of cells."""
        a, b, c, d, e, f = self._dataset.transform[:6]
        x = a * (columns + 0.5) + b * (rows + 0.5) + c
        y = d * (columns + 0.5) + e * (rows + 0.5) + f
        if self._transformer is not None:
            x, y = self._transformer.transform(x, y, direction="INVERSE")
        return np.stack([x, y], axis=-1)

    def read_m(self, rows: range, columns: range, block: int) -> np.ndarray:
        """The greatest height in each square of `block` cells a side, with NaN for voids."""
        step = block * max(_CELLS_PER_READ // (block * len(columns)), 1)
        strips = []
        for start in range(rows.start, rows.stop, step):
            window = ((start, min(start + step, rows.stop)), (columns.start, columns.stop))
            # Not as a masked array: for that GDAL opens files beside this one, which may name a URL.
            stored = self._dataset.read(1, window=window)
            strip = np.where(stored == self._dataset.nodata, np.nan, stored).astype(np.float32)
            for axis in (0, 1):
                strip = np.fmax.reduceat(strip, np.arange(0, strip.shape[axis], block), axis)
            strips.append(strip)
        heights = np.vstack(strips).astype(float) * self._dataset.scales[0] + self._dataset.offsets[0]
        heights_m = heights * (self.metres_per_unit or 1.0)
        is_known = (heights_m > _LOWEST_LAND_M) & (heights_m < _VOID_ABOVE)
        land_m = heights_m[is_known & (heights_m != 0)]
        if len(land_m) and land_m.min() > _HIGHEST_SHORE_M:
            is_known &= heights_m != 0
        return np.where(is_known, heights_m, np.nan)
