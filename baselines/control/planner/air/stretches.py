"""Meshes for aircraft, and long flights as overlapping stretches, so that work grows as the duration does."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from baselines.control.planner.route import Piece
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.weights import Weights
from irt_gym.scenario import Scenario
from irt_gym.vehicles import BATTERY

COARSE_STEP_S = 2  # with a sample each second. Any longer, and a loop has too few inputs
MOST_STEPS = 150  # of a stretch: a longer one takes more iterations, and much longer to set up
OVERLAP_STEPS = 20  # solved again by the next stretch, which sees past them
JOINING_STEPS = 3  # a stretch's last steps
JOINING_ANCHOR = 10.0  # are drawn this firmly to what follows


def coarsened(route: Trajectory) -> Trajectory:
    end_s = route.times_s[-1]
    return route.on(np.append(np.arange(0, end_s, COARSE_STEP_S), end_s))


def by_the_second(route: Trajectory) -> Trajectory:
    return route.on(np.arange(route.times_s[-1] + 1))


def stretches(mission: Scenario, route: Trajectory, tracker: int, weights: Weights) -> Iterator[Piece]:
    """One tracker's whole flight, as pieces of equal size, which share a solver."""
    steps = len(route.inputs)
    count = max(math.ceil((steps - OVERLAP_STEPS) / (MOST_STEPS - OVERLAP_STEPS)), 1)
    size = min(math.ceil((steps - OVERLAP_STEPS) / count) + OVERLAP_STEPS, steps)
    for first in np.linspace(0, steps - size, count).round().astype(int):
        nodes = np.arange(first, first + size + 1)
        spare_pct = weights.spare_pct + _spare_pct(mission, route, tracker, nodes[-1])
        part = replace(weights.at(nodes[:-1]), spare_pct=spare_pct)
        if nodes[-1] < steps:
            anchor = np.broadcast_to(part.anchor, (size, 1)).copy()
            anchor[-JOINING_STEPS:] = JOINING_ANCHOR
            part = replace(part, anchor=anchor, ends_mission=0.0)
        yield Piece([tracker], part, nodes)


def _spare_pct(mission: Scenario, route: Trajectory, tracker: int, node: int) -> float:
    """What the route uses after this node, and that time's share of what it ends with, or lacks."""
    batteries_pct = route.states[:, tracker, BATTERY]
    share_left = 1 - route.times_s[node] / route.times_s[-1]
    unused_pct = batteries_pct[-1] - mission.trackers[tracker].reserve_pct
    return batteries_pct[node] - batteries_pct[-1] + share_left * unused_pct
