"""An autopilot's mission: waypoints in metres, and the MAVLink items that stand for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from irt_gym.tracks import Projection

MAX_ITEMS = 500  # PX4 stores about this many, and ArduPilot about 700
FIXED_ITEMS = 5  # home, take-off and landing, and two for the camera
DEGREE_DECIMALS = 7  # MAVLink sends degrees times 1e7
DECIMALS = 2
TAKE_OFF_PITCH_DEG = 15.0  # for fixed wings
GLIDE_SLOPE = math.tan(math.radians(4.5))  # PX4 refuses a fixed wing's approach steeper than 5 degrees
AIRSPEED = 0
GROUND_SPEED = 1
SAME_THROTTLE = -1


class Command(IntEnum):
    """MAV_CMD"""

    WAYPOINT = 16  # hold time, acceptance radius
    LAND = 21
    TAKE_OFF = 22  # pitch
    CHANGE_SPEED = 178  # kind of speed, speed, throttle
    LOOK_AT = 195  # DO_SET_ROI_LOCATION
    LOOK_AT_NOTHING = 197  # DO_SET_ROI_NONE
    TILT_CAMERA = 1000  # DO_GIMBAL_MANAGER_PITCHYAW: pitch


class Frame(IntEnum):
    """MAV_FRAME"""

    ABOVE_SEA = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


class Item(NamedTuple):
    command: Command
    frame: Frame
    parameters: tuple[float, float, float] = (0.0, 0.0, 0.0)
    place: tuple[float, float, float] = (0.0, 0.0, 0.0)  # latitude, longitude and altitude

    @property
    def yaw(self) -> float:
        """The fourth parameter. NaN leaves the heading to the autopilot, where 0 would mean north to PX4."""
        is_flown_to = self.command in (Command.WAYPOINT, Command.LAND, Command.TAKE_OFF)
        return math.nan if is_flown_to and self.frame == Frame.ABOVE_HOME else 0.0


@dataclass
class Waypoint:
    place_m: tuple[float, float, float]  # east, north and up, as in a state
    radius_m: float  # of acceptance. ArduCopter ignores it.
    speed_mps: float = 0.0  # on the leg that leads here
    hold_s: float = 0.0
    due_s: float = 0.0  # when the route leaves it; no item holds this
    look_at_m: tuple[float, float, float] | None = None  # on that leg; None for straight down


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


def mission_items(
    mission: WaypointMission, projection: Projection, is_fixed_wing: bool, home_z_m: float = 0.0
) -> list[Item]:
    """Heights are above home, so a mission follows the ground with no terrain data on board."""

    def placed(command: Command, place_m: Sequence[float], first: float = 0.0, second: float = 0.0) -> Item:
        latitude, longitude = projection.to_degrees(np.array(place_m[:2])).round(DEGREE_DECIMALS).tolist()
        height_m = round(place_m[2] - home_z_m, DECIMALS)
        return Item(command, Frame.ABOVE_HOME, (first, second, 0.0), (latitude, longitude, height_m))

    items = [placed(Command.TAKE_OFF, mission.start_m, TAKE_OFF_PITCH_DEG if is_fixed_wing else 0.0)]
    for number, waypoint in enumerate(mission.waypoints):
        # The speed comes first: ArduCopter runs only one such item before it starts the leg.
        speed = (AIRSPEED if is_fixed_wing else GROUND_SPEED, waypoint.speed_mps, SAME_THROTTLE)
        items.append(Item(Command.CHANGE_SPEED, Frame.NO_POSITION, speed))
        if waypoint.look_at_m:
            items.append(placed(Command.LOOK_AT, waypoint.look_at_m))
        elif number == 0:
            items.append(Item(Command.TILT_CAMERA, Frame.NO_POSITION, (-90.0, 0.0, 0.0)))
        items.append(placed(Command.WAYPOINT, waypoint.place_m, waypoint.hold_s, waypoint.radius_m))
    # The camera looks ahead again, clear of the ground.
    release = Command.LOOK_AT_NOTHING if mission.waypoints[0].look_at_m else Command.TILT_CAMERA
    items.append(Item(release, Frame.NO_POSITION))
    return [*items, placed(Command.LAND, (*_touchdown_m(mission, is_fixed_wing), home_z_m))]


def _touchdown_m(mission: WaypointMission, is_fixed_wing: bool) -> np.ndarray:
    """Below the last waypoint, or for a fixed wing at the end of a straight glide."""
    *_, before_m, last_m = np.array([mission.start_m, *(each.place_m for each in mission.waypoints)])
    ahead_m = last_m[:2] - before_m[:2]
    glide_m = last_m[2] / GLIDE_SLOPE if is_fixed_wing else 0.0
    return last_m[:2] + glide_m * ahead_m / max(math.hypot(*ahead_m), 1e-9)
