"""Guided control of a fleet, each second: who returns, who makes room, and what each may safely do."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from irt_gym.ops import equation
from irt_gym.site import Airspace
from irt_gym.site.detours import way_to_dock
from irt_gym.site.tables import SiteTables
from irt_gym.vectors import TINY, Vector, along, between, length, nearest_on_segment, on_ground, vector
from irt_gym.vehicles.aircraft import battery_rate
from irt_gym.vehicles.base import BATTERY, Wind
from irt_gym.vehicles.multirotor.avoiding import braking_command, claim_of, safe_command
from irt_gym.vehicles.multirotor.homing import homing_command, trip_home
from irt_gym.vehicles.multirotor.physics import dock_m, is_on_pad
from irt_gym.vehicles.multirotor.slopes import slopes_use_up
from irt_gym.vehicles.multirotor.steering import next_velocity, stays_on_dock
from irt_gym.vehicles.multirotor.terrain import above_ground, following_ground

#: One record for each tracker. The first three fields are fixed for a mission; the rest are scratch.
MEMBER = np.dtype(
    [
        *[(name, "f8") for name in ("spacing_m", "zone_buffer_m", "approach_height_m")],
        *[(name, "f8", 3) for name in ("wanted", "allowed", "next_m", "stop_m")],
        *[(name, "?") for name in ("is_airborne", "is_homing")],
    ],
    align=True,
)

SPACING_BUFFER_M = 1.0  # kept beyond the separation, where the docks leave room for it
ZONE_BUFFER_M = 2.0  # kept from zones, likewise
DOCK_PLAY_M = 0.2  # a tracker over its dock may be this far off centre
CROWDING_S = 6.0  # allowed on the way home for each other tracker in the air
SHORTEST_SORTIE_S = 30.0  # without charge for this, launches would be hops that never let it charge
RIGHT_OF_WAY_S = 5.0  # a returning tracker has right of way over this much of its path
MAKE_ROOM_SPACINGS = 1.8  # others leave that path by this many spacings
MAKE_ROOM_SPEED_SHARE = 0.8  # quicker than a sideways swerve, or the two would walk aside together


def member_records(trackers: Sequence[Any], separation_m: float, airspace: Airspace) -> np.ndarray:
    docks_m = np.array([dock_m(tracker) for tracker in trackers])
    nearest_m = min((math.dist(*pair) for pair in itertools.combinations(docks_m, 2)), default=math.inf)
    spacing_m = min(separation_m + SPACING_BUFFER_M, nearest_m - DOCK_PLAY_M) if separation_m else -math.inf
    team = np.zeros(len(trackers), MEMBER)
    team["spacing_m"] = spacing_m
    team["zone_buffer_m"] = np.minimum(ZONE_BUFFER_M, airspace.nearest_zone(docks_m[:, :2])[0] / 2)
    above_columns_m = max(tracker.floor_m for tracker in trackers) + max(spacing_m, 0) + SPACING_BUFFER_M
    team["approach_height_m"] = [min(above_columns_m, tracker.ceiling_m - 1) for tracker in trackers]
    return team


@equation
def _put(values: Vector, out: Any) -> None:
    out[0], out[1], out[2] = values


@equation
def _stake_claim(drone: Any, state: Any, member: Any, velocity_mps: Vector) -> None:
    next_m, stop_m = claim_of(drone, state, velocity_mps)
    _put(next_m, member.next_m)
    _put(stop_m, member.stop_m)


@equation
def _decide_return(
    drone: Any,
    index: int,
    state: Any,
    team: Any,
    site: SiteTables,
    time_left_s: float,
    wind: Wind,
    guarded: bool,
) -> None:
    """Send a tracker home if its policy asks, or if this is the last safe moment."""
    member = team[index]
    is_asked = member.wanted[2] < -drone.max_descent_mps
    member.is_homing = is_asked
    if stays_on_dock(drone, state, vector(member.wanted)):
        member.is_homing = False
        _put((0.0, 0.0, 0.0), member.wanted)
        _put((0.0, 0.0, 0.0), member.allowed)
        return
    way = way_to_dock(site.edges, site.corners, index, vector(state), dock_m(drone))
    relative = above_ground(drone, site.ground, state)
    if guarded and not is_asked:
        delay_s = 0.0
        for other in range(len(team)):
            delay_s += CROWDING_S * (other != index and team[other].is_airborne)
        needed_s, needed_pct = trip_home(drone, relative, way, member.approach_height_m, delay_s, wind)
        if not member.is_airborne:
            hover_w = drone.thin_air * (drone.profile_w + drone.induced_w)
            needed_pct -= battery_rate(drone, hover_w) * SHORTEST_SORTIE_S
        spare = (time_left_s - needed_s, state[BATTERY] - drone.reserve_pct - needed_pct)
        member.is_homing = not min(spare) > 0 or slopes_use_up(
            drone, site.ground, site, index, state, way, spare, wind
        )
    command = vector(member.wanted)
    if member.is_homing:
        command = homing_command(drone, relative, way, member.approach_height_m, wind)
    _put(command, member.allowed)
    if is_asked:
        _put(command, member.wanted)


@equation
def _making_room(drone: Any, index: int, states: Any, team: Any) -> Vector:
    """A tracker's own command, unless it is in the way of one that is returning."""
    place_m = vector(states[index])
    command = vector(team[index].allowed)
    nearest_m = MAKE_ROOM_SPACINGS * team[index].spacing_m
    for other in range(len(team)):
        if team[other].is_homing and team[other].is_airborne:
            start_m = vector(states[other])
            heading = vector(team[other].allowed)
            away_m = between(
                nearest_on_segment(place_m, start_m, along(start_m, heading, RIGHT_OF_WAY_S)), place_m
            )
            if length(away_m) < nearest_m:
                nearest_m = length(away_m)
                # The small terms choose a side for a tracker that is dead ahead, or straight below.
                aside = along(on_ground(away_m), (0.1 - heading[1], heading[0], 0.0), 0.01)
                speed_mps = MAKE_ROOM_SPEED_SHARE * drone.max_speed_mps
                command = along((0.0, 0.0, 0.0), aside, speed_mps / (length(aside) + TINY))
    return command


@equation
def guide_team(
    drones: Any, states: Any, team: Any, site: SiteTables, time_left_s: float, wind: Wind, guarded: bool
) -> None:
    """From each member's `wanted` command, write the `allowed` one.

    A wish to return becomes the command that does so, in `wanted` too: that is not the failsafe's doing.
    Likewise a climb above the ground becomes a true climb, in both.
    """
    for index in range(len(team)):
        team[index].is_airborne = not is_on_pad(drones[index], states[index])
    for index in range(len(team)):
        drone = drones[index]
        state = states[index]
        _decide_return(drone, index, state, team, site, time_left_s, wind, guarded)
        wanted = following_ground(drone, site.ground, state, vector(team[index].wanted), wind)
        _put(wanted, team[index].wanted)
        if not guarded:
            _put(wanted, team[index].allowed)
        elif team[index].is_airborne and index:  # those before it must leave it room to brake
            _stake_claim(drone, state, team[index], braking_command(drone, state))
    for index in range(len(team) if guarded else 0):
        drone = drones[index]
        state = states[index]
        member = team[index]
        command = vector(member.allowed)
        if stays_on_dock(drone, state, command):
            continue
        if member.is_airborne and not member.is_homing:
            command = _making_room(drone, index, states, team)
        command = safe_command(drone, index, states, team, site, command, wind)
        _put(command, member.allowed)
        member.is_airborne = not stays_on_dock(drone, state, command)
        _stake_claim(drone, state, member, next_velocity(drone, state, command, wind))
