"""The senses of a fixed wing. It sees every bend as a left one, so what it learns holds for both."""

from dataclasses import replace

import numpy as np

from baselines.learning.team.senses import Choice, Inputs, Senses
from irt_gym.aids.features.base import side_by_side, soft_clip
from irt_gym.aids.features.wing import mirrored
from irt_gym.aids.reading import Reading

FAR_RADII = 3.0  # offsets are sensed in units of this, and the nearest in radii too
NEAR_POINTS = 4
ENDING_DECISIONS = 10


class WingSenses(Senses):
    first_move = (1.0, 1.2, 0.0)  # fast, since speed barely answers near 0; and high, for the camera's reach

    def inputs(self, reading: Reading, last: Choice) -> Inputs:
        height, speed, east, north, climb, bank, battery = reading.sensed
        side = _side(reading)
        top_mps = self.scenario.vehicle.top_speed_mps()
        wind_mps = mirrored(reading.wind_mps, side)
        path_m = mirrored(reading.offsets_m[:, :, 0], side[..., None]) - wind_mps[..., None] * self.ahead_s
        path = path_m / self.radius_m
        short = np.abs(path) - 1 - top_mps * self.ahead_s / self.radius_m  # of reaching it in time
        own = side_by_side(
            height.shape,
            1 - soft_clip(reading.left_s / (ENDING_DECISIONS * self.hold_s)),
            self.rank,
            soft_clip(3 * height, 2),
            speed - 1,
            climb,
            2 * side * bank,
            battery,
            wind_mps / 5,
            (mirrored(reading.targets_mps[:, :, 0], side) - wind_mps) / top_mps,
            soft_clip(path / FAR_RADII, 3),
            soft_clip(path[..., :NEAR_POINTS], 1.5),
            soft_clip(short / 2, 2),
            (np.diff(path_m) / np.diff(self.ahead_s))[..., 1::2] / top_mps,
            *self._nearest_mate(reading, east + 1j * north, side),
        )
        return {"own": own}

    def actions(self, reading: Reading, choice: Choice) -> np.ndarray:
        actions = choice.moves.copy()
        actions[..., 2] *= _side(reading)
        return actions

    def choice_for(self, reading: Reading, actions: np.ndarray) -> Choice:
        choice = super().choice_for(reading, actions)
        return replace(choice, moves=self.actions(reading, choice))

    def _nearest_mate(self, reading: Reading, facing: np.ndarray, side: np.ndarray) -> list[np.ndarray]:
        """Its offset, far and near, its heading, and its height above this tracker."""
        if len(self.rank) == 1:
            return []
        places = -reading.offsets_m[:, :, 0, 0] * facing / self.radius_m
        apart = np.abs(places[:, :, None] - places[:, None])
        mate = np.arange(len(places))[:, None], np.where(self.is_other, apart, np.inf).argmin(axis=-1)
        offset = mirrored((places[mate] - places) / facing, side)
        height = reading.sensed[0]
        return [
            soft_clip(offset / FAR_RADII, 3),
            soft_clip(offset, 1.5),
            mirrored(facing[mate] / facing, side),
            soft_clip(3 * (height[mate] - height), 2),
        ]


def _side(reading: Reading) -> np.ndarray:
    """(episode, 1): 1 where the preview bends left, and -1 where it bends right."""
    path_m = reading.offsets_m[:, :1, 0] - reading.offsets_m[:, :1, 0, :1]
    swept_m2 = (path_m[..., :-1].conj() * path_m[..., 1:]).imag.sum(axis=-1)
    return np.where(swept_m2 < 0, np.float32(-1), np.float32(1))
