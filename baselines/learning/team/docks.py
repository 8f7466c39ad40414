"""The senses of a multirotor with a dock. They are distances and times, so no bearing is special."""

from typing import cast

import numpy as np

from baselines.learning.team.senses import Choice, Inputs, Senses
from irt_gym.aids.drones import DroneStates
from irt_gym.aids.features.base import Named, side_by_side, soft_clip
from irt_gym.aids.reading import Reading
from irt_gym.options import Settings
from irt_gym.scenario import Scenario
from irt_gym.vehicles.multirotor.model import NEAR_SCALE_M, Multirotor

LANDS_BELOW = -0.5  # the climb action
# Times are sensed on two scales: that of a sortie, and that of a handover.
SORTIE_S = 1000.0
HANDOVER_S = 150.0
EDGE_SHARPNESS = 6
SEES_ABOVE_M = 60.0  # any lower, its camera's cone is too narrow to count
NEARLY_FULL_PCT = 5.0


class DockSenses(Senses):
    """The shipped networks rely on the order of its features. Besides "own" it gives, for the pointer:

    pairs     (episode, tracker, target, feature)
    was_out   (episode, tracker)
    kept      (episode, tracker, target): how near the target is to the one last pointed at
    apart     (episode, target, target): large where one camera cannot hold both
    present   (episode, target)
    reaching  (episode, tracker, target, preview time * 2): the velocity action that gets there just then
    """

    first_move: tuple[float, ...] = (0.0, 0.0, 1.0)

    def __init__(self, scenario: Scenario, preview_s: float, hold: int) -> None:
        super().__init__(scenario, preview_s, hold)
        drones = cast(tuple[Multirotor, ...], scenario.trackers)
        self.top_mps = float(scenario.vehicle.command((1.0, 0.0, 0.0))[0])
        self._flight_s_per_pct = np.array(
            [drone.joules_per_pct() / drone.level_power_w()[1].mean() for drone in drones]
        )
        self._due_s = np.maximum(self.ahead_s, np.float32(self.hold_s))
        self._glimpses = np.linspace(0, len(self.ahead_s) - 1, 4).astype(int)

    @classmethod
    def suits(cls, scenario: Scenario, settings: Settings) -> bool:
        return True

    def inputs(self, reading: Reading, last: Choice) -> Inputs:
        present = reading.present
        offsets = reading.offsets_m / self.radius_m
        share = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
        glimpsed = offsets[:, 0].take(self._glimpses, axis=-1)
        gaps = np.abs(glimpsed[:, :, None] - glimpsed[:, None])  # (episode, target, target, glimpse)
        company = np.einsum("etug,eu->etg", _within(gaps / 2), share)
        close_company = np.einsum("etu,eu->et", _within(gaps[..., 0]), share)
        apart = np.minimum(gaps[..., 0] / 2, 2) ** EDGE_SHARPNESS

        distance = np.abs(offsets[..., 0])
        kept = last.out[..., None] * (last.pointer @ (1 / (1 + apart)))
        is_high = DroneStates.of(reading).height_m > SEES_ABOVE_M
        seen = _within(distance) * is_high[..., None]
        is_nearer = distance[:, None] < distance[:, :, None]  # (episode, tracker, mate, target)
        by_target = {
            "distance": soft_clip(distance / 4, 2),
            "near": 2 * _within(distance / 2),
            "seen": 2 * seen,
            "kept": 2 * kept,
            "seen_by_mates": 2 * self.is_other @ seen,
            "kept_by_mates": 2 * self.is_other @ kept,
            "kept_by_nearer_mates": 2 * (is_nearer * kept[:, None]).sum(axis=2),
            "company": 4 * company[:, None] - 2,
            "close_company": 4 * close_company[:, None] - 2,
        }
        pairs = side_by_side(distance.shape, *by_target.values())
        pooled = (share[:, None, None] @ pairs)[:, :, 0]
        centre_m = (share[:, None, None] @ reading.offsets_m)[:, :, 0]

        ahead_m = reading.offsets_m.copy()
        ahead_m[..., 0] += self.hold_s * reading.targets_mps
        reaching = ahead_m / (self.top_mps * self._due_s)
        return {
            "own": side_by_side(last.out.shape, pooled, *self._budgets(reading, last, centre_m).values()),
            "pairs": pairs,
            "was_out": last.out,
            "kept": kept,
            "apart": apart,
            "present": present,
            "reaching": reaching.view(np.float32),
        }

    def actions(self, reading: Reading, choice: Choice) -> np.ndarray:
        actions = choice.moves.copy()
        # Clipping each axis by itself would bend the course.
        actions[..., :2] /= np.maximum(np.abs(actions[..., :2]).max(axis=-1, keepdims=True), 1)
        actions[..., 2] = np.maximum(actions[..., 2], LANDS_BELOW)
        actions[choice.out == 0] = (0, 0, -1)
        return actions

    def choice_for(self, reading: Reading, actions: np.ndarray) -> Choice:
        moved_m = self.top_mps * self.hold_s * (actions[..., :1] + 1j * actions[..., 1:2])
        misses_m = np.where(reading.present[:, None], np.abs(reading.offsets_m[..., 0] - moved_m), np.inf)
        pointer = np.eye(misses_m.shape[-1], dtype=np.float32)[misses_m.argmin(axis=-1)]
        return Choice((actions[..., 2] >= LANDS_BELOW).astype(np.float32), pointer, actions)

    def _budgets(self, reading: Reading, last: Choice, centre_m: np.ndarray) -> Named:
        """Battery and clock against the flights to the targets' centre and home, all as seconds of flight."""
        east, north, _, _, height, _, _, _, docking, battery = reading.sensed
        from_dock_m = NEAR_SCALE_M * (east + 1j * north)
        battery_pct = 50 * (battery + 1)
        endurance_s = (battery_pct - self.scenario.vehicle.reserve_pct) * self._flight_s_per_pct
        there_s = self._flight_s(centre_m, reading)
        back_s = self._flight_s(-from_dock_m[..., None] - centre_m, reading)
        home_s = self._flight_s(-from_dock_m[..., None], reading)[..., 0]
        spare_s = endurance_s[..., None] - self.ahead_s - back_s
        stay_s = np.minimum(endurance_s, reading.left_s) - back_s[..., len(self.ahead_s) // 2]
        mates_stay_s = self.most_of_mates(last.out * stay_s)
        glimpses = self._glimpses
        return {
            "time_left": 4 * reading.left_s / self.scenario.duration_s - 2,
            "time_for_round_trip": soft_clip((reading.left_s - there_s[..., 0] - back_s[..., 0]) / SORTIE_S),
            "outlasted_by_mission": soft_clip((reading.left_s - endurance_s) / SORTIE_S, 2),
            "time_after_mates": soft_clip((reading.left_s - mates_stay_s - back_s[..., -1]) / HANDOVER_S),
            "rank": self.rank,
            "was_out": 2 * last.out - 1,
            "docking": docking,
            "height": height / 2,
            "battery": 2 * battery,
            "full": 1 - soft_clip((100 - battery_pct) / NEARLY_FULL_PCT),
            "wind_speed": np.abs(reading.wind_mps) / 3,
            "home": soft_clip(home_s / HANDOVER_S, 3),
            "spare_once_home": soft_clip((endurance_s - home_s) / HANDOVER_S),
            "late_for_targets": soft_clip((there_s - self.ahead_s)[..., :-2] / HANDOVER_S, 2),
            "targets_from_dock": soft_clip(back_s[..., glimpses] / HANDOVER_S, 4) - 1,
            "spare_on_station": soft_clip(spare_s[..., glimpses] / SORTIE_S, 2),
            "mates_stay": mates_stay_s / SORTIE_S,
            "handover_margin": soft_clip(
                (mates_stay_s - there_s[..., len(self.ahead_s) // 2]) / HANDOVER_S, 3
            ),
        }

    def _flight_s(self, offsets_m: np.ndarray, reading: Reading) -> np.ndarray:
        """The time to cover offsets (episode, tracker, ...) at top speed, in the wind."""
        wind_mps = reading.wind_mps[..., None]
        headroom = np.maximum(self.top_mps**2 - np.abs(wind_mps) ** 2, 1)
        carried = (offsets_m * wind_mps.conj()).real
        return (np.sqrt(headroom * np.abs(offsets_m) ** 2 + carried**2) - carried) / headroom


def _within(radii: np.ndarray) -> np.ndarray:
    """From 1 well inside one radius to 0 well outside."""
    squared = np.minimum(radii, 100) ** 2
    return 1 / (1 + squared * squared * squared)
