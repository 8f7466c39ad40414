"""Tighter limits for the set-points, so that a drone that strays from them still keeps the mission's."""

import itertools
import math
from dataclasses import replace
from typing import cast

import shapely

from irt_gym.errors import InputError
from irt_gym.scenario import Scenario
from irt_gym.site import Airspace
from irt_gym.site.zones import Circle, Polygon, Zone
from irt_gym.vehicles import Multirotor

STRAY_M = 3.0  # a set-point is never further than this from its drone at the start of a second
HEIGHT_MARGIN_M = 2.0
ZONE_MARGIN_M = 8.0  # also inside the radio's range. ArduCopter has strayed so far in a turn
LEAST_SEPARATION_M = 4.0  # kept even where the mission asks for none


def drones_of(scenario: Scenario) -> tuple[Multirotor, ...]:
    if not isinstance(scenario.vehicle, Multirotor):
        raise InputError(f"Only multirotors can be flown, and {scenario.name} has a {scenario.vehicle.kind}.")
    return cast(tuple[Multirotor, ...], scenario.trackers)


def with_wider_airspace(scenario: Scenario) -> Scenario:
    """Larger zones and separation. Agents are given these too, so that they plan routes that can be flown."""
    separation_m = max(scenario.separation_m, LEAST_SEPARATION_M) + 2 * STRAY_M
    docks = enumerate(scenario.starts_m, start=1)
    for (first, first_m), (second, second_m) in itertools.combinations(docks, 2):
        if (apart_m := math.dist(first_m, second_m)) < separation_m:
            raise InputError(
                f"Docks {first} and {second} are {apart_m:.1f} m apart. With margins for the autopilots' "
                f"errors they need {separation_m:g} m."
            )
    for number, outside_m in enumerate(scenario.airspace.nearest_zone(scenario.starts_m[:, :2])[0], start=1):
        if outside_m <= 2 * ZONE_MARGIN_M:  # a widened corner reaches so far
            raise InputError(
                f"Dock {number} is {outside_m:.1f} m from a keep-out zone. With margins for the autopilot's "
                f"errors it needs {2 * ZONE_MARGIN_M:g} m."
            )
    return replace(
        scenario, airspace=Airspace(separation_m, tuple(map(_widened, scenario.airspace.keep_out)))
    )


def with_tighter_drones(scenario: Scenario) -> Scenario:
    return replace(scenario, trackers=tuple(map(_tightened, drones_of(scenario))))


def _tightened(drone: Multirotor) -> Multirotor:
    if drone.ceiling_m - drone.floor_m < (least_m := 2 * HEIGHT_MARGIN_M + 2):
        raise InputError(f"To leave room for margins, ceiling_m must be {least_m:g} m above floor_m.")
    return replace(
        drone,
        floor_m=drone.floor_m + HEIGHT_MARGIN_M,
        ceiling_m=drone.ceiling_m - HEIGHT_MARGIN_M,
        radio_m=drone.radio_m and drone.radio_m - ZONE_MARGIN_M,
    )


def _widened(zone: Zone) -> Zone:
    if isinstance(zone, Circle):
        return replace(zone, radius_m=zone.radius_m + ZONE_MARGIN_M)
    shape = shapely.buffer(zone.shape(), ZONE_MARGIN_M, join_style="mitre", mitre_limit=2)
    return Polygon(tuple(shape.exterior.coords), tuple(tuple(ring.coords) for ring in shape.interiors))
