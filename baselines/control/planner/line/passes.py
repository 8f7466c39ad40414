"""The smoothed problem on a line: its meshes, its weights and its passes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from baselines.control.planner.line.charging import charging_terms
from baselines.control.planner.line.objective import LineWeights, LineWindows
from baselines.control.planner.line.scales import Scales, rails_of
from baselines.control.planner.route import Pass, Piece, each_alone
from baselines.control.planner.windows import NEARLY_IN, Windows, bend_margin_m
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.transcription import LONGEST_STEP_S
from irt_gym.scenario import Scenario
from irt_gym.vehicles import EAST


@dataclass(frozen=True)
class PassSettings:
    """One pass of the continuation. Times are in the grid's steps."""

    name: str
    sharpness: float  # k1 times the radius
    free_steps: float  # how far a window's ends may move
    thrift: float  # see LineWeights
    nearly: float = NEARLY_IN  # of the radius: a miss that still counts as a window
    is_joint: bool = True  # a small team is solved together, so that handovers move
    exact_s: float = 0  # steps this short follow the charger's own equation, at any speed


SOFT = PassSettings("soft edges", 16, 2, 0.03, nearly=0.1)  # the grid looks only at its own times
SHARP = PassSettings("sharp edges", 40, 1.2, 0.005)
FINE = PassSettings("fine mesh", 200, 0.4, 0.001, is_joint=False, exact_s=1)

SAMPLES = 2
OPTIONS = SolverOptions(tolerance=1e-3, max_iterations=60, barrier=1e-2)
# The meshes' steps, in the grid's.
COARSE_STEPS = 1
MEDIUM_STEPS = 0.5
FINE_STEPS = 0.3
FINEST_STEPS = 0.1
MISS_COST_STEPS = 6  # for a radius outside the range in a held step
BATTERY_WEIGHT = 1e-3  # only enough to break ties
QUICK_CROSSING = 0.6  # the share of the change in drain at a charger's edge that a step may span

MOST_JOINT_TRACKERS = 3  # beyond this, solving one at a time is far quicker
PARKED_CELLS = 0.05  # a tracker that moves less in a step is parked
PARKED_STEPS = 15  # and gets steps so many times longer,
WAKING_STEPS = 10  # but not this soon before or after it moves


def even_mesh_s(scales: Scales, first_s: float, last_s: float, steps: float) -> np.ndarray:
    """Finest for the first and last dashes."""
    return _mesh_s(scales, first_s, last_s, steps, np.array([first_s, last_s]), np.empty(0))


def fine_mesh_s(mission: Scenario, scales: Scales, route: Trajectory) -> np.ndarray:
    """Finest round the windows' ends."""
    changes = np.diff(Windows.of(mission, route, SAMPLES).owners, axis=0).any(axis=1)
    ends_s, first_s, last_s = route.times_s[np.r_[True, changes, True]], *route.times_s[[0, -1]]
    return _mesh_s(scales, first_s, last_s, FINE_STEPS, ends_s, _quick_crossings_s(mission, scales, route))


def pass_of(mission: Scenario, scales: Scales, settings: PassSettings, margin_m: float = 0.0) -> Pass:
    radius_m = mission.range.radius_m
    count = len(mission.trackers)

    def pieces(route: Trajectory) -> Iterator[Piece]:
        # Fixed for the pass: if each tracker saw the others' new paths, two could drop the same step.
        windows = Windows.of(mission, route, SAMPLES, settings.nearly)
        held = LineWeights(
            margin_m=margin_m + bend_margin_m(mission, route.times_s, SAMPLES),
            miss_cost=MISS_COST_STEPS * scales.step_s / radius_m,
            battery_weight=BATTERY_WEIGHT,
            thrift=settings.thrift,
        )
        free_s = max(settings.free_steps * scales.step_s, 2)
        is_joint = settings.is_joint and count <= MOST_JOINT_TRACKERS
        for group in [list(range(count))] if is_joint else each_alone(route):
            weights = windows.loosened(held, group, free_s, settings.sharpness / radius_m)
            steps = np.arange(len(route.inputs))
            if len(group) == 1:
                steps = _thin_where_parked(route, group[0], windows, scales)
            nodes = np.append(steps, len(route.inputs))
            charging = _charging(mission, route.on(route.times_s[nodes]), group, settings.exact_s)
            yield Piece(group, replace(weights.at(steps), **charging), nodes)

    return Pass(settings.name, pieces, OPTIONS, SAMPLES, objective=LineWindows())


def _mesh_s(
    scales: Scales,
    first_s: float,
    last_s: float,
    steps: float,
    finest_at_s: np.ndarray,
    exact_at_s: np.ndarray,
) -> np.ndarray:
    """Steps are finest within a grid's step of some times, and the simulator's own near others."""
    seconds = np.arange(first_s, last_s + 1)
    step_s = np.full(len(seconds), min(scales.seconds(steps), LONGEST_STEP_S))
    step_s[_near(seconds, finest_at_s, scales.seconds(1))] = min(scales.seconds(FINEST_STEPS), step_s[0])
    step_s[_near(seconds, exact_at_s, scales.seconds(1))] = step_s[[0, -1]] = 1
    return seconds[seconds % step_s == 0]


def _near(seconds: np.ndarray, times_s: np.ndarray, within_s: int) -> np.ndarray:
    return maximum_filter1d(np.isin(seconds, times_s), 2 * within_s + 1)


def _quick_crossings_s(mission: Scenario, scales: Scales, route: Trajectory) -> np.ndarray:
    """When a tracker passes a charger's edge too quickly for a step of the fine mesh to price it."""
    seconds = np.arange(route.times_s[0], route.times_s[-1] + 1, scales.seconds(FINE_STEPS))
    found_s = []
    for rail, places_m in zip(rails_of(mission.trackers), route.states_at(seconds)[..., EAST].T, strict=True):
        jumps = np.abs(np.diff(rail.idle_drain(places_m)))
        found_s.append(seconds[1:][jumps > QUICK_CROSSING * (rail.hover_drain - rail.least_drain) + 1e-9])
    return np.concatenate(found_s)


def _charging(mission: Scenario, route: Trajectory, group: list[int], exact_s: float) -> dict[str, Any]:
    rails = rails_of(mission.trackers)
    places_m = route.states[..., EAST].T
    columns = [charging_terms(rails[each], route.times_s, places_m[each], exact_s) for each in group]
    return {name: np.column_stack([each[name] for each in columns]) for name in columns[0]}


def _thin_where_parked(route: Trajectory, tracker: int, windows: Windows, scales: Scales) -> np.ndarray:
    """With many trackers most wait at base, so the work grows with the duration and not with their number."""
    moves_m = np.abs(np.diff(route.states[:, tracker, EAST]))
    busy = (moves_m > PARKED_CELLS * scales.cell_m) | (windows.owners == tracker).any(axis=1)
    steps = np.arange(len(busy))
    stride = int(np.clip(LONGEST_STEP_S // np.diff(route.times_s).max(), 1, PARKED_STEPS))
    return steps[maximum_filter1d(busy, 2 * WAKING_STEPS + 1) | (steps % stride == 0)]
