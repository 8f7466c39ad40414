"""The features of a fixed wing. It looks at the nearest target and the nearest teammate.

Vectors are (ahead, left), and mirrored where the target's path bends right, so that one policy serves for
both. The bank action is mirrored with them.
"""

from typing import NamedTuple

import numpy as np

from irt_gym.aids.features.base import Features, Named, soft_clip
from irt_gym.aids.reading import Reading, of_target

FAR_RADII = 3.0  # the scale of the whole path; its first points are also given in radii
NEAR_POINTS = [0, 2, 3]  # among now and the preview times
PATH_POINTS = [0, 3, 5, 6, 7, 8]


class WingStates(NamedTuple):
    """As `FixedWing.sense` scales them."""

    height: np.ndarray
    speed: np.ndarray
    heading_east: np.ndarray
    heading_north: np.ndarray
    climb: np.ndarray
    bank: np.ndarray
    battery: np.ndarray


class WingFeatures(Features):
    def named(self, reading: Reading, orders: np.ndarray | None) -> Named:
        own = WingStates(*reading.sensed)
        radius_m = self.scenario.range.radius_m
        top_mps = self.scenario.vehicle.top_speed_mps()
        path_m = _nearest_path_m(reading)
        side = _side(path_m)
        wind_mps = mirrored(reading.wind_mps, side)
        through_air_m = mirrored(path_m, side[..., None]) - wind_mps[..., None] * self.ahead_s
        path = through_air_m / radius_m
        out_of_reach = np.abs(path) - 1 - top_mps * self.ahead_s / radius_m
        path_mps = np.diff(through_air_m) / np.diff(self.ahead_s)
        return {
            "time_left": reading.left_s / self.scenario.duration_s,
            "height": soft_clip(3 * own.height, 2),
            "speed": own.speed - 2,
            "bank": 2 * side * own.bank,
            "battery": own.battery,
            "target_near": soft_clip(path[..., NEAR_POINTS], 1.5),
            "target_path": soft_clip(path[..., PATH_POINTS] / FAR_RADII, 3),
            "target_velocity": path_mps[..., [0, 3, 5, 7]] / top_mps,
            "out_of_reach": soft_clip(out_of_reach[..., PATH_POINTS] / 2, 2),
            **self._nearest_mate(reading, own, side, out_of_reach),
        }

    def guided_actions(self, reading: Reading, actions: np.ndarray) -> np.ndarray:
        actions = actions.copy()
        actions[..., self.scenario.vehicle.command_names.index("bank")] *= _side(_nearest_path_m(reading))
        return actions

    def _nearest_mate(
        self, reading: Reading, own: WingStates, side: np.ndarray, out_of_reach: np.ndarray
    ) -> Named:
        if len(self.is_mate) == 1:
            return {}
        heading = own.heading_east + 1j * own.heading_north
        places_m = -reading.offsets_m[..., 0].mean(axis=-1) * heading  # from the targets' mean
        apart_m = np.where(self.is_mate, np.abs(places_m[:, :, None] - places_m[:, None]), np.inf)
        mate = np.arange(len(places_m))[:, None], apart_m.argmin(axis=-1)
        offset = mirrored((places_m[mate] - places_m) / heading, side) / self.scenario.range.radius_m
        return {
            "mate_offset": soft_clip(offset / FAR_RADII, 3),
            "mate_heading": mirrored(heading[mate] / heading, side),
            "mate_above": soft_clip(3 * (own.height[mate] - own.height), 2),
            "mate_out_of_reach": soft_clip(out_of_reach[mate][..., PATH_POINTS[::2]] / 2, 2),
        }


def _nearest_path_m(reading: Reading) -> np.ndarray:
    return of_target(reading.offsets_m, reading.distances_m.argmin(axis=-1))


def _side(path_m: np.ndarray) -> np.ndarray:
    """1 where a path (..., time) bends left, and -1 where it bends right: the sign of the area swept."""
    moved_m = path_m - path_m[..., :1]
    swept_m2 = (moved_m[..., :-1].conj() * moved_m[..., 1:]).imag.sum(axis=-1)
    return np.where(swept_m2 < 0, np.float32(-1), np.float32(1))


def mirrored(vectors: np.ndarray, side: np.ndarray) -> np.ndarray:
    return np.where(side < 0, vectors.conj(), vectors)
