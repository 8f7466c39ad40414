"""A track as the rest of the package sees it: seconds and metres."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from irt_gym.errors import InputError
from irt_gym.limits import MAX_DURATION_S

_NOTABLE_WAIT_S = 120.0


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

    @property
    def crs(self) -> Any:
        return self._proj().crs

    def _proj(self) -> Any:
        return _azimuthal_equidistant(self.latitude_deg, self.longitude_deg)


@lru_cache  # a live flight projects each report
def _azimuthal_equidistant(latitude_deg: float, longitude_deg: float) -> Any:
    import pyproj  # Slow to load, and only geographic tracks need it.

    return pyproj.Proj(proj="aeqd", lat_0=latitude_deg, lon_0=longitude_deg, ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Track:
    """Where a target was, and when."""

    name: str
    times_s: np.ndarray  # (n,), strictly increasing from 0, or from later for one of several objects
    points_m: np.ndarray  # (n, 1) x, or (n, 2) east and north
    start_time: datetime | None = None  # without a zone if the file gave none
    projection: Projection | None = None  # None unless the file held latitude and longitude
    warnings: tuple[str, ...] = ()
    repeated_times: int = 0  # points left out because they repeat the time before them
    columns: dict[str, str] = field(default_factory=dict)  # the CSV column used for each role
    elevations_m: np.ndarray | None = None  # (n,), above the sea, if the file has them
    others: tuple["Track", ...] = ()  # a scenario's further targets, on this one's map and clock

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def length_m(self) -> float:
        return float(np.linalg.norm(np.diff(self.points_m, axis=0), axis=1).sum())


def on_one_map(tracks: Sequence[Track], delays_s: Sequence[float] | None = None) -> tuple[Track, ...]:
    """The tracks in the first one's projection and on one clock, each delayed by so many seconds.

    By default their dates give the delays, and they start together if one has no date.
    The first track stands for them all in a scenario, so it carries everyone's warnings.
    """
    if len({track.projection is None for track in tracks}) > 1:
        raise InputError(
            "Some tracks are in latitude and longitude and some in metres, so they share no map."
        )
    delays_s = _delays_by_date_s(tracks) if delays_s is None else delays_s
    delays_s = [delay_s - min(delays_s) for delay_s in delays_s]
    start_time = tracks[delays_s.index(0)].start_time
    projection = tracks[0].projection
    end_s = max(delay_s + track.duration_s for track, delay_s in zip(tracks, delays_s, strict=True))
    if end_s > MAX_DURATION_S:
        raise InputError(
            f"By their dates the tracks span {timedelta(seconds=round(end_s))}, over the limit of "
            f"{MAX_DURATION_S:,} s. Choose tracks of the same day, or time them with --speed."
        )
    moved = []
    notes = []
    for track, delay_s in zip(tracks, delays_s, strict=True):
        points_m = track.points_m
        times_s = track.times_s + delay_s
        warnings = track.warnings
        if projection and track.projection and track.projection != projection:
            points_m = projection.to_metres(track.projection.to_degrees(points_m))
        if len(tracks) > 1 and max(times_s[0], end_s - times_s[-1]) > _NOTABLE_WAIT_S:
            recorded = f"Recorded only from {times_s[0]:.0f} to {times_s[-1]:.0f} s of {end_s:.0f}"
            warnings += (f"{recorded}. It counts only then.",)
        notes += [f"{track.name}: {text}" if len(tracks) > 1 else text for text in warnings]
        shared = replace(track, start_time=start_time, projection=projection)
        moved.append(replace(shared, times_s=times_s, points_m=points_m, warnings=()))
    return (replace(moved[0], warnings=tuple(notes)), *moved[1:])


def _delays_by_date_s(tracks: Sequence[Track]) -> list[float]:
    starts = [track.start_time for track in tracks if track.start_time]
    if len(starts) < len(tracks):
        return [0.0] * len(tracks)
    starts = [start if start.tzinfo else start.replace(tzinfo=UTC) for start in starts]
    return [(start - starts[0]).total_seconds() for start in starts]
