"""Checks on one stretch of a route. The simulator stops at a plan's first fault; repairs need them all."""

import numpy as np

from baselines.control.fleet.drones import POSITION_AXES, VELOCITY_AXES
from baselines.control.planner.sorties.airborne import AirborneModel
from irt_gym.scenario import Scenario

SAMPLES = 2  # how often in each step the solver looks at the range and the airspace
LOOKS_A_SECOND = 10
JOIN_M = 1e-2
JOIN_MPS = 1e-5  # a miss in speed grows for the rest of the sortie, which is flown open loop
ROUNDING = 1e-4


def places_m(states: np.ndarray) -> np.ndarray:
    """Positions all through each second, for states of shape (time, state): (second, look, 3)."""
    times_s = np.arange(LOOKS_A_SECOND)[:, None, None] / LOOKS_A_SECOND
    velocities_mps = states[:, VELOCITY_AXES]
    moved_m = times_s * velocities_mps[:-1] + times_s**2 / 2 * np.diff(velocities_mps, axis=0)
    return (states[:-1, POSITION_AXES] + moved_m).swapaxes(0, 1)


def is_flyable(
    mission: Scenario, model: AirborneModel, states: np.ndarray, inputs: np.ndarray, end: np.ndarray
) -> bool:
    """Whether it keeps the limits, stays out of the zones, and ends where the rest of the route starts."""
    miss = np.abs(states[-1] - end)
    return bool(
        miss[POSITION_AXES].max() < JOIN_M
        and miss[VELOCITY_AXES].max() < JOIN_MPS
        and np.min(model.margins(states.T, 0.0)) > -JOIN_M
        and np.min(model.input_margins(inputs.T)) > -ROUNDING
        and mission.airspace.nearest_zone(places_m(states)[..., :2])[0].min() > 0
    )


def closest_m(states: np.ndarray, others: np.ndarray, is_airborne: np.ndarray) -> float:
    """To any of the others, whose states are (time, tracker, state), in the seconds that they fly."""
    ours_m = places_m(states)
    least_m = np.inf
    for other in np.flatnonzero(is_airborne.any(axis=0)):
        distances_m = np.linalg.norm(places_m(others[:, other]) - ours_m, axis=-1)
        least_m = min(least_m, distances_m[is_airborne[:, other]].min())
    return least_m
