"""The objective on a line: held windows, with the energy and the line's limits stated for long steps."""

from dataclasses import dataclass

from baselines.control.planner.line.charging import outwards
from baselines.control.planner.line.scales import VELOCITY, rails_of
from baselines.control.planner.windows import HeldWindows, WindowWeights
from baselines.control.solver.step import Objective, Step
from baselines.control.solver.weights import PerStep
from irt_gym.vehicles import BATTERY, EAST, Rail

SLACK_M = 0.1  # lets a tracker rest at the line's end; the simulator allows more
FIRST_MISS = 0.3  # of the radius. From a miss of nothing, the solver could take only tiny steps
WINDOWS = HeldWindows(first_miss_radii=FIRST_MISS)


@dataclass(frozen=True, kw_only=True)
class LineWeights(WindowWeights):
    """The last three have a column for each tracker: see `charging.py`."""

    #: The cost of moving, for the energy of a second's hover. Without it, spare battery leaves no curvature.
    thrift: float = 0.0
    is_exact: PerStep = 1.0  # 1 where the battery follows the vehicle's own equation
    idle_drain: PerStep = 0.0  # elsewhere, in percent a second,
    outermost_m: PerStep = 0.0  # for a tracker that goes no further out than this


@dataclass(frozen=True)
class LineWindows:
    windows: Objective = WINDOWS

    def apply(self, step: Step) -> None:
        self.windows.apply(step)
        sizes = dict.fromkeys(("is_exact", "idle_drain", "outermost_m"), len(step.states))
        weights = step.symbols(LineWeights, **sizes)
        for index, rail in enumerate(rails_of(step.mission.trackers)):
            _price_energy(step, index, rail, weights)
            _keep_on_line(step, index, rail, weights)


def _price_energy(step: Step, index: int, rail: Rail, weights: LineWeights) -> None:
    """The drain of moving, integrated exactly under a constant acceleration, and the charger's fixed one."""
    start = step.states[index]
    end = step.ends[index]
    mean_mps = (start[VELOCITY] + end[VELOCITY]) / 2
    gain_mps = end[VELOCITY] - start[VELOCITY]
    moving_pct = rail.speed_drain * (mean_mps**2 + gain_mps**2 / 12) * step.length_s
    moving_pct += rail.accel_drain * gain_mps**2 / step.length_s
    step.cost += weights.thrift * moving_pct / rail.hover_drain
    priced_pct = start[BATTERY] - moving_pct - weights.idle_drain[index] * step.length_s
    end[BATTERY] = priced_pct + weights.is_exact[index] * (end[BATTERY] - priced_pct)


def _keep_on_line(step: Step, index: int, rail: Rail, weights: LineWeights) -> None:
    """All through the step: a parabola stays between its ends and the corner where their tangents meet."""
    start = step.states[index]
    corner_m = start[EAST] + start[VELOCITY] * step.length_s / 2
    side = outwards(rail)
    low_m, high_m = rail.limits_m
    step.require(SLACK_M + (corner_m - low_m if side > 0 else high_m - corner_m))
    for place_m in (start[EAST], corner_m, step.ends[index][EAST]):
        step.require(SLACK_M + side * (weights.outermost_m[index] - place_m))
