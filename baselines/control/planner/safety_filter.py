"""A safety filter with backup manoeuvres, for first guesses and for when `mpc` falls back.

It keeps aircraft apart and out of zones where no solver does. Inputs are allowed only if, a second later, the
aircraft still has a backup manoeuvre that stays clear: a turn, then straight flight. It reserves that escape
path, and the others keep clear of it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import pdist

from irt_gym.scenario import Scenario
from irt_gym.vehicles import HEIGHT, Vehicle, Wind

ESCAPE_S = 10  # long enough to turn right round
TURNS_RAD = np.radians([0, -30, 30, -60, 60, -100, 100, -150, 150])  # the escapes, from the present course
ESCAPE_SPEED_SHARE = 0.55  # of the top speed: slow enough to turn tightly
BUFFER_M = 1.5  # for the error of the prediction
SUBSTEPS = 4  # of a second


class SafetyFilter:
    def __init__(self, scenario: Scenario) -> None:
        self._airspace = scenario.airspace
        self._separation_m = scenario.separation_m
        top_mps = max(tracker.top_speed_mps() for tracker in scenario.trackers)
        self._near_m = 2 * ESCAPE_S * top_mps  # two aircraft head on, or one with the wind behind it
        self._claims_m: dict[int, np.ndarray] = {}  # (substep, 3), from now on

    def safe_inputs(
        self,
        models: Sequence[Vehicle],
        states: np.ndarray,
        wanted: np.ndarray,
        goal_m: np.ndarray,
        wind: Wind,
    ) -> np.ndarray:
        """The wanted inputs where they are safe, and else the escape that ends nearest to the goal."""
        if not self._is_anything_near(states):
            self._claims_m.clear()
            return wanted
        for index, (model, state) in enumerate(zip(models, states, strict=True)):
            if index in self._claims_m:
                self._claims_m[index] = _a_second_later(self._claims_m[index])
            else:
                self._claims_m[index] = _escape(model, state, None, 0.0, wind)[1]
        fleet = enumerate(zip(models, states, wanted, strict=True))
        return np.array([self._choose(index, *each, goal_m, wind) for index, each in fleet])

    def _is_anything_near(self, states: np.ndarray) -> bool:
        if self._airspace.keep_out and self._airspace.nearest_zone(states[:, :2])[0].min() < self._near_m:
            return True
        return bool(self._separation_m and (pdist(states[:, :2]) < self._near_m + self._separation_m).any())

    def _choose(
        self,
        index: int,
        model: Vehicle,
        state: np.ndarray,
        wanted: np.ndarray,
        goal_m: np.ndarray,
        wind: Wind,
    ) -> np.ndarray:
        for turn_rad in TURNS_RAD:
            path_m = _escape(model, state, wanted, turn_rad, wind)[1]
            if self._shortfall_m(index, path_m) == 0:
                self._claims_m[index] = path_m
                return wanted
        escapes = [_escape(model, state, None, turn_rad, wind) for turn_rad in TURNS_RAD]
        ranks = [
            (self._shortfall_m(index, path_m), np.linalg.norm(path_m[-1, :2] - goal_m))
            for _, path_m in escapes
        ]
        inputs, self._claims_m[index] = escapes[ranks.index(min(ranks))]
        return inputs

    def _shortfall_m(self, index: int, path_m: np.ndarray) -> float:
        """By how much a path comes too near to a zone, or to another's claim."""
        margins_m = [self._airspace.nearest_zone(path_m[:, :2])[0].min()]
        for other in self._claims_m.keys() - {index} if self._separation_m else ():
            margins_m.append(
                np.linalg.norm(path_m - self._claims_m[other], axis=1).min() - self._separation_m
            )
        return max(BUFFER_M - min(margins_m), 0.0)


def _escape(
    model: Vehicle, state: np.ndarray, first: np.ndarray | None, turn_rad: float, wind: Wind
) -> tuple[np.ndarray, np.ndarray]:
    """After a second of the `first` inputs, if any, turn and fly on. Gives the first inputs, and the path."""
    east_mps, north_mps = model.rates(state, np.mean(model.input_bounds(), axis=0), wind)[:2]
    course_rad = np.arctan2(north_mps, east_mps) + turn_rad
    velocity_mps = (
        ESCAPE_SPEED_SHARE * model.top_speed_mps() * np.array([np.cos(course_rad), np.sin(course_rad)])
    )
    held = [] if first is None else [first]
    path_m = []
    for second in range(ESCAPE_S):
        if second == len(held):
            command = model.protect(state, model.pursue(state, np.zeros(2), velocity_mps, 0.0), np.inf, wind)
            held.append(np.array(model.autopilot(state, command, wind)))
        for _ in range(SUBSTEPS):
            middle = state + np.array(model.rates(state, held[second], wind)) / (2 * SUBSTEPS)
            state = state + np.array(model.rates(middle, held[second], wind)) / SUBSTEPS
            path_m.append(state[: HEIGHT + 1])
    return held[0], np.array(path_m)


def _a_second_later(path_m: np.ndarray) -> np.ndarray:
    onward_m = path_m[-1] + np.outer(np.arange(1, SUBSTEPS + 1), path_m[-1] - path_m[-2])
    return np.vstack([path_m[SUBSTEPS:], onward_m])
