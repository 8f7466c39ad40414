"""An autopilot's mission: waypoints in metres, and the MAVLink items that stand for them."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from irt_gym.tracks import Projection

MAX_ITEMS = 500  # PX4 stores about this many, and ArduPilot about 700
DEGREE_DECIMALS, DECIMALS = 7, 2  # MAVLink sends degrees times 1e7
TAKE_OFF_PITCH_DEG = 15.0  # for fixed wings
GLIDE_SLOPE = math.tan(math.radians(4.5))  # PX4 refuses a fixed wing's approach steeper than 5 degrees


class Command(IntEnum):
    """MAV_CMD"""

    WAYPOINT = 16  # hold time, acceptance radius
    LAND = 21
    TAKE_OFF = 22  # pitch
    CHANGE_SPEED = 178  # 0 for airspeed or 1 for ground speed, the speed, -1 to leave the throttle alone


class Frame(IntEnum):
    """MAV_FRAME"""

    ABOVE_SEA = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


class Item(NamedTuple):
    command: Command
    frame: Frame
    parameters: tuple[float, float, float] = (0.0, 0.0, 0.0)  # The fourth, the yaw, is left to the autopilot.
    place: tuple[float, float, float] = (0.0, 0.0, 0.0)  # latitude, longitude and altitude


@dataclass
class Waypoint:
    place_m: tuple[float, float, float]  # east, north and up
    radius_m: float  # this near, the next leg begins
    speed_mps: float = 0.0  # on the leg that leads here
    hold_s: float = 0.0


@dataclass(frozen=True)
class WaypointMission:
    """Take off, climb to `start_m`, fly the waypoints and land. It has no clock but its launch."""

    tracker: int
    launch_s: float
    start_m: tuple[float, float, float]
    waypoints: list[Waypoint]


def as_stored(places_m: np.ndarray, projection: Projection) -> np.ndarray:
    """Places (..., 3) as they are after the rounding that a mission file gives them."""
    degrees = projection.to_degrees(places_m[..., :2]).round(DEGREE_DECIMALS)
    return np.concatenate([projection.to_metres(degrees), places_m[..., 2:].round(DECIMALS)], axis=-1)


def mission_items(mission: WaypointMission, projection: Projection, is_fixed_wing: bool) -> list[Item]:
    places_m = np.array([mission.start_m, *(waypoint.place_m for waypoint in mission.waypoints)])
    places_m = np.vstack([places_m, _touchdown_m(places_m, is_fixed_wing)])
    degrees = projection.to_degrees(places_m[:, :2]).round(DEGREE_DECIMALS)
    start, *places, touchdown = map(tuple, np.column_stack([degrees, places_m[:, 2]]).tolist())
    items = [Item(Command.TAKE_OFF, Frame.ABOVE_HOME, (TAKE_OFF_PITCH_DEG * is_fixed_wing, 0, 0), start)]
    for waypoint, place in zip(mission.waypoints, places, strict=True):
        speed = (0 if is_fixed_wing else 1, waypoint.speed_mps, -1)
        items.append(Item(Command.CHANGE_SPEED, Frame.NO_POSITION, speed))
        items.append(Item(Command.WAYPOINT, Frame.ABOVE_HOME, (waypoint.hold_s, waypoint.radius_m, 0), place))
    return [*items, Item(Command.LAND, Frame.ABOVE_HOME, place=touchdown)]


def _touchdown_m(places_m: np.ndarray, is_fixed_wing: bool) -> np.ndarray:
    """Below the last waypoint, or for a fixed wing at the end of a straight glide."""
    last_m = places_m[-1]
    ahead_m = last_m[:2] - places_m[-2, :2]
    glide_m = last_m[2] / GLIDE_SLOPE if is_fixed_wing else 0.0
    return np.append(last_m[:2] + glide_m * ahead_m / max(math.hypot(*ahead_m), 1e-9), 0.0)
