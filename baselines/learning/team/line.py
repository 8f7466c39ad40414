"""The senses of a tracker on a line."""

from typing import NamedTuple

import numpy as np

from baselines.learning.team.senses import Choice, Inputs, Senses
from irt_gym.aids.features.base import side_by_side, soft_clip
from irt_gym.aids.reading import Reading
from irt_gym.options import Settings
from irt_gym.scenario import Scenario

PLACE_SCALE_M = 20.0  # of the sensed offset from the base
# Ends of missions are decided by small differences, so these are sensed magnified too.
BASE_ZOOM = 20.0
RESERVE_SCALE_PCT = 10.0
LAST_CALL_DECISIONS = np.array([2.0, 5.0], np.float32)
TIE_PCT = 0.5
ENDING_DECISIONS = np.array([3.0, 12.0], np.float32)


class WayHome(NamedTuple):
    """Each is (episode, tracker)."""

    stop: np.ndarray  # where it would coast to, from its base, over PLACE_SCALE_M
    home_s: np.ndarray  # at the speed that costs least a metre
    spare_pct: np.ndarray  # above the reserve, once there


class LineSenses(Senses):
    first_move = (0.0,)

    def __init__(self, scenario: Scenario, preview_s: float, hold: int) -> None:
        super().__init__(scenario, preview_s, hold)
        rail = scenario.vehicle.rail()
        assert rail is not None
        self._hover_drain = float(rail.hover_drain)
        self._coast_s = float(np.sqrt(rail.accel_drain / rail.speed_drain))
        self._thrifty_mps = float(np.sqrt(rail.hover_drain / rail.speed_drain))
        self._acting_s = np.maximum(self.ahead_s - self._coast_s, self.hold_s - self._coast_s / 2)

    def way_home(self, reading: Reading) -> WayHome:
        place, speed, battery = reading.sensed
        vehicle = self.scenario.vehicle
        stop = place + self._coast_s * vehicle.speed_scale_mps * speed / PLACE_SCALE_M
        home_s = PLACE_SCALE_M * np.abs(stop) / self._thrifty_mps
        return WayHome(
            stop, home_s, 50 * (battery + 1) - vehicle.reserve_pct - 2 * self._hover_drain * home_s
        )

    def inputs(self, reading: Reading, last: Choice) -> Inputs:
        place, speed, battery = reading.sensed
        vehicle = self.scenario.vehicle
        left_s = reading.left_s
        coasting_m = self._coast_s * vehicle.speed_scale_mps * speed
        stop, home_s, spare_pct = self.way_home(reading)
        is_out = soft_clip(home_s / self.hold_s) ** 2
        team_hover_s = spare_pct.sum(axis=1, keepdims=True) / self._hover_drain

        # The least and the greatest steady speed that keep the preview in range up to each of its times.
        offsets_m = reading.offsets_m[:, :, 0] - coasting_m[..., None]
        least_mps = np.maximum.accumulate((offsets_m - self.radius_m) / self._acting_s, axis=-1)
        most_mps = np.minimum.accumulate((offsets_m + self.radius_m) / self._acting_s, axis=-1)
        speeds = np.concatenate([least_mps[..., 1:], most_mps[..., 1:]], axis=-1) / self._thrifty_mps
        own = side_by_side(
            place.shape,
            4 * left_s / self.scenario.duration_s - 2,
            1 - soft_clip(left_s[..., None] / (ENDING_DECISIONS * self.hold_s)),
            1 - soft_clip((left_s - home_s) / (ENDING_DECISIONS[0] * self.hold_s)),
            soft_clip(3 * (team_hover_s - left_s) / (left_s + ENDING_DECISIONS[1] * self.hold_s), 2),
            self.rank,
            soft_clip(spare_pct - self.most_of_mates(spare_pct) + TIE_PCT * self.rank),
            2 * self.most_of_mates(is_out) - 1,
            soft_clip(self.most_of_mates(is_out * spare_pct) / RESERVE_SCALE_PCT * 2, 3) - 1,
            2 * is_out - 1,
            2 * stop - 1,
            soft_clip(BASE_ZOOM * stop),
            2 * speed,
            2 * battery,
            1 - soft_clip(spare_pct / RESERVE_SCALE_PCT),
            np.abs(reading.wind_mps) / 3,
            reading.targets_mps / vehicle.speed_scale_mps,
            offsets_m / self.radius_m - 1,
            soft_clip(2 * speeds, 2),
        )
        return {"own": own}


class UnguardedLineSenses(LineSenses):
    """Without the failsafe a tracker must park within 0.25 m, which is finer than a small network steers.

    So it is also given "homeward", the action that makes for its base, and learns how much of that to take.
    """

    @classmethod
    def suits(cls, scenario: Scenario, settings: Settings) -> bool:
        return super().suits(scenario, settings) and not settings.failsafe

    def inputs(self, reading: Reading, last: Choice) -> Inputs:
        way = self.way_home(reading)
        own = super().inputs(reading, last)["own"]
        spare_s = (reading.left_s - way.home_s)[..., None]
        urgency = 3 - 3 * soft_clip(spare_s / (LAST_CALL_DECISIONS * self.hold_s))
        return {"own": side_by_side(way.stop.shape, own, urgency), "homeward": self.homeward(way)[..., None]}

    def homeward(self, way: WayHome) -> np.ndarray:
        speed_mps = np.clip(-PLACE_SCALE_M * way.stop / self.hold_s, -self._thrifty_mps, self._thrifty_mps)
        return self.scenario.vehicle.action_for([speed_mps])[0].astype(np.float32)
