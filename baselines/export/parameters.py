"""The autopilot's parameters that a rotorcraft's mission relies on, as ground stations load them."""

import math
from collections.abc import Mapping

import numpy as np

from baselines.export.copter import CopterModel
from baselines.export.items import WaypointMission
from baselines.export.navigator import CORNER_RADIUS_M, TOUCH_DOWN_HEIGHT_M, TOUCH_DOWN_MPS
from baselines.export.s_curve import JERK_MPS3, JERK_RISE_S

_CM = 100
_POLYGONS_AND_CIRCLES = 4  # FENCE_TYPE. The default adds a ceiling of 100 m and a circle of 300 m.
_PX4_HEIGHT_RADIUS_M = 5.0  # By default, PX4 reaches a waypoint only within 0.8 m of its height.
_LOWEST_RETURN_M = 30.0  # above the ground, for an aircraft that has no floor
_FLOAT = 9  # MAV_PARAM_TYPE_REAL32


def parameter_files(model: CopterModel, mission: WaypointMission) -> dict[str, str]:
    """Their texts, by suffix: Mission Planner's format for ArduCopter, and QGroundControl's for PX4."""
    ardupilot = arducopter_parameters(model, mission)
    px4 = px4_parameters(model, mission)
    return {
        "param": _text("ArduCopter", [f"{name},{value:g}" for name, value in ardupilot.items()]),
        "px4.params": _text("PX4", [f"1\t1\t{name}\t{value:g}\t{_FLOAT}" for name, value in px4.items()]),
    }


def arducopter_parameters(model: CopterModel, mission: WaypointMission) -> Mapping[str, float]:
    navigator = model.navigator
    parameters = {
        "WPNAV_SPEED": round(_CM * _fastest_mps(mission)),
        "WPNAV_SPEED_UP": round(_CM * navigator.climb_mps),
        "WPNAV_SPEED_DN": round(_CM * navigator.descent_mps),
        "WPNAV_ACCEL": round(_CM * navigator.accel_mps2),
        "WPNAV_ACCEL_C": round(_CM * navigator.corner_accel_mps2),
        "WPNAV_ACCEL_Z": round(_CM * navigator.vertical_accel_mps2),
        "WPNAV_JERK": JERK_MPS3,
        "WPNAV_RADIUS": _CM * CORNER_RADIUS_M,
        "ATC_INPUT_TC": JERK_RISE_S / 2,
        "LAND_SPEED_HIGH": round(_CM * navigator.descent_mps),
        "LAND_ALT_LOW": _CM * TOUCH_DOWN_HEIGHT_M,
        "LAND_SPEED": _CM * TOUCH_DOWN_MPS,
        "RTL_ALT": _CM * _return_height_m(model, mission),
    }
    if model.corridor.airspace.keep_out:
        parameters |= {"FENCE_TYPE": _POLYGONS_AND_CIRCLES, "FENCE_ENABLE": 1}
    return parameters


def px4_parameters(model: CopterModel, mission: WaypointMission) -> Mapping[str, float]:
    """The same limits. PX4 times its legs differently, and has flown none of our missions."""
    navigator = model.navigator
    return {
        "MPC_XY_VEL_MAX": math.ceil(_fastest_mps(mission)),
        "MPC_XY_CRUISE": _fastest_mps(mission),
        "MPC_Z_VEL_MAX_UP": navigator.climb_mps,
        "MPC_Z_V_AUTO_UP": navigator.climb_mps,
        "MPC_Z_VEL_MAX_DN": navigator.descent_mps,
        "MPC_Z_V_AUTO_DN": navigator.descent_mps,
        "MPC_ACC_HOR": navigator.accel_mps2,
        "MPC_JERK_AUTO": JERK_MPS3,
        "NAV_MC_ALT_RAD": _PX4_HEIGHT_RADIUS_M,
        "RTL_RETURN_ALT": _return_height_m(model, mission),
    }


def _fastest_mps(mission: WaypointMission) -> float:
    return max(waypoint.speed_mps for waypoint in mission.waypoints)


def _return_height_m(model: CopterModel, mission: WaypointMission) -> int:
    """Above home. A failsafe flies straight back, so this clears the ground from every waypoint."""
    corridor = model.corridor
    home_m = np.array(model.dock_m or (*mission.start_m[:2], 0.0))
    level_m = np.array([(*waypoint.place_m[:2], home_m[2]) for waypoint in mission.waypoints])
    least_m, _ = corridor.ground.heights_along_m(level_m, home_m)
    return math.ceil(max(corridor.lowest_m, _LOWEST_RETURN_M) - least_m.min())


def _text(autopilot: str, lines: list[str]) -> str:
    heading = f"# For {autopilot}. Save your own parameters, then load these before the mission."
    return "\n".join([heading, *lines]) + "\n"
