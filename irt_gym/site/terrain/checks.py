"""Whether a model can be trusted for a site: its cover, its unit, and its agreement with the track."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from irt_gym.errors import InputError
from irt_gym.site.ground import HIGHEST_LAND_M, Ground
from irt_gym.site.terrain.resampling import Mosaic
from irt_gym.site.terrain.tiles import METRES_PER_FOOT

if TYPE_CHECKING:
    from irt_gym.tracks import Track

# Drones cut across between docks and targets, so the site is the convex hull of them all.
NEEDED_AROUND_M = 50.0  # A gap this near to the site is refused,
_WANTED_AROUND_M = 300.0  # and one this near is warned of.
_BELOW_THE_SEA_M = -15.0  # lower than polders, and than a model's noise on the coast
_DISAGREEMENT_M = 30.0  # more than a receiver's usual error
_CLEARLY_BETTER = 4.0  # how many times nearer to the track a model must be as feet, to be taken for feet
_STATE_THE_UNIT = "State its unit, ft or m, in a GeoTIFF with: rio edit-info FILE --bidx 1 --units ft"


def place_in_words(place_m: np.ndarray, track: "Track | None") -> str:
    if track is None or track.projection is None:
        return f"x = {place_m[0]:.0f}, y = {place_m[1]:.0f} m"
    latitude, longitude = track.projection.to_degrees(place_m)
    return f"latitude {latitude:.5f}, longitude {longitude:.5f}"


def check_cover(mosaic: Mosaic, site_m: np.ndarray, track: "Track | None") -> list[str]:
    """Refuse gaps in the site, and return a warning of any close to it."""
    hull = shapely.convex_hull(shapely.linestrings(np.vstack([site_m, site_m[:1]])))
    gaps_m = mosaic.lattice.place_m(*np.nonzero(~mosaic.is_known))
    is_void = mosaic.is_covered[~mosaic.is_known]
    is_needed = shapely.contains_xy(hull.buffer(max(NEEDED_AROUND_M, mosaic.lattice.cell_m)), gaps_m)
    is_wanted = shapely.contains_xy(hull.buffer(_WANTED_AROUND_M), gaps_m)

    def example(among: np.ndarray) -> str:
        return place_in_words(gaps_m[among][among.sum() // 2], track)

    if (is_missed := is_needed & ~is_void).any():
        raise InputError(
            f"The model does not cover the whole site: it misses {example(is_missed)}. It must cover the "
            f"targets, the docks, all between them and {NEEDED_AROUND_M:g} m around. Add the missing tile, "
            "or choose a part of the track with --start and --end."
        )
    if is_needed.any():
        raise InputError(
            f"The model has voids (cells with no data) in the site, such as at {example(is_needed)}. "
            "Use a model without voids, such as Copernicus GLO-30, or fill them with gdal_fillnodata."
        )
    if is_wanted.any():
        return [
            f"The model ends or has voids within {_WANTED_AROUND_M:g} m of the site, at "
            f"{example(is_wanted)}. The ground there is guessed from the nearest that is known."
        ]
    return []


def check_summit(heights_m: np.ndarray) -> np.ndarray:
    if (highest := heights_m.max()) > HIGHEST_LAND_M:
        raise InputError(f"The model rises to {highest:,.0f}, so it may be in feet. {_STATE_THE_UNIT}")
    return heights_m


def check_unit(ground: Ground, track: "Track | None", is_mapped_in_feet: bool) -> None:
    """For a model that states no unit for its heights: refuse it if they may well be feet."""
    as_metres_m = as_feet_m = np.inf
    if track is not None and track.elevations_m is not None:
        heights = ground.height_m(track.points_m)
        as_metres_m = np.median(np.abs(heights - track.elevations_m))
        as_feet_m = np.median(np.abs(heights * METRES_PER_FOOT - track.elevations_m))
    if as_metres_m > max(2 * _DISAGREEMENT_M, _CLEARLY_BETTER * as_feet_m):
        raise InputError(
            f"The model seems to be in feet: as feet it is {as_feet_m:.0f} m from the track's elevations, "
            f"and as metres {as_metres_m:.0f} m. {_STATE_THE_UNIT}"
        )
    if is_mapped_in_feet and not as_metres_m < as_feet_m:
        raise InputError(f"The model's map is in feet, so its heights may be too. {_STATE_THE_UNIT}")


def height_warnings(ground: Ground, site_m: np.ndarray, track: "Track | None") -> list[str]:
    warnings = []
    if (lowest_m := ground.height_m(site_m).min()) < _BELOW_THE_SEA_M:
        warnings.append(
            f"The model puts part of the site {-lowest_m:.0f} m below sea level. If that is the sea bed, "
            "use a model of the surface: heights count from it."
        )
    if track is not None and track.elevations_m is not None:
        above_m = track.elevations_m - ground.height_m(track.points_m)
        if np.percentile(np.abs(above_m), 75) > _DISAGREEMENT_M:
            median_m = np.median(above_m)
            warnings.append(
                f"The track's elevations disagree with the model: they are a median {abs(median_m):.0f} m "
                f"{'above' if median_m > 0 else 'below'} it, and {np.abs(above_m).max():.0f} m off at worst. "
                "The model is used. Receivers often err so, but check that it is of this place, in metres."
            )
    return warnings
