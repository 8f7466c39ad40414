"""A batch of raw observations in SI units. A horizontal vector is a complex number: east + i north."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import BOUND, WIND_SCALE_MPS, ObservationLayout

#: The vectors that a tracker observes of a target, in order. The preview's follow.
OFFSET, VELOCITY, WIND, PREVIEW = range(4)


@dataclass(frozen=True)
class Reading:
    """Vectors are in each tracker's own frame, and real on a line."""

    left_s: np.ndarray  # (episode, 1)
    sensed: np.ndarray  # (sense, episode, tracker), scaled as `Vehicle.sense` gives them
    offsets_m: np.ndarray  # (episode, tracker, target, now and each preview time)
    targets_mps: np.ndarray  # (episode, tracker, target)
    wind_mps: np.ndarray  # (episode, tracker)
    present: np.ndarray  # (episode, target), 1 or 0

    @property
    def distances_m(self) -> np.ndarray:
        """(episode, tracker, target), and infinite for a target that is absent."""
        return np.where(self.present[:, None] > 0, np.abs(self.offsets_m[..., 0]), np.inf)


class Reader:
    """`ObservationLayout.decode` for a whole batch, without the change to the world's frame."""

    def __init__(self, scenario: Scenario, preview_s: float) -> None:
        self._scenario = scenario
        self.layout = ObservationLayout(scenario, preview_s)
        #: Now, and each preview time.
        self.ahead_s = np.append(0, self.layout.preview_times_s).astype(np.float32)
        self._path_entries = [OFFSET, *range(PREVIEW, PREVIEW + len(self.layout.preview_times_s))]
        self._scales_m = float(scenario.range.radius_m) + scenario.vehicle.preview_growth_mps * self.ahead_s

    def __call__(self, observations: np.ndarray) -> Reading:
        unsquashed = BOUND * observations / np.maximum(BOUND - np.abs(observations), 1e-6)
        _, own, seen = self.layout.split(unsquashed)
        is_present = np.ones((len(seen), 1), bool)
        if self.layout.has_presence:
            is_present = seen[..., -1].sum(axis=1) > 0
            seen = seen[..., :-1]
        vectors = np.ascontiguousarray(seen)
        if self._scenario.dimensions == 2:
            vectors = vectors.view(np.complex64)
        return Reading(
            left_s=observations[:, :1] * self._scenario.duration_s,
            sensed=own.transpose(2, 0, 1),
            offsets_m=vectors.take(self._path_entries, axis=-1) * self._scales_m,
            targets_mps=vectors[..., VELOCITY] * self._scenario.vehicle.speed_scale_mps,
            wind_mps=vectors[:, :, 0, WIND] * WIND_SCALE_MPS,
            present=is_present.astype(np.float32),
        )


class PreviewReader(Reader):
    """Its readings always have a preview, and a target to go after.

    Without a preview, targets keep their velocities. While none is present, as in the lead time, all count.
    """

    def __init__(self, scenario: Scenario, preview_s: float) -> None:
        super().__init__(scenario, preview_s)
        self._extrapolates = not preview_s
        if self._extrapolates:
            self.ahead_s = Reader(scenario, scenario.vehicle.default_preview_s).ahead_s

    def __call__(self, observations: np.ndarray) -> Reading:
        reading = super().__call__(observations)
        reading.present[~reading.present.any(axis=1)] = 1
        if not self._extrapolates:
            return reading
        return replace(reading, offsets_m=reading.offsets_m + reading.targets_mps[..., None] * self.ahead_s)


def of_target(values: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """From (episode, tracker, target, ...), the entry for one target (episode, tracker) of each tracker."""
    episodes, trackers = targets.shape
    return values[np.arange(episodes)[:, None], np.arange(trackers), targets]


def per_tracker(values: Iterable[float]) -> np.ndarray:
    """A parameter of each tracker, to broadcast against (episode, tracker)."""
    return np.array(list(values), np.float32)
