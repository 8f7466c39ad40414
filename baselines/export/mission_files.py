"""QGroundControl's .plan and MAVLink's plain-text .waypoints, as their developer guides define them."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from baselines.export.items import DEGREE_DECIMALS, Command, Frame, Item
from irt_gym.site import Circle, Zone
from irt_gym.tracks import Projection

Home = tuple[float, float, float]  # latitude, longitude and elevation above the sea
_Row = tuple[int, int, Sequence[float], Sequence[float]]  # frame, command, four parameters and a place

_GENERIC_AUTOPILOT = 0  # MAV_AUTOPILOT
_FIXED_WING = 1  # MAV_TYPE
_QUADROTOR = 2
_FENCE_CORNER = 5002  # MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION
_FENCE_CIRCLE = 5004  # MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION
_ABOVE_HOME = 1  # QGroundControl's altitude mode


def waypoints_text(items: Sequence[Item], home: Home) -> str:
    """Item 0 is the home position, as ArduPilot expects. The fence has a file of its own."""
    items = [Item(Command.WAYPOINT, Frame.ABOVE_SEA, place=home), *items]
    return _plain_text(
        [(item.frame, item.command, (*item.parameters, item.yaw), item.place) for item in items]
    )


def fence_text(fence: dict[str, Any]) -> str:
    """A plan's fence, in the same plain text."""
    rows: list[_Row] = []
    for zone in fence["circles"]:
        circle = zone["circle"]
        rows.append((Frame.ABOVE_SEA, _FENCE_CIRCLE, (circle["radius"], 0, 0, 0), (*circle["center"], 0)))
    for zone in fence["polygons"]:
        corners = zone["polygon"]
        rows += [
            (Frame.ABOVE_SEA, _FENCE_CORNER, (len(corners), 0, 0, 0), (*corner, 0)) for corner in corners
        ]
    return _plain_text(rows)


def _plain_text(rows: Sequence[_Row]) -> str:
    lines = ["QGC WPL 110"]
    continues = 1
    for index, (frame, command, parameters, (latitude, longitude, altitude)) in enumerate(rows):
        is_current = int(index == 0)
        values = ("NaN" if math.isnan(value) else f"{value:.2f}" for value in parameters)
        place = (f"{latitude:.{DEGREE_DECIMALS}f}", f"{longitude:.{DEGREE_DECIMALS}f}", f"{altitude:.2f}")
        lines.append(
            "\t".join(map(str, (index, is_current, int(frame), int(command), *values, *place, continues)))
        )
    return "\n".join(lines) + "\n"


def plan_text(items: Sequence[Item], home: Home, fence: dict[str, Any], is_fixed_wing: bool) -> str:
    first_speed_mps = next(item.parameters[1] for item in items if item.command == Command.CHANGE_SPEED)
    mission = {
        "version": 2,
        "firmwareType": _GENERIC_AUTOPILOT,
        "vehicleType": _FIXED_WING if is_fixed_wing else _QUADROTOR,
        "globalPlanAltitudeMode": _ABOVE_HOME,
        "cruiseSpeed": first_speed_mps,
        "hoverSpeed": first_speed_mps,
        "plannedHomePosition": home,
        "items": [_simple_item(item, number) for number, item in enumerate(items, start=1)],
    }
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "irt-gym",
        "mission": mission,
        "geoFence": fence,
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=1) + "\n"


def _simple_item(item: Item, number: int) -> dict[str, Any]:
    has_place = item.frame != Frame.NO_POSITION
    simple = {
        "type": "SimpleItem",
        "doJumpId": number,
        "autoContinue": True,
        "command": item.command.value,
        "frame": item.frame.value,
        "params": [*item.parameters, None if math.isnan(item.yaw) else item.yaw, *item.place],
    }
    altitude = {"Altitude": item.place[2], "AltitudeMode": _ABOVE_HOME, "AMSLAltAboveTerrain": None}
    return simple | altitude if has_place else simple


def fence_of(zones: Sequence[Zone], projection: Projection) -> dict[str, Any]:
    """The keep-out zones as a plan's exclusion fences."""

    def degrees(points_m: Any) -> list:
        return projection.to_degrees(np.array(points_m)).round(DEGREE_DECIMALS).tolist()

    circles = []
    polygons = []
    for zone in zones:
        if isinstance(zone, Circle):
            circle = {"center": degrees(zone.centre_m), "radius": zone.radius_m}
            circles.append({"version": 1, "inclusion": False, "circle": circle})
            continue
        for piece in _without_holes(zone.shape()):
            clockwise = shapely.geometry.polygon.orient(piece, sign=-1).exterior.coords[:-1]
            polygons.append({"version": 1, "inclusion": False, "polygon": degrees(clockwise)})
    return {"version": 2, "circles": circles, "polygons": polygons}


def _without_holes(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    """A fence has no holes, and a dock may stand in one, so the zone is cut through each."""
    if not polygon.interiors:
        return [polygon]
    west, south, east, north = polygon.bounds
    through_m = shapely.Polygon(polygon.interiors[0]).representative_point().x
    halves = (shapely.box(west, south, through_m, north), shapely.box(through_m, south, east, north))
    parts = (part for half in halves for part in shapely.get_parts(polygon.intersection(half)))
    return [piece for part in parts if part.area > 0 for piece in _without_holes(part)]
