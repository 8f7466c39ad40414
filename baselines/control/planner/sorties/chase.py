"""A first guess at the lane: a guidance law's flight along a beat, on a battery that never ends."""

from dataclasses import fields, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from baselines.control.planner.sorties.aloft import ENDLESS_START_PCT, Aloft
from baselines.control.planner.sorties.beat import Beat
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.pilot import TeamPilot
from irt_gym.site.detours import CORNER_CLEARANCE_M, Detours
from irt_gym.vehicles import BATTERY, HEIGHT, Multirotor, Wind
from irt_gym.vehicles.multirotor import CLIMB, VELOCITY

ORBIT_RADII = 0.7  # the rest of the range is left for the target's own wandering
WIDEST_CIRCLED_RADII = 0.85  # the orbit shrinks as a group spreads, to nothing at this
MOST_ORBIT_ACCEL_SHARE = 0.4  # of the limit; a tighter circle costs more than it saves
# A slow target is circled and a faster one is woven behind: by its airspeed, as a share of the thriftiest.
CIRCLING_TO_WEAVING = (0.4, 0.6)
LEAST_WEAVE = 0.3  # of the full size: a straight line would be a saddle, which the solver could not leave
NARROWING_SPARE = 0.5  # with less of the thriftiest speed to make up sideways, the weave narrows
STRAIGHT_PACE = 1.2  # past this share of the thriftiest speed, there is nothing to gain by weaving
SMOOTHING_S = 4.0  # takes a receiver's jitter out of the path
PACE_SMOOTHING_S = 15  # about a quarter of a circle, so that the pattern changes slowly
CLOSING_S = 6.0  # an offset from the aim is taken out over this long
DECISION_S = 2  # between commands
LOOK_AHEAD_S = 600  # for a place to meet a target that has got away
UNDER_CEILING_M = 0.5


def chase(mission: Scenario, model: Aloft, beat: Beat, detours: Detours, weaves: bool) -> Trajectory:
    """At each second. It obeys every limit, so it can be flown if the solver does no better."""
    aims_m, is_visible = _aims_m(mission, model, beat, weaves)
    next_aims_mps = np.gradient(aims_m, axis=0)[1:]
    drone = Multirotor(**{field.name: getattr(model, field.name) for field in fields(Multirotor)})
    pilot = TeamPilot(replace(mission, trackers=(replace(drone, energy_factor=1e-9),)))
    wind, near_m = Wind(*mission.forecast_wind_mps), mission.range.radius_at(model.ceiling_m) / 2

    states = np.zeros((mission.duration_s + 1, 1, len(model.state_names)))
    inputs, command = np.zeros((mission.duration_s, 1, 3)), np.zeros((1, 3))
    states[..., BATTERY] = ENDLESS_START_PCT
    states[0, 0, :HEIGHT] = aims_m[is_visible.argmax()] if is_visible.any() else mission.starts_m[0, :HEIGHT]
    states[0, 0, HEIGHT] = model.ceiling_m - UNDER_CEILING_M
    for second, state in enumerate(states[:-1, 0]):
        if second % DECISION_S == 0:
            place_m, ahead = model.position_of(state), slice(second, second + LOOK_AHEAD_S)
            offset_m = aims_m[second] - place_m
            if is_visible[second] and offset_m @ offset_m < near_m**2:
                command[0, :2] = next_aims_mps[second] + offset_m / CLOSING_S
            else:
                command[0, :2] = _intercept_mps(model, detours, place_m, aims_m[ahead], is_visible[ahead])
        inputs[second] = pilot.inputs(states[second], command, np.inf, wind)
        velocity_mps = state[VELOCITY : CLIMB + 1]
        states[second + 1, 0, :VELOCITY] = state[:VELOCITY] + velocity_mps + inputs[second, 0] / 2
        states[second + 1, 0, VELOCITY : CLIMB + 1] = velocity_mps + inputs[second, 0]
    return Trajectory(np.arange(mission.duration_s + 1.0), states, inputs)


def outside_zones_m(mission: Scenario, places_m: np.ndarray) -> np.ndarray:
    """Each place, pushed clear of its nearest zone. That may leave it in another."""
    outside_m, outward = mission.airspace.nearest_zone(places_m)
    return places_m + np.maximum(CORNER_CLEARANCE_M - outside_m, 0)[..., None] * outward


def _aims_m(mission: Scenario, model: Aloft, beat: Beat, weaves: bool) -> tuple[np.ndarray, np.ndarray]:
    """Where to be at each second, outside the zones; and whether the group can be seen from there."""
    radius_m, nearest_zone = mission.range.radius_at(model.ceiling_m), mission.airspace.nearest_zone
    wanted_m = gaussian_filter1d(beat.centres_m, SMOOTHING_S, axis=0, mode="nearest")
    if weaves:
        widest_m = gaussian_filter1d(maximum_filter1d(beat.spreads_m, 2 * PACE_SMOOTHING_S), SMOOTHING_S)
        room = np.minimum(
            nearest_zone(wanted_m)[0] / radius_m, 1 - widest_m / (WIDEST_CIRCLED_RADII * radius_m)
        )
        wanted_m += np.maximum(room, 0)[:, None] * _weave_m(model, wanted_m, ORBIT_RADII * radius_m)
    aims_m = outside_zones_m(mission, wanted_m)
    is_free = nearest_zone(aims_m)[0] > CORNER_CLEARANCE_M / 2
    is_near = np.linalg.norm(aims_m - beat.centres_m, axis=1) < radius_m + beat.spreads_m
    return aims_m, is_free & (is_near | (aims_m == wanted_m).all(axis=1)) & beat.group.any(axis=1)


def _weave_m(model: Aloft, path_m: np.ndarray, orbit_m: float) -> np.ndarray:
    """Offsets from a path that bring the airspeed up to the thriftiest.

    They run round a circle, which is flattened along the path, into a weave, as the target gets faster.
    """
    speeds_mps, powers_w = model.level_power_w()
    tightest_mps = np.sqrt(MOST_ORBIT_ACCEL_SHARE * model.max_accel_mps2 * orbit_m)
    thrifty_mps = np.clip(speeds_mps[powers_w.argmin()], 1e-9, tightest_mps)
    air_mps = gaussian_filter1d(np.gradient(path_m, axis=0) - model.wind_mps, PACE_SMOOTHING_S, axis=0)
    airspeed_mps = np.linalg.norm(air_mps, axis=1)
    pace = airspeed_mps / thrifty_mps
    spare = np.sqrt(np.maximum(1 - pace**2, 0))  # the share of the thriftiest speed to be made up sideways
    flattening = np.interp(pace, CIRCLING_TO_WEAVING, [0, 1])

    size = np.interp(spare, [0, NARROWING_SPARE], [LEAST_WEAVE, 1]) * (pace < STRAIGHT_PACE)
    sizes_m = orbit_m * gaussian_filter1d(size, PACE_SMOOTHING_S)
    # A weave moves along one axis and a circle along two, so it must swing faster by the root of two.
    turn_rate = thrifty_mps * np.maximum(spare, NARROWING_SPARE) * np.sqrt(1 + flattening) / orbit_m
    circle_m = sizes_m[:, None] * np.column_stack([np.cos(turn_rate.cumsum()), np.sin(turn_rate.cumsum())])
    heading = air_mps / (airspeed_mps[:, None] + 1e-9)
    along_m = (circle_m * heading).sum(axis=1)
    return circle_m - (flattening * along_m)[:, None] * heading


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
