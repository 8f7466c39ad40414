"""A law that follows a teacher's sorties with guided commands, launches and landings included."""

from dataclasses import dataclass

import numpy as np

from baselines.flight import Flight
from irt_gym.aids.orders import DOCK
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
    tracker = flight.mission.trackers[index]
    period_s = tracker.decision_period_s
    places_m = tracker.position_of(flight.states[:, index])
    is_out = _watched_next(flight)[:, index] != DOCK
    starts_s = np.arange(0, int(flight.duration_s) - period_s + 1, period_s)
    aims_s = np.minimum(starts_s + LEAD_DECISIONS * period_s, len(places_m) - 1)
    return SortieLaw(tracker, places_m[aims_s], is_out[starts_s + period_s])


def orders_of(flight: Flight, period_s: int) -> np.ndarray:
    """The orders (decision, tracker) that fly the same sorties: what each is after in mid-period."""
    watched = _watched_next(flight)
    return watched[min(period_s // 2, len(watched) - 1) :: period_s]


def _watched_next(flight: Flight) -> np.ndarray:
    """(second, tracker): the nearest of the targets that it next sees in this sortie, or else DOCK."""
    mission = flight.mission
    clearances_m = mission.clearances_m(flight.times_s, flight.states)
    clearances_m = np.where(mission.presence(flight.times_s)[:, None], clearances_m, -np.inf)
    sees = clearances_m.max(axis=-1) > 0
    nearest = clearances_m.argmax(axis=-1)
    is_docked = mission.is_docked(flight.states)
    watched = np.full(sees.shape, DOCK)
    for second in reversed(range(len(watched) - 1)):
        onward = np.where(is_docked[second], DOCK, watched[second + 1])
        watched[second] = np.where(sees[second], nearest[second], onward)
    return watched
