"""The paper's three ways to state a tracking problem. With several targets, each has the same terms."""

from dataclasses import dataclass

import casadi as ca

from baselines.control.solver.any_tracker import COMBINERS, at_most_zero, least
from baselines.control.solver.smoothing import REGULARISERS, any_flag, in_range_flag
from baselines.control.solver.step import Sighting, Step
from baselines.control.solver.weights import StageWeights
from irt_gym.errors import check_number, unknown
from irt_gym.vehicles import HEIGHT, Vehicle

LOWEST_SET_POINT_M = 50  # so that an aircraft which starts on the ground climbs to see
#: By horizontal dimensions, the cost of a second spent a radius outside a hard range constraint:
#: more than a miss could gain, but not so much that the solver stalls.
HARD_MISS_COST = {1: 400, 2: 40}


def _check_choice(kind: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise unknown(kind, name, known)


@dataclass(frozen=True)
class SetPoint:
    """q e^2 + r u^2, with u in half-spans from steady flight. In 3D the set-point is above the target."""

    q: float = 1.0
    r: float = 0.0
    height_m: float | None = None  # default: the start's height, and at least 50 m
    any_tracker: str = "all"  # every tracker follows the target, or only the nearest
    duration_weight: float = 1.0  # the worth of a second, where the duration is free

    def __post_init__(self) -> None:
        check_number("q", self.q, above=0)
        check_number("r", self.r, at_least=0)
        _check_choice("any_tracker for a set-point", self.any_tracker, ["all", "smooth-min", "mpcc"])

    def apply(self, step: Step) -> None:
        step.cost += step.length_s * (self.r * step.effort() - self.duration_weight)
        for target, view in enumerate(step.views):
            for sightings in view:
                costs = [self._cost(*each) for each in zip(step.mission.trackers, sightings, strict=True)]
                cost = sum(costs) if self.any_tracker == "all" else least(self.any_tracker, step, costs, 0)
                step.add_target_rate(target, cost)

    def _cost(self, tracker: Vehicle, sighting: Sighting) -> ca.SX:
        squared_m2 = ca.sumsqr(sighting.offset_m)
        if tracker.axes == 3:
            usual_m = max(tracker.start_state()[HEIGHT], LOWEST_SET_POINT_M)
            squared_m2 += (sighting.height_m - (usual_m if self.height_m is None else self.height_m)) ** 2
        return self.q * squared_m2


@dataclass(frozen=True)
class AlwaysInRange:
    """The range as a constraint: hard, or soft at `soft_weight` for each metre-second outside."""

    soft_weight: float | None = None
    any_tracker: str = "smooth-min"
    duration_weight: float = 1.0

    def __post_init__(self) -> None:
        if self.soft_weight is not None:
            check_number("soft_weight", self.soft_weight, above=0)
        _check_choice("any_tracker for always in range", self.any_tracker, list(COMBINERS))

    def apply(self, step: Step) -> None:
        # A hard constraint is an exact penalty here, so that a miss can be located and reported.
        miss_m = step.variable()
        margin_m = step.symbols(StageWeights).margin_m
        price = self.soft_weight or HARD_MISS_COST[step.mission.dimensions] / step.mission.range.radius_m
        step.cost += step.length_s * (price * miss_m - self.duration_weight)
        for present, view in zip(step.present, step.views, strict=True):
            for sightings in view:
                for clearance_m in self._clearances_m(step, sightings):
                    step.require_if(present, clearance_m + miss_m - margin_m)

    def _clearances_m(self, step: Step, sightings: list[Sighting]) -> list[ca.SX]:
        """All non-negative where some tracker has the target."""
        if len(sightings) == 1:
            return sightings[0].clearances_m()
        scale_m = 2 * step.mission.range.radius_m
        excesses_m = [(ca.sumsqr(each.offset_m) - each.radius_m**2) / scale_m for each in sightings]
        return [-at_most_zero(self.any_tracker, step, excesses_m)]


@dataclass(frozen=True)
class NotAlwaysInRange:
    """The smoothed indicator, alpha in range and beta outside, plus a regulariser weighted by 1 / k2."""

    alpha: float = -1.0
    beta: float = 0.0
    regulariser: str = "hinge"
    any_tracker: str = "product"

    def __post_init__(self) -> None:
        check_number("beta", self.beta, above=check_number("alpha", self.alpha))
        _check_choice("regulariser", self.regulariser, list(REGULARISERS))
        _check_choice("any_tracker", self.any_tracker, ["product", *COMBINERS])

    def apply(self, step: Step) -> None:
        for target, view in enumerate(step.views):
            for sightings in view:
                step.add_target_rate(target, self._cost(step, sightings))

    def _cost(self, step: Step, sightings: list[Sighting]) -> ca.SX:
        weights = step.symbols(StageWeights)
        regulariser = REGULARISERS[self.regulariser]
        k1 = weights.k1
        k2 = weights.k2
        rho = weights.rho
        depth = self.alpha - self.beta
        flags = [in_range_flag(each.error_m, each.radius_m, k1) for each in sightings]
        pulls = [regulariser(each.error_m, each.radius_m, k1, rho) / k2 for each in sightings]
        if self.any_tracker == "product":
            return self.beta + depth * any_flag(flags) + least("smooth-min", step, pulls, 0)
        costs = [depth * flag + pull for flag, pull in zip(flags, pulls, strict=True)]
        return self.beta + least(self.any_tracker, step, costs, depth)
