"""How the failsafe keeps aircraft apart: each has a layer of heights, a separation below the next.

Wind does not move an aircraft up or down, so this holds whatever they do and however they drift.
"""

import itertools
import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.vehicles import CALM, Aircraft

CLIMB_SHARE = 0.8  # of the limit: every failsafe climbs to its layer at least this fast
LEVELLING_S = 3.0  # for each metre of a layer's depth, and once more: a thicker layer is entered more gently


@dataclass(frozen=True)
class Layers:
    floors_m: np.ndarray
    ceilings_m: np.ndarray
    settling_s: float  # for this long at the start all fly straight on, or hover, while they reach them


def needs_layers(scenario: Scenario) -> bool:
    return isinstance(scenario.vehicle, Aircraft) and scenario.separation_m > 0 and len(scenario.trackers) > 1


def layers_of(scenario: Scenario) -> Layers | None:
    """As high as they go, in the order of the starts; the lowest has the rest. None where none fit."""
    team = cast(tuple[Aircraft, ...], scenario.trackers)
    if not needs_layers(scenario) or (depth_m := team[0].layer_depth_m) is None:
        return None
    starts_m = scenario.starts_m[:, 2]
    order = np.argsort(-scenario.starts_m[:, 2], kind="stable")
    floors_m = np.zeros(len(team))
    ceilings_m = np.zeros(len(team))
    top_m = math.inf
    for index in order:
        aircraft = team[index]
        ceilings_m[index] = min(aircraft.ceiling_m, top_m)
        floors_m[index] = ceilings_m[index] - depth_m
        end_m = 0.0 if scenario.until_reserve else aircraft.end_height_m
        if floors_m[index] < aircraft.floor_m or ceilings_m[index] < end_m:
            return None
        top_m = floors_m[index] - scenario.separation_m
    floors_m[order[-1]] = team[order[-1]].floor_m
    outside_m = np.abs(starts_m - np.clip(starts_m, floors_m, ceilings_m))
    climbing_s = (outside_m / [CLIMB_SHARE * aircraft.max_climb_mps for aircraft in team]).max()
    return Layers(floors_m, ceilings_m, climbing_s and climbing_s + LEVELLING_S * (1 + depth_m))


def separation_gap(scenario: Scenario) -> str | None:
    """Why the failsafe may let two aircraft come too close."""
    if not needs_layers(scenario):
        return None
    team = cast(tuple[Aircraft, ...], scenario.trackers)
    layers = layers_of(scenario)
    if team[0].layer_depth_m is None:
        return f"a {scenario.vehicle.kind}'s does not keep it from other trackers"
    if layers is None:
        return (
            "between the end height and the ceiling there is no room for a layer of heights for each tracker"
        )
    if not layers.settling_s:
        return None
    times_s = np.linspace(0, layers.settling_s, 1000)
    paths = [_straight_on(aircraft, times_s) for aircraft in team]
    for (first, (first_m, lag_m)), (second, (second_m, other_lag_m)) in itertools.combinations(
        enumerate(paths, start=1), 2
    ):
        room_m = np.linalg.norm(first_m - second_m, axis=1) - np.maximum(lag_m, other_lag_m)
        if room_m.min() < scenario.separation_m:
            return f"trackers {first} and {second} may meet before they reach their layers of height"
    return None


def _straight_on(aircraft: Aircraft, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its places under the zero action, and how far behind them a climb may leave it."""
    start = aircraft.start_state()
    inputs = aircraft.autopilot(start, aircraft.command((0.0,) * len(aircraft.command_names)), CALM)
    velocity_mps = aircraft.rates(start, inputs, CALM)[:2]
    speed_mps = math.hypot(*velocity_mps)
    lost_mps = speed_mps - math.sqrt(max(speed_mps**2 - aircraft.max_climb_mps**2, 0))
    return start[:2] + np.outer(times_s, velocity_mps), lost_mps * times_s
