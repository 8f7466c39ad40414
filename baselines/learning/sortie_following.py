"""A law that follows a teacher's sorties with guided commands, launches and landings included."""

from dataclasses import dataclass

import numpy as np

from baselines.flight import Flight
from irt_gym.vehicles import Vehicle

# It makes for where the teacher is this many decisions later. That smooths away the teacher's circling,
# which no observation explains.
LEAD_DECISIONS = 6
RETURN_AND_LAND = (0.0, 0.0, -1.0)


@dataclass(frozen=True)
class SortieLaw:
    """One tracker's."""

    tracker: Vehicle
    aims_m: np.ndarray  # (decision, east and north)
    is_out: np.ndarray  # (decision,): between a launch and the last sight of a target before its landing

    def actions(self, decision: int, states: np.ndarray) -> np.ndarray:
        """For states of shape (episode, state)."""
        if not self.is_out[decision]:
            return np.tile(RETURN_AND_LAND, (len(states), 1))
        top_mps = self.tracker.command((1.0, 0.0, 0.0))[0]
        reach_m = top_mps * LEAD_DECISIONS * self.tracker.decision_period_s
        level = (self.aims_m[decision] - self.tracker.position_of(states)) / reach_m
        level /= np.maximum(np.abs(level).max(axis=1, keepdims=True), 1)
        return np.column_stack([level, np.ones(len(states))])


def fit_sortie_law(flight: Flight, index: int) -> SortieLaw:
    mission, states = flight.mission, flight.states[:, index]
    tracker = mission.trackers[index]
    period_s, places_m = tracker.decision_period_s, tracker.position_of(states)
    offsets_m = mission.targets_m(flight.times_s) - places_m[:, None]
    is_near = np.linalg.norm(offsets_m, axis=-1) < mission.radius_m(states)[:, None]
    sees, is_docked = (is_near & mission.presence(flight.times_s)).any(axis=1), tracker.is_docked(states.T)
    is_out = np.zeros(len(states), bool)
    for second in reversed(range(len(states) - 1)):
        is_out[second] = not is_docked[second] and (sees[second] or is_out[second + 1])
    starts_s = np.arange(0, int(flight.duration_s) - period_s + 1, period_s)
    aims_s = np.minimum(starts_s + LEAD_DECISIONS * period_s, len(states) - 1)
    return SortieLaw(tracker, places_m[aims_s], is_out[starts_s + period_s])
