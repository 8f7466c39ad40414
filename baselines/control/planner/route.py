"""What a route search hands to the skeleton: a first guess for the team, and how to refine it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from baselines.control.planner.plan import Plan
from baselines.control.planner.windows import HeldWindows
from baselines.control.solver.staged_nlp import SolverOptions
from baselines.control.solver.step import Objective
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.weights import Weights
from irt_gym.vehicles import Vehicle


@dataclass(frozen=True)
class Piece:
    """One nonlinear program: some trackers over some of the route, while all else stays as it is."""

    trackers: list[int]
    weights: Weights  # arrays have a row for each step between `nodes`
    nodes: np.ndarray | None = None  # the indices of the route's times to solve on; default: all
    models: tuple[Vehicle, ...] | None = None  # in place of those trackers, say with a higher reserve
    is_stretch: bool = False  # it starts and ends in the route's states, but for the battery at its end


@dataclass(frozen=True)
class Pass:
    """One step of a continuation: its pieces are solved in turn."""

    name: str
    pieces: Callable[[Trajectory], Iterable[Piece]]  # from the route as the last pass left it
    options: SolverOptions
    samples: int  # how often in each step the range is looked at
    rough: bool = False  # integrate by an RK4 step a sample, and not as the simulator does
    flown: bool = True  # False where the result is only a start for the next pass
    keeps_apart: bool = True  # False lets an early pass choose freely on which side two trackers meet
    objective: Objective = field(default_factory=HeldWindows)


@dataclass(frozen=True)
class Route:
    guess: Trajectory  # on the mesh to refine it on
    passes: Sequence[Pass]
    repair: Callable[[Trajectory], Plan] | None = None  # flies a result that is rough, or fails in open loop


def each_alone(trajectory: Trajectory) -> list[list[int]]:
    """The trackers, in groups of one."""
    return [[index] for index in range(trajectory.states.shape[1])]
