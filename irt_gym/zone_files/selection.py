"""Which of a file's zones a tracker could enter."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from irt_gym.errors import InputError
from irt_gym.site import Zone
from irt_gym.tracks import Projection
from irt_gym.zone_files.placing import MapWindow, Shape, as_zones
from irt_gym.zone_files.published import PublishedZone

_FURTHEST_ZONE_M = 500_000.0  # If every zone is further off, the file is most likely misread.


@dataclass(frozen=True, eq=False)
class FlightVolume:
    """Everywhere that a mission's trackers can be."""

    projection: Projection
    site_m: np.ndarray  # (n, 2): the targets' points and the trackers' starts
    reach_m: float  # beyond the convex hull of those
    ceiling_m: float  # above the ground
    highest_ground_m: float  # above the sea

    @cached_property
    def hull(self) -> shapely.Geometry:
        return shapely.convex_hull(shapely.linestrings(np.vstack([self.site_m, self.site_m[:1]])))

    def is_below(self, zone: PublishedZone) -> bool:
        ground_m = 0.0 if zone.floor_is_above_ground else self.highest_ground_m
        return zone.floor_m >= ground_m + self.ceiling_m


@dataclass(frozen=True)
class Selection:
    zones: list[Zone]
    notes: list[str]  # what was left out or changed


def select(published: list[PublishedZone], volume: FlightVolume) -> Selection:
    """A faulty zone is refused by name, unless it would be left out anyway."""
    window = MapWindow(volume.projection, volume.hull.buffer(volume.reach_m))
    _check_order_of_axes(published, window)
    shapes: list[Shape] = []
    left_out: Counter[str] = Counter()
    for zone in published:
        if zone.is_pin or not zone.restricts:
            left_out["that restrict nothing"] += 1
        elif volume.is_below(zone):
            left_out[f"that begin at or above the ceiling of {volume.ceiling_m:g} m"] += 1
        elif drawn := _drawn(zone, window):
            shapes += drawn
        else:
            left_out[f"out of reach, over {volume.reach_m / 1000:.3g} km away"] += 1
    zones, coarsened_m = as_zones(shapes)
    notes = []
    if left_out:
        counts = "; ".join(f"{count} {reason}" for reason, count in left_out.items())
        notes.append(f"Left out {left_out.total()} of {len(published)} zone(s): {counts}.")
    if coarsened_m:
        notes.append(
            f"Outlines were simplified by {coarsened_m:g} m and widened as much, to have fewer corners."
        )
    return Selection(zones, notes)


def _drawn(zone: PublishedZone, window: MapWindow) -> list[Shape]:
    try:
        return window.draw(zone)
    except InputError as error:
        raise InputError(f"{zone.label}: {error}") from error


def _check_order_of_axes(published: list[PublishedZone], window: MapWindow) -> None:
    placed = [zone for zone in published if zone.rings]
    for zone in placed:
        if not (np.abs(np.vstack(zone.rings)) <= [360, 90]).all():
            raise InputError(
                f"{zone.label}: Its corners are not [longitude, latitude] in degrees. Export it in WGS 84."
            )
    if placed and not any(window.is_near(zone, _FURTHEST_ZONE_M) for zone in placed):
        raise InputError(
            f"Its nearest zone is over {_FURTHEST_ZONE_M / 1000:g} km from the track. GeoJSON and KML give "
            "each corner as [longitude, latitude], in that order."
        )
