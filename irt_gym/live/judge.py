"""The simulator's score and rules, applied to what the drones and the feeds reported."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from irt_gym.live.drone import Drone, Phase
from irt_gym.live.sighting import TargetEstimate
from irt_gym.scenario import Scenario
from irt_gym.sensing import team_clearances_m
from irt_gym.simulation import Status
from irt_gym.site.zones import DISTANCE_SLACK_M
from irt_gym.vehicles import BATTERY, HEIGHT
from irt_gym.vehicles.multirotor.physics import VELOCITY

SAMPLES = 10  # in each second, along straight lines between its ends
SHARES = ((np.arange(SAMPLES) + 0.5) / SAMPLES)[:, None, None]
PLACE_MARGINS = (
    4  # the first of a multirotor's margins. The rest are speeds, which are its autopilot's to keep
)


@dataclass(frozen=True)
class Tally:
    """So far."""

    in_range_by_target_s: np.ndarray
    present_s: float = 0.0  # the mean over the targets
    energy_used_pct: float = 0.0
    closest_m: float = math.inf

    @property
    def in_range_s(self) -> float:
        return float(self.in_range_by_target_s.mean())


class Judge:
    """A lost target is not seen, and a lost drone sees nothing."""

    def __init__(self, mission: Scenario) -> None:
        self.score = Tally(np.zeros(len(mission.targets)))
        self._mission = mission
        self._present_s = np.array([path.present_s or (-np.inf, np.inf) for path in mission.paths])
        self._last: tuple[np.ndarray, np.ndarray] | None = None  # states, and the targets' places

    def presence(self, times_s: np.ndarray | float) -> np.ndarray:
        return (self._present_s[:, 0] <= times_s) & (times_s <= self._present_s[:, 1])

    def close_second(
        self, second: int, drones: Sequence[Drone], sightings: Sequence[TargetEstimate]
    ) -> Status:
        """Score the second that ends now, and return the rule that it broke, if any."""
        states = np.array([drone.state for drone in drones])
        targets_m = np.array([sighting.place_m for sighting in sightings])
        last = self._last
        self._last = (states, targets_m)
        if last is None:
            return Status.RUNNING
        last_states, last_targets_m = last
        mission = self._mission
        is_airborne = ~mission.is_docked(states) & [drone.is_heard for drone in drones]
        places_m = (last_states + SHARES * (states - last_states))[..., :VELOCITY]
        is_present = self.presence(second - 1 + SHARES[:, 0])
        paths_m = last_targets_m + SHARES * (targets_m - last_targets_m)
        clearances_m = team_clearances_m(
            mission.ranges, mission.stand_off_m, mission.ground, places_m, paths_m
        )
        is_seen = (clearances_m[:, is_airborne] >= 0).any(axis=1) & is_present
        is_seen &= [not sighting.is_lost for sighting in sightings]
        pairs = itertools.combinations(places_m[:, is_airborne].swapaxes(0, 1), 2)
        apart_m = min((np.linalg.norm(one - other, axis=-1).min() for one, other in pairs), default=math.inf)
        drops_pct = (last_states - states)[is_airborne, BATTERY]
        self.score = replace(
            self.score,
            in_range_by_target_s=self.score.in_range_by_target_s + is_seen.mean(axis=0),
            present_s=self.score.present_s + float(is_present.mean()),
            energy_used_pct=self.score.energy_used_pct + float(drops_pct.sum()),
            closest_m=min(self.score.closest_m, float(apart_m)),
        )
        if apart_m < mission.separation_m - DISTANCE_SLACK_M:
            return Status.TOO_CLOSE
        for index in np.flatnonzero(is_airborne).tolist():
            if drones[index].phase != Phase.RELEASED and (
                fault := self._fault(drones[index], places_m[:, index])
            ):
                return fault
        return Status.RUNNING

    def _fault(self, drone: Drone, places_m: np.ndarray) -> Status:
        state = drone.state.copy()
        state[HEIGHT] = drone.model.dock.height_m(state, self._mission.ground)
        if min(drone.model.margins(state.tolist(), 1.0)[:PLACE_MARGINS]) < 0:
            return Status.LIMIT_PASSED
        if self._mission.airspace.nearest_zone(places_m[:, :2])[0].min() < -DISTANCE_SLACK_M:
            return Status.IN_KEEP_OUT_ZONE
        return Status.BELOW_RESERVE if state[BATTERY] < drone.model.reserve_pct else Status.RUNNING
