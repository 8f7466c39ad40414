"""A whole problem statement: objective, continuation, duration and solver."""

import warnings
from dataclasses import dataclass, field, replace

from baselines.control.objectives import AlwaysInRange, NotAlwaysInRange, SetPoint
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.step import Objective
from irt_gym.errors import InputError, check_number
from irt_gym.scenario import Scenario

__all__ = [
    "PAPER_STAGES",
    "AlwaysInRange",
    "Formulation",
    "NotAlwaysInRange",
    "SetPoint",
    "SolverOptions",
    "Stage",
    "default_stages",
]


@dataclass(frozen=True)
class Stage:
    """One solve of a continuation, started from the last. An objective reads only the values it needs."""

    k1: float = 1.0  # per metre: the sharpness of the range's edge
    k2: float = 1e5  # the regulariser's weight is its inverse
    rho: float = 1.0  # the sharpness of smooth minima and maxima
    gamma: float = 6.0  # the clamp's stretch
    relaxation: float = 1e-3  # how far the MPCC may be from complementary
    anchor: float = 0.0  # the weight on departing from the last stage

    def __post_init__(self) -> None:
        for name in ("k1", "k2", "rho", "gamma", "relaxation"):
            check_number(name, getattr(self, name), above=0)
        check_number("anchor", self.anchor, at_least=0)


PAPER_STAGES = (
    Stage(1, 1e5, relaxation=1e-1),
    Stage(10, 3e5, relaxation=1e-2),
    Stage(40, 1e6, relaxation=1e-4),
)
# Flight paths need anchoring, and edges in proportion to the range: k1 times the radius, and the anchor.
AIR_STAGES = ((0.5, 1e-2), (2, 3e-3), (6, 1e-3), (20, 1e-3))


@dataclass(frozen=True)
class Formulation:
    objective: Objective = field(default_factory=NotAlwaysInRange)
    stages: tuple[Stage, ...] | None = None  # default: chosen for the objective and the mission
    free_duration: bool | None = None  # up to the mission's; default: where the mission runs to the reserve
    battery_weight: float = 1e-3  # the secondary objective: the cost of a second's flight energy
    solver: SolverOptions = field(default_factory=lambda: SolverOptions(tolerance=1e-3))
    retry: "Formulation | None" = field(default=None, repr=False)  # solved instead, if this one fails

    def __post_init__(self) -> None:
        check_number("battery_weight", self.battery_weight, at_least=0)
        if self.stages is not None and not self.stages:
            raise InputError("A continuation needs at least one stage.")

    def warn_if_duration_is_undetermined(self) -> None:
        if isinstance(self.objective, NotAlwaysInRange) and self.objective.alpha == 0:
            warnings.warn(
                "With alpha = 0, time in range earns nothing, so a free duration is undetermined. "
                "Use alpha < 0.",
                stacklevel=3,
            )


def default_stages(mission: Scenario, objective: Objective) -> tuple[Stage, ...]:
    several = len(mission.trackers) > 1
    stages: tuple[Stage, ...] = PAPER_STAGES
    if not isinstance(objective, NotAlwaysInRange):
        sharpening = tuple(replace(stage, rho=stage.k1) for stage in stages)
        stages = sharpening if several and getattr(objective, "any_tracker", "all") != "all" else stages[:1]
    if mission.dimensions == 1:
        return stages
    padded = (*stages, *[stages[-1]] * 3)
    return tuple(
        replace(stage, k1=k1 / mission.range.radius_m, anchor=anchor)
        for stage, (k1, anchor) in zip(padded, AIR_STAGES, strict=False)
    )
