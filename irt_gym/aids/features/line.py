"""The features of a tracker on a line. It looks at the nearest target."""

from typing import NamedTuple, cast

import numpy as np

from irt_gym.aids.features.base import Features, Named, soft_clip
from irt_gym.aids.reading import Reading, of_target, per_tracker
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Line

AWAY_M = 4.0  # a tracker this far from its base has left its charger
LOW_PCT = 10.0  # spare battery is sensed finely below about this
ENDING_S = 100.0  # and the clock likewise


class LineStates(NamedTuple):
    from_base_m: np.ndarray
    velocity_mps: np.ndarray
    battery_pct: np.ndarray

    @classmethod
    def of(cls, reading: Reading) -> "LineStates":
        """Undo `Line.sense`."""
        place, velocity, battery = reading.sensed
        return cls(from_base_m=20 * place, velocity_mps=0.5 * velocity, battery_pct=50 * (battery + 1))


class LineFeatures(Features):
    def __init__(self, scenario: Scenario, ahead_s: np.ndarray) -> None:
        super().__init__(scenario, ahead_s)
        lines = cast(tuple[Line, ...], scenario.trackers)
        rails = [line.rail() for line in lines]
        self._reserve_pct = per_tracker(line.reserve_pct for line in lines)
        self._hover_drain = per_tracker(rail.hover_drain for rail in rails)
        self._lag_s = per_tracker(np.sqrt(rail.accel_drain / rail.speed_drain) for rail in rails)
        #: The speed that costs least a metre.
        self._range_mps = per_tracker(np.sqrt(rail.hover_drain / rail.speed_drain) for rail in rails)
        lag_s = self._lag_s[:, None]
        #: For how long a command has acted by each preview time, after the autopilot's lag.
        self._acting_s = ahead_s[1:] - lag_s * (1 - np.exp(-ahead_s[1:] / lag_s))

    def named(self, reading: Reading, orders: np.ndarray | None) -> Named:
        states = LineStates.of(reading)
        left_s = reading.left_s
        coasting_m = self._lag_s * states.velocity_mps
        stop_m = states.from_base_m + coasting_m
        home_s = np.abs(stop_m) / self._range_mps
        spare_pct = states.battery_pct - self._reserve_pct - 2 * self._hover_drain * home_s
        team_hover_s = (spare_pct / self._hover_drain).sum(axis=1, keepdims=True)
        is_away = soft_clip(stop_m / AWAY_M) ** 2
        nearest = reading.distances_m.argmin(axis=-1)
        path_m = of_target(reading.offsets_m, nearest) - coasting_m[..., None]
        return {
            "time_left": left_s / self.scenario.duration_s,
            "ending": 2 - 2 * soft_clip(np.maximum(left_s - home_s, 0) / ENDING_S),
            "team_surplus": soft_clip(3 * (team_hover_s - left_s) / (left_s + ENDING_S), 2),
            "has_most_spare": 1 - 2 * self.mates_ahead(spare_pct).clip(max=1),
            "spare": spare_pct / 25 - 1,
            "low": 2 - 2 * soft_clip(spare_pct / LOW_PCT),
            "away": 2 * is_away - 1,
            "from_base": stop_m / 10 - 1,
            "velocity": states.velocity_mps / self._range_mps,
            "mate_away": 2 * self.most_of_mates(is_away) - 1,
            "mate_away_spare": soft_clip(2 * self.most_of_mates(is_away * spare_pct) / LOW_PCT, 3) - 1,
            "target_velocity": of_target(reading.targets_mps, nearest)
            / self.scenario.vehicle.speed_scale_mps,
            "target_path": soft_clip(path_m / self.scenario.range.radius_m, 3),
            **self._speed_bounds(path_m),
        }

    def _speed_bounds(self, path_m: np.ndarray) -> Named:
        """The least and the greatest steady command that keep the path in range, up to each preview time."""
        radius_m = self.scenario.range.radius_m
        reached_m = self._acting_s[:, 1:] * self._range_mps[:, None]
        later_m = path_m[..., 2:]  # the first preview time is too soon for a command to matter
        least = np.maximum.accumulate((later_m - radius_m) / reached_m, axis=-1)
        most = np.minimum.accumulate((later_m + radius_m) / reached_m, axis=-1)
        return {"least_speed": soft_clip(2 * least, 2), "most_speed": soft_clip(2 * most, 2)}
