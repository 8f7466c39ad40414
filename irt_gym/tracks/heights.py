"""The ground's elevation near a track, and the sea's above the ellipsoid."""

from pathlib import Path

import numpy as np

from irt_gym.tracks.track import Track

_NEIGHBOURS = 4  # evens out the noise in a logger's elevations where its track crosses itself
# The EGM96 geoid (NGA and NASA, public domain) at whole degrees, from the south pole and from 180 degrees
# west, rounded to metres. It is within 2 m of the full model on 99 % of the globe.
_GEOID = Path(__file__).with_name("egm96.safetensors")


def ground_elevation_m(track: Track, points_m: np.ndarray) -> np.ndarray | None:
    """Above the sea at points (..., 2), from the track's nearest points. None if it has no elevations."""
    from scipy.spatial import KDTree

    if track.elevations_m is None:
        return None
    distances_m, nearest = KDTree(track.points_m).query(points_m, min(_NEIGHBOURS, len(track.points_m)))
    return np.average(track.elevations_m[nearest], axis=-1, weights=1 / (distances_m**2 + 1e-6))


def sea_level_m(degrees: np.ndarray) -> np.ndarray:
    """Mean sea level above the WGS 84 ellipsoid, at latitudes and longitudes (..., 2)."""
    from safetensors.numpy import load_file
    from scipy.interpolate import RegularGridInterpolator

    grid_m = load_file(_GEOID)["sea_level_m"].astype(float)
    return RegularGridInterpolator((np.arange(-90, 91), np.arange(-180, 181)), grid_m)(degrees)
