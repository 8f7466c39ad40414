"""Checks on one stretch of a route. The simulator stops at a plan's first fault; repairs need them all."""

import numpy as np

from baselines.control.fleet.drones import POSITION_AXES, VELOCITY_AXES
from baselines.control.planner.sorties.airborne import AirborneModel
from irt_gym.scenario import Scenario
from irt_gym.vehicles import HEIGHT

SAMPLES = 2  # how often in each step the solver looks at the range and the airspace
LOOKS_A_SECOND = 10
JOIN_M = 1e-2
JOIN_MPS = 1e-5  # a miss in speed grows for the rest of the sortie, which is flown open loop
ROUNDING = 1e-4
LIMIT_M = 0.2  # of the half metre that the simulator forgives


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
    path_m = places_m(states)
    heights_m = path_m[..., HEIGHT] - mission.ground.height_m(path_m)
    return bool(
        miss[POSITION_AXES].max() < JOIN_M
        and miss[VELOCITY_AXES].max() < JOIN_MPS
        and np.min(model.margins(states.T, 0.0)) > -JOIN_M
        and np.min(model.input_margins(inputs.T)) > -ROUNDING
        and model.floor_m - LIMIT_M < heights_m.min() <= heights_m.max() < model.ceiling_m + LIMIT_M
        and model.dock.distance_m(path_m).max() < model.dock.radio_m + LIMIT_M
        and mission.airspace.nearest_zone(path_m[..., :2])[0].min() > 0
    )


def too_near_s(mission: Scenario, first_s: float, states: np.ndarray) -> float:
    """For how long a flight, which is at each second from `first_s`, is inside some target's stand-off."""
    if not mission.stand_off_m:
        return 0.0
    times_s = first_s + np.arange(LOOKS_A_SECOND * (len(states) - 1)) / LOOKS_A_SECOND
    offsets_m = mission.targets_m(times_s) - places_m(states).reshape(-1, 1, 3)[..., :HEIGHT]
    is_near = (np.linalg.norm(offsets_m, axis=2) < mission.stand_off_m) & mission.presence(times_s)
    return is_near.any(axis=1).sum() / LOOKS_A_SECOND


def closest_m(states: np.ndarray, others: np.ndarray, is_airborne: np.ndarray) -> float:
    """To any of the others, whose states are (time, tracker, state), in the seconds that they fly."""
    ours_m = places_m(states)
    least_m = np.inf
    for other in np.flatnonzero(is_airborne.any(axis=0)):
        distances_m = np.linalg.norm(places_m(others[:, other]) - ours_m, axis=-1)
        least_m = min(least_m, distances_m[is_airborne[:, other]].min())
    return least_m
