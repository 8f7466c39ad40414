"""The ground from tracks' own elevations: a median filter, then inverse distance weighting (Shepard)."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from irt_gym.errors import InputError
from irt_gym.site.ground import Ground
from irt_gym.site.terrain.lattice import Lattice

if TYPE_CHECKING:
    from irt_gym.tracks import Track

_FINEST_CELL_M = 20.0
_MOST_NODES = 500_000
_MEDIAN_CELLS = 2  # to each side: wider than a receiver's spikes, and narrower than a hill
_SMOOTHING_CELLS = 2.0  # Within this distance, all elevations weigh about the same.
_NOTABLE_SCATTER_M = 10.0
_LITTLE_KNOWN = (
    "The ground is taken from the track's smoothed elevations. They may be tens of metres wrong, and say "
    "nothing of hills, trees or buildings beside the track. Before flying, give an elevation model with "
    "--terrain FILE."
)


def ground_from_track(tracks: Sequence["Track"], site_m: np.ndarray, margin_m: float) -> Ground:
    """Smooth ground through the elevations of those tracks that have any, over the site and a margin."""
    recorded = [np.c_[each.points_m, each.elevations_m] for each in tracks if each.elevations_m is not None]
    if not recorded:
        raise InputError(
            "--terrain track needs a track with elevations, and this has none. Name their column with "
            "--elevation-column, or give an elevation model with --terrain FILE."
        )
    fixes_m = np.vstack(recorded)
    lattice = Lattice.around(np.vstack([site_m, fixes_m[:, :2]]), margin_m, _FINEST_CELL_M, _MOST_NODES)
    samples_m = np.vstack([_filled_in(each, lattice.cell_m) for each in recorded])
    heights_m = _spread(_median_filtered(_cell_medians(samples_m, lattice)))
    fitted_m = heights_m[tuple(lattice.index(fixes_m[:, :2]).round().astype(int))]
    warnings = [_LITTLE_KNOWN]
    if (scatter_m := np.abs(fixes_m[:, 2] - fitted_m).max()) > _NOTABLE_SCATTER_M:
        warnings.append(f"The track's elevations lie up to {scatter_m:.0f} m from that smoothed ground.")
    return Ground(
        heights_m=heights_m,
        origin_m=lattice.origin_m,
        cell_m=(lattice.cell_m, lattice.cell_m),
        source="track",
        warnings=tuple(warnings),
    )


def _filled_in(fixes_m: np.ndarray, step_m: float) -> np.ndarray:
    """Rows of east, north and elevation, with more added so that they are at most a step apart."""
    along_m = np.r_[0, np.linalg.norm(np.diff(fixes_m[:, :2], axis=0), axis=1).cumsum()]
    steps_m = np.arange(0, along_m[-1], step_m)
    return np.vstack([fixes_m, np.column_stack([np.interp(steps_m, along_m, axis) for axis in fixes_m.T])])


def _cell_medians(samples_m: np.ndarray, lattice: Lattice) -> np.ndarray:
    """The median elevation of the samples nearest to each node, and NaN where there are none."""
    from scipy import ndimage

    nodes = np.ravel_multi_index(tuple(lattice.index(samples_m[:, :2]).round().astype(int)), lattice.shape)
    visited = np.unique(nodes)
    medians_m = np.full(lattice.shape, np.nan)
    medians_m.flat[visited] = ndimage.median(samples_m[:, 2], nodes, visited)
    return medians_m


def _median_filtered(heights_m: np.ndarray) -> np.ndarray:
    is_known = np.isfinite(heights_m)
    padded_m = np.pad(heights_m, _MEDIAN_CELLS, constant_values=np.nan)
    windows_m = np.lib.stride_tricks.sliding_window_view(padded_m, (2 * _MEDIAN_CELLS + 1,) * 2)
    filtered_m = heights_m.copy()
    filtered_m[is_known] = np.nanmedian(windows_m[is_known], axis=(1, 2))
    return filtered_m


def _spread(heights_m: np.ndarray) -> np.ndarray:
    """At every node, the mean of the known heights, weighted by the inverse fourth power of distance."""
    from scipy.signal import fftconvolve

    is_known = np.isfinite(heights_m)
    lowest_m = np.nanmin(heights_m)
    rows, columns = (np.arange(1 - size, size) for size in heights_m.shape)
    weights = (rows[:, None] ** 2 + columns**2 + _SMOOTHING_CELLS**2) ** -2.0
    weighted_m = fftconvolve(np.where(is_known, heights_m - lowest_m, 0), weights, "same")
    means_m = lowest_m + weighted_m / fftconvolve(is_known.astype(float), weights, "same")
    return np.clip(means_m, lowest_m, np.nanmax(heights_m))
