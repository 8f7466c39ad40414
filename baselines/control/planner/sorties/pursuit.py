"""A first guess at an on-station trajectory: the guidance law's flight along a reference path.

The reference is the centre of the assigned group, plus a circle or a weave that brings the airspeed up to
the endurance speed, at which the power is least.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, cast

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from baselines.control.fleet.drones import POSITION_AXES, VELOCITY_AXES, within_radio_m
from baselines.control.fleet.guidance import AimPoints, Guidance, follow_mps, outside_zones_m
from baselines.control.fleet.terrain import sight_radii_m
from baselines.control.planner.sorties.airborne import ENDLESS_START_PCT, AirborneModel
from baselines.control.planner.sorties.assignment import Assignment
from baselines.control.solver.site import swerved_m
from baselines.control.solver.trajectory import Trajectory
from irt_gym.scenario import Scenario
from irt_gym.simulation.pilot import TeamPilot
from irt_gym.site.detours import CORNER_CLEARANCE_M, Detours
from irt_gym.vehicles import BATTERY, HEIGHT, Multirotor, Wind

ORBIT_RADII = 0.7  # the rest of the range is left for the target's own wandering
WIDEST_CIRCLED_RADII = 0.85  # the orbit shrinks as a group spreads, to nothing at this
MOST_ORBIT_ACCEL_SHARE = 0.4  # of the limit; a tighter circle costs more than it saves
# A slow target is circled and a faster one is woven behind: by its airspeed, over the endurance speed.
CIRCLING_TO_WEAVING = (0.4, 0.6)
LEAST_WEAVE = 0.3  # of the full size: a straight line would be a saddle, which the solver could not leave
NARROWING_SPARE = 0.5  # with less of the endurance speed to make up sideways, the weave narrows
STRAIGHT_PACE = 1.2  # past this share of the endurance speed, there is nothing to gain by weaving
SMOOTHING_S = 4.0  # takes a receiver's jitter out of the path
PACE_SMOOTHING_S = 15  # about a quarter of a circle, so that the pattern changes slowly
CLOSING_S = 6.0  # an offset from the reference is taken out over this long
DECISION_S = 2  # between commands
LOOK_AHEAD_S = 600  # for a place to intercept a target that has got away
UNDER_CEILING_M = 0.5
UNDER_CEILING_BANDS = 0.08  # over uneven ground: of the distance from the floor to the ceiling
PATH_SMOOTHING_S = 1.5  # rounds the corners between an interceptor's flybys
STAND_OFF_SHARE = 0.2  # of the way from the stand-off to the range's edge: the guidance cuts corners


def pursue(mission: Scenario, assignment: Assignment, detours: Detours, weaves: bool) -> Trajectory:
    """At each second, for the mission's one tracker. It obeys every limit, so it can be flown as it is."""
    model = cast(AirborneModel, mission.vehicle)
    radius_m = mission.ranges[0].radius_at(model.ceiling_m)
    reference = _reference(mission, model, assignment, weaves)
    next_mps = np.gradient(reference.places_m, axis=0)[1:]
    guidance = Guidance(model, detours, DECISION_S)
    ground = mission.ground
    under_m = UNDER_CEILING_M if ground.is_flat else UNDER_CEILING_BANDS * (model.ceiling_m - model.floor_m)

    def command_mps(second: int, place_m: np.ndarray) -> np.ndarray:
        offset_m = reference.places_m[second] - place_m
        if reference.is_seen[second] and offset_m @ offset_m < (radius_m / 2) ** 2:
            return follow_mps(offset_m, next_mps[second], CLOSING_S)
        ahead_s = np.flatnonzero(reference.is_seen[second : second + LOOK_AHEAD_S])
        if not len(ahead_s):
            return np.zeros(2)
        aims = AimPoints(ahead_s, reference.places_m[second + ahead_s], np.ones(len(ahead_s), bool))
        return guidance.intercept_mps(place_m, aims, model.wind_mps, on_time=True)

    pilot = _pilot(mission, model)
    states = np.zeros((mission.duration_s + 1, 1, len(model.state_names)))
    inputs = np.zeros((mission.duration_s, 1, 3))
    command = np.zeros((1, 3))
    states[..., BATTERY] = ENDLESS_START_PCT
    seen_from_m = reference.places_m[reference.is_seen]
    start_m = seen_from_m[0] if len(seen_from_m) else mission.starts_m[0, :HEIGHT]
    states[0, 0, POSITION_AXES] = (*start_m, ground.height_m(start_m) + model.ceiling_m - under_m)
    for second, state in enumerate(states[:-1, 0]):
        if second % DECISION_S == 0:
            command[0, :2] = command_mps(second, state[:HEIGHT])
            if not ground.is_flat:
                below_m = ground.height_m(state) + model.ceiling_m - under_m - state[HEIGHT]
                command[0, 2] = max(follow_mps(below_m, 0, CLOSING_S), -model.max_descent_mps / 2)
        inputs[second] = pilot(states[second], command)
        following = states[second + 1, 0]
        following[VELOCITY_AXES] = state[VELOCITY_AXES] + inputs[second, 0]
        following[POSITION_AXES] = state[POSITION_AXES] + state[VELOCITY_AXES] + inputs[second, 0] / 2
    return Trajectory(reference.times_s, states, inputs)


def _pilot(mission: Scenario, model: AirborneModel) -> Callable[[np.ndarray, np.ndarray], Any]:
    """From states and commands to inputs. With nothing to avoid, the uncompiled autopilot will do."""
    drone = Multirotor(**{field.name: getattr(model, field.name) for field in fields(Multirotor)})
    wind = Wind(*mission.forecast_wind_mps)
    if mission.ground.is_flat and not mission.airspace.keep_out and drone.radio_m is None:
        return lambda states, commands: drone.autopilot(states[0].tolist(), commands[0].tolist(), wind)
    pilot = TeamPilot(replace(mission, trackers=(replace(drone, energy_factor=1e-9),)))
    return lambda states, commands: pilot.inputs(states, commands, np.inf, wind)


def _reference(mission: Scenario, model: AirborneModel, assignment: Assignment, weaves: bool) -> AimPoints:
    """Where to be at each second, within the site's rules; and whether there is a reason to be there."""
    seconds = np.arange(mission.duration_s + 1.0)
    radius_m = mission.ranges[0].radius_at(model.ceiling_m)
    if assignment.path_m is not None:
        wanted_m = gaussian_filter1d(assignment.path_m, PATH_SMOOTHING_S, axis=0, mode="nearest")
    else:
        wanted_m = gaussian_filter1d(assignment.centres_m, SMOOTHING_S, axis=0, mode="nearest")
        if weaves:
            wanted_m += _room(mission, model, assignment, wanted_m) * _weave_m(
                model, wanted_m, ORBIT_RADII * radius_m
            )
    if mission.stand_off_m:
        clear_m = mission.stand_off_m + STAND_OFF_SHARE * max(radius_m - mission.stand_off_m, 0)
        for path in mission.paths:
            target_m = path.position(seconds)
            is_present = path.is_present(seconds)[:, None]
            wanted_m = np.where(is_present, target_m + swerved_m(wanted_m - target_m, clear_m), wanted_m)

    places_m = within_radio_m(model, outside_zones_m(mission.airspace, wanted_m))
    is_free = mission.airspace.nearest_zone(places_m)[0] > CORNER_CLEARANCE_M / 2
    is_near = np.linalg.norm(places_m - assignment.centres_m, axis=1) < radius_m + assignment.spreads_m
    is_unmoved = np.isclose(places_m, wanted_m, rtol=0).all(axis=1)
    return AimPoints(seconds, places_m, is_free & (is_near | is_unmoved) & assignment.group.any(axis=1))


def _room(mission: Scenario, model: AirborneModel, assignment: Assignment, path_m: np.ndarray) -> np.ndarray:
    """(time, 1): the share of a full weave for which the group, the zones and the ground leave room."""
    camera = mission.ranges[0]
    radius_m = camera.radius_at(model.ceiling_m)
    seconds = np.arange(len(path_m))
    sight_m = sight_radii_m(mission.ground, camera, model.ceiling_m, path_m[::PACE_SMOOTHING_S])
    sight_m = np.interp(seconds, seconds[::PACE_SMOOTHING_S], sight_m)
    widest_m = gaussian_filter1d(maximum_filter1d(assignment.spreads_m, 2 * PACE_SMOOTHING_S), SMOOTHING_S)
    group_room = (sight_m - widest_m / WIDEST_CIRCLED_RADII) / radius_m
    return np.minimum(mission.airspace.nearest_zone(path_m)[0] / radius_m, group_room).clip(0)[:, None]


def _weave_m(model: AirborneModel, path_m: np.ndarray, orbit_m: float) -> np.ndarray:
    """Offsets from a path that bring the airspeed up to the endurance speed.

    They run round a circle, which is flattened along the path, into a weave, as the target gets faster.
    """
    speeds_mps, powers_w = model.level_power_w()
    tightest_mps = np.sqrt(MOST_ORBIT_ACCEL_SHARE * model.max_accel_mps2 * orbit_m)
    endurance_mps = np.clip(speeds_mps[powers_w.argmin()], 1e-9, tightest_mps)
    air_mps = gaussian_filter1d(np.gradient(path_m, axis=0) - model.wind_mps, PACE_SMOOTHING_S, axis=0)
    airspeed_mps = np.linalg.norm(air_mps, axis=1)
    pace = airspeed_mps / endurance_mps
    spare = np.sqrt(np.maximum(1 - pace**2, 0))  # the share of the endurance speed to be made up sideways
    flattening = np.interp(pace, CIRCLING_TO_WEAVING, [0, 1])

    size = np.interp(spare, [0, NARROWING_SPARE], [LEAST_WEAVE, 1]) * (pace < STRAIGHT_PACE)
    sizes_m = orbit_m * gaussian_filter1d(size, PACE_SMOOTHING_S)
    # A weave moves along one axis and a circle along two, so it must swing faster by the root of two.
    turn_rate = endurance_mps * np.maximum(spare, NARROWING_SPARE) * np.sqrt(1 + flattening) / orbit_m
    circle_m = sizes_m[:, None] * np.column_stack([np.cos(turn_rate.cumsum()), np.sin(turn_rate.cumsum())])
    heading = air_mps / (airspeed_mps[:, None] + 1e-9)
    along_m = (circle_m * heading).sum(axis=1)
    return circle_m - (flattening * along_m)[:, None] * heading
