"""A track as the rest of the package sees it: seconds and metres."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Projection:
    """Metres east and north of an origin: azimuthal equidistant on WGS 84, so it has no date line."""

    latitude_deg: float
    longitude_deg: float

    def to_metres(self, degrees: np.ndarray) -> np.ndarray:
        """(..., 2) latitude and longitude to (..., 2) east and north."""
        return np.stack(self._proj()(degrees[..., 1], degrees[..., 0]), axis=-1)

    def to_degrees(self, points_m: np.ndarray) -> np.ndarray:
        """(..., 2) east and north to (..., 2) latitude and longitude."""
        longitudes, latitudes = self._proj()(points_m[..., 0], points_m[..., 1], inverse=True)
        return np.stack([latitudes, longitudes], axis=-1)

    def _proj(self) -> Any:
        import pyproj  # Slow to load, and only geographic tracks need it.

        return pyproj.Proj(proj="aeqd", lat_0=self.latitude_deg, lon_0=self.longitude_deg, ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Track:
    """Where a target was, and when."""

    name: str
    times_s: np.ndarray  # (n,), strictly increasing from 0
    points_m: np.ndarray  # (n, 1) x, or (n, 2) east and north
    start_time: datetime | None = None  # without a zone if the file gave none
    projection: Projection | None = None  # None unless the file held latitude and longitude
    warnings: tuple[str, ...] = ()
    repeated_times: int = 0  # points left out because they repeat the time before them
    columns: dict[str, str] = field(default_factory=dict)  # the CSV column used for each role

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def length_m(self) -> float:
        return float(np.linalg.norm(np.diff(self.points_m, axis=0), axis=1).sum())
