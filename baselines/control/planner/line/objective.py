"""The planner's windows, with what long steps on a line need besides."""

from dataclasses import dataclass

from baselines.control.planner.line.charging import outwards
from baselines.control.planner.line.scales import VELOCITY, rails_of
from baselines.control.planner.windows import HeldWindows, WindowWeights
from baselines.control.solver.step import Step
from baselines.control.solver.weights import PerStep
from irt_gym.vehicles import BATTERY, EAST

SLACK_M = 0.1  # lets a tracker rest at the line's end; the simulator allows more
FIRST_MISS = 0.3  # of the radius. From a miss of nothing, the solver could take only tiny steps


@dataclass(frozen=True, kw_only=True)
class LineWeights(WindowWeights):
    """The last three have a column for each tracker: see `charging.py`."""

    #: The cost of moving, for the energy of a second's hover. Without it, spare battery leaves no curvature.
    thrift: float = 0.0
    is_exact: PerStep = 1.0  # 1 where the battery follows the vehicle's own equation
    idle_drain: PerStep = 0.0  # elsewhere, in percent a second,
    outermost_m: PerStep = 0.0  # for a tracker that goes no further out than this


@dataclass(frozen=True)
class LineWindows(HeldWindows):
    def apply(self, step: Step) -> None:
        super().apply(step)
        step.extras[0] = (*step.extras[0][:3], FIRST_MISS * step.mission.range.radius_m)
        sizes = dict.fromkeys(("is_exact", "idle_drain", "outermost_m"), len(step.states))
        weights, length_s = step.symbols(LineWeights, **sizes), step.length_s
        for index, rail in enumerate(rails_of(step.mission.trackers)):
            start, end = step.states[index], step.ends[index]
            mean_mps, gain_mps = (start[VELOCITY] + end[VELOCITY]) / 2, end[VELOCITY] - start[VELOCITY]
            moving_pct = rail.speed_drain * (mean_mps**2 + gain_mps**2 / 12) * length_s
            moving_pct += rail.accel_drain * gain_mps**2 / length_s
            step.cost += weights.thrift * moving_pct / rail.hover_drain
            priced_pct = start[BATTERY] - moving_pct - weights.idle_drain[index] * length_s
            end[BATTERY] = priced_pct + weights.is_exact[index] * (end[BATTERY] - priced_pct)
            # A parabola stays between its own ends and the corner where their tangents meet.
            corner_m = start[EAST] + start[VELOCITY] * length_s / 2
            side, (low_m, high_m) = outwards(rail), rail.limits_m
            step.require(SLACK_M + (corner_m - low_m if side > 0 else high_m - corner_m))
            for place_m in (start[EAST], corner_m, end[EAST]):
                step.require(SLACK_M + side * (weights.outermost_m[index] - place_m))
