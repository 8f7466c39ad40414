"""A first guess at the lane: a guidance law's flight after the target, on a battery that never ends."""

from dataclasses import fields, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from baselines.control.planner.sorties.aloft import ENDLESS_START_PCT, Aloft
from baselines.control.solver.trajectory import Trajectory
from irt_gym.airspace.detours import CORNER_CLEARANCE_M, Detours
from irt_gym.scenario import Scenario
from irt_gym.simulation.pilot import TeamPilot
from irt_gym.vehicles import Multirotor, Wind
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY

ORBIT_RADII = 0.7  # the rest of the range is left for the target's own wandering
MOST_ORBIT_ACCEL_SHARE = 0.4  # of the limit; a tighter circle costs more than it saves
# A slow target is circled and a faster one is woven behind: by its airspeed, as a share of the thriftiest.
CIRCLING_TO_WEAVING = (0.4, 0.6)
LEAST_WEAVE = 0.3  # a straight line would be a saddle, which the solver could not leave
SMOOTHING_S, PACE_SMOOTHING_S = 4.0, 15.0
CLOSING_S = 6.0
DECISION_S, LOOK_AHEAD_S = 2, 600
UNDER_CEILING_M = 0.5


def chase(mission: Scenario, model: Aloft, detours: Detours, weaves: bool) -> Trajectory:
    """At each second. It obeys every limit, so it can be flown if the solver does no better."""
    aims_m, is_visible = _aims_m(mission, model, weaves)
    aims_mps = np.gradient(aims_m, axis=0)
    drone = Multirotor(**{field.name: getattr(model, field.name) for field in fields(Multirotor)})
    pilot = TeamPilot(replace(mission, trackers=(replace(drone, energy_factor=1e-9),)))
    wind, near_m = Wind(*mission.forecast_wind_mps), mission.range.radius_at(model.ceiling_m) / 2

    states, inputs = np.zeros((mission.duration_s + 1, 1, 8)), np.zeros((mission.duration_s, 1, 3))
    start_m = aims_m[is_visible.argmax()] if is_visible.any() else mission.starts_m[0, :2]
    states[0, 0, :CLIMB] = (*start_m, model.ceiling_m - UNDER_CEILING_M, 0, 0)
    states[..., -1], command = ENDLESS_START_PCT, np.zeros((1, 3))
    for second, state in enumerate(states[:-1, 0]):
        if second % DECISION_S == 0:
            ahead = slice(second, second + LOOK_AHEAD_S)
            offset_m = aims_m[second] - state[:2]
            if is_visible[second] and offset_m @ offset_m < near_m**2:
                command[0, :2] = (
                    aims_mps[min(second + DECISION_S // 2, mission.duration_s)] + offset_m / CLOSING_S
                )
            else:
                command[0, :2] = _intercept_mps(model, detours, state[:2], aims_m[ahead], is_visible[ahead])
        inputs[second] = pilot.inputs(states[second], command, np.inf, wind)
        velocity_mps = state[VELOCITY : CLIMB + 1]
        states[second + 1, 0, :VELOCITY] = state[:VELOCITY] + velocity_mps + inputs[second, 0] / 2
        states[second + 1, 0, VELOCITY : CLIMB + 1] = velocity_mps + inputs[second, 0]
    return Trajectory(np.arange(mission.duration_s + 1.0), states, inputs)


def _aims_m(mission: Scenario, model: Aloft, weaves: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where to be at each second, outside the zones; and whether the target can be seen from there."""
    targets_m = mission.path.position(np.arange(mission.duration_s + 1.0))
    radius_m = mission.range.radius_at(model.ceiling_m)
    aims_m = gaussian_filter1d(targets_m, SMOOTHING_S, axis=0, mode="nearest")
    outside_m = mission.airspace.nearest_zone(aims_m)[0]
    if weaves:
        aims_m = (
            aims_m
            + _weave_m(model, aims_m, ORBIT_RADII * radius_m) * np.clip(outside_m / radius_m, 0, 1)[:, None]
        )
    outside_m, outward = mission.airspace.nearest_zone(aims_m)
    aims_m = aims_m + outward * np.maximum(CORNER_CLEARANCE_M - outside_m, 0)[:, None]
    is_free = mission.airspace.nearest_zone(aims_m)[0] > CORNER_CLEARANCE_M / 2
    return aims_m, is_free & (
        (outside_m > CORNER_CLEARANCE_M) | (np.linalg.norm(aims_m - targets_m, axis=1) < radius_m)
    )


def _weave_m(model: Aloft, path_m: np.ndarray, orbit_m: float) -> np.ndarray:
    """Offsets from a path that bring the airspeed up to the thriftiest. East and north are complex parts."""
    speeds_mps, powers_w = model.level_power_w()
    thrifty_mps = speeds_mps[powers_w.argmin()]
    thrifty_mps = min(thrifty_mps, np.sqrt(MOST_ORBIT_ACCEL_SHARE * model.max_accel_mps2 * orbit_m) + 1e-9)
    air_mps = gaussian_filter1d(np.gradient(path_m, axis=0) - model.wind_mps, PACE_SMOOTHING_S, axis=0) @ [
        1,
        1j,
    ]
    pace = np.abs(air_mps) / max(thrifty_mps, 1e-9)
    weaving = np.interp(pace, CIRCLING_TO_WEAVING, [0, 1])
    spare = np.sqrt(np.maximum(1 - pace**2, 0))  # the share of the thriftiest speed to be made up sideways
    size = np.where(weaving < 1, 1, 1 - (1 - LEAST_WEAVE) * np.clip(1 - 2 * spare, 0, 1)) * (pace < 1.2)
    size = gaussian_filter1d(size, PACE_SMOOTHING_S)
    turn_rate = thrifty_mps * np.maximum(spare, 0.5) * np.sqrt(1 + weaving) / orbit_m
    circle_m, heading = orbit_m * size * np.exp(1j * turn_rate.cumsum()), np.exp(1j * np.angle(air_mps))
    offsets_m = circle_m - weaving * (circle_m / heading).real * heading
    return np.column_stack([offsets_m.real, offsets_m.imag])


def _intercept_mps(
    model: Aloft, detours: Detours, place_m: np.ndarray, aims_m: np.ndarray, is_visible: np.ndarray
) -> np.ndarray:
    """Make for the first aim that can be reached in time, or else the one that is missed by least."""
    seconds = np.flatnonzero(is_visible)
    if not len(seconds):
        return np.zeros(2)
    through_air_m = aims_m[seconds] - place_m - seconds[:, None] * model.wind_mps
    short_m = np.maximum(np.linalg.norm(through_air_m, axis=1) - model.max_speed_mps * seconds, 0)
    second = seconds[short_m.argmin()]
    route_m = detours.routes_m(place_m[None], aims_m[second])[0]
    if route_m is None:
        return np.zeros(2)
    legs_m = np.linalg.norm(np.diff(route_m, axis=0), axis=1)
    return (route_m[1] - place_m) / (legs_m[0] + 1e-9) * legs_m.sum() / max(second, 1)
