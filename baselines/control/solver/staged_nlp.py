"""A nonlinear program of identical stages, for Fatrop or IPOPT. Time and memory grow with their number."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import Any, Self

import casadi as ca
import numpy as np

from baselines.control.solver.derivatives import Block, Derivatives
from baselines.control.solver.interrupts import Deadline, StopCallback
from irt_gym.errors import check_number, check_whole, unknown

SOLVERS = ("auto", "fatrop", "ipopt")
# Fatrop iterates several times faster than IPOPT, but CasADi takes quadratic time to set it up.
MOST_FATROP_STAGES = 800
INPUT_PLACES, OUTPUT_PLACES = (
    {name: i for i, name in enumerate(names)} for names in (ca.nlpsol_in(), ca.nlpsol_out())
)
# A guess whose dynamics miss by this much sits on a singularity, such as a bank that a rough step carries
# to the vertical. Fatrop can loop for ever there, deaf to its limits and to Ctrl-C.
SINGULAR_GAP = 1e5


@dataclass(frozen=True)
class SolverOptions:
    name: str = "auto"
    tolerance: float = 1e-5
    max_iterations: int = 1000
    barrier: float = 0.1  # the first barrier weight; a small one keeps a good guess from being lost
    stoppable: bool = True  # False spares a millisecond a solve, where max_iterations keeps solves short

    def __post_init__(self) -> None:
        if self.name not in SOLVERS:
            raise unknown("solver", self.name, SOLVERS)
        check_number("tolerance", self.tolerance, above=0)
        check_number("barrier", self.barrier, above=0)
        check_whole("max_iterations", self.max_iterations, at_least=1)


class SolveStatus(StrEnum):
    """From the best to the worst."""

    CONVERGED = "converged"
    NOT_CONVERGED = "not converged"
    TIME_LIMIT = "time limit"


@dataclass(frozen=True)
class Outcome:
    variables: np.ndarray
    objective: float
    status: SolveStatus
    iterations: int
    seconds: float

    @property
    def converged(self) -> bool:
        return self.status == SolveStatus.CONVERGED

    @classmethod
    def too_late(cls) -> Self:
        """Of a solve that was never begun."""
        return cls(np.empty(0), np.inf, SolveStatus.TIME_LIMIT, 0, 0.0)

    @classmethod
    def total(cls, parts: list[Self]) -> Self:
        """Of several solves together, with the worst of their statuses."""
        statuses = [SolveStatus.CONVERGED, *(part.status for part in parts)]
        return cls(
            variables=np.empty(0),
            objective=sum(part.objective for part in parts),
            status=max(statuses, key=list(SolveStatus).index),
            iterations=sum(part.iterations for part in parts),
            seconds=sum(part.seconds for part in parts),
        )


class StagedNlp:
    """Variables are [stage 0, ..., stage N-1, end]; parameters likewise."""

    def __init__(
        self, stage: Block, next_state: ca.SX, end: Block, count: int, options: SolverOptions
    ) -> None:
        if options.name == "auto":
            options = replace(options, name="fatrop" if count <= MOST_FATROP_STAGES else "ipopt")
        state_size = next_state.numel()
        path_size = stage.constraints.numel()
        # The next stage's state is added to the first rows, which closes the dynamics.
        rows = ca.vertcat(-next_state, stage.constraints)
        stage = Block(
            stage.variables, stage.parameters, stage.cost, rows, [True] * state_size + stage.equality
        )
        equality = stage.equality * count + end.equality
        self._upper = np.where(equality, 0.0, np.inf)
        self._stop = StopCallback()
        self._is_fatrop = options.name == "fatrop"
        stop = self._stop if options.stoppable else None
        self._derivatives = Derivatives(stage, end, count, state_size, options.name, stop)

        settings: dict[str, Any] = {
            "cache": self._derivatives.functions,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
        }
        inner = {"print_level": 0, "max_iter": options.max_iterations, "mu_init": options.barrier}
        inner |= {"bound_push": min(0.01, options.barrier), "bound_frac": min(0.01, options.barrier)}
        inner["constr_viol_tol"] = min(1e-6, options.tolerance)  # plans are flown open loop, so gaps add up
        if self._is_fatrop:
            settings |= {"structure_detection": "manual", "N": count, "equality": equality}
            settings |= {"nx": [state_size] * (count + 1), "ng": [path_size] * count + [len(end.equality)]}
            settings["nu"] = [stage.variables.numel() - state_size] * count + [0]
            settings["fatrop"] = inner | {"tolerance": options.tolerance}
        else:
            settings["ipopt"] = inner | {"tol": options.tolerance, "sb": "yes"}
        self._build = partial(ca.nlpsol, "solver", options.name, self._derivatives.problem, settings)
        self._renew()

    def _renew(self) -> None:
        self._solver = self._build()
        self._iterations = 0
        self._spoilt = False
        # A buffer spares the conversions to and from CasADi's matrices, which cost as much as a small solve.
        self._buffer: Any
        self._buffer, self._run = self._solver.buffer()

    def _is_singular(self, guess: np.ndarray, parameters: np.ndarray) -> bool:
        buffer: Any
        buffer, evaluate = self._derivatives.constraints.buffer()
        values = np.zeros(len(self._upper))
        buffer.set_arg(0, guess.data)
        buffer.set_arg(1, parameters.data)
        buffer.set_res(0, values.data)
        evaluate()
        return not np.abs(values[self._upper == 0]).max() < SINGULAR_GAP

    def solve(
        self,
        guess: np.ndarray,
        parameters: np.ndarray,
        bounds: tuple[np.ndarray, np.ndarray],
        deadline: Deadline,
    ) -> Outcome:
        started_s = deadline.elapsed_s
        stop = self._stop
        given = {"x0": guess, "p": parameters, "lbx": bounds[0], "ubx": bounds[1], "ubg": self._upper}
        arrays = {name: np.ascontiguousarray(value, dtype=float) for name, value in given.items()}
        if self._is_fatrop and self._is_singular(arrays["x0"], arrays["p"]):
            return Outcome(guess, np.inf, SolveStatus.NOT_CONVERGED, 0, 0.0)
        if self._spoilt:  # a NaN stays in Fatrop's memory, and fails every later solve
            self._renew()
        buffer = self._buffer
        self._spoilt = True
        for name, array in arrays.items():
            buffer.set_arg(INPUT_PLACES[name], array.data)
        variables = arrays["x0"].copy()
        objective = np.zeros(1)
        buffer.set_res(OUTPUT_PLACES["x"], variables.data)
        buffer.set_res(OUTPUT_PLACES["f"], objective.data)
        with stop.over(deadline):
            self._run()
        stats = buffer.stats()
        iterations = stats["n_call_nlp_hess_l"] - self._iterations  # the count runs on across solves
        self._iterations += iterations
        seconds = deadline.elapsed_s - started_s
        if stop.stopped:
            return Outcome(guess, np.inf, SolveStatus.TIME_LIMIT, iterations, seconds)
        finite = np.isfinite(variables).all()
        self._spoilt = not finite
        status = SolveStatus.CONVERGED if finite and stats["success"] else SolveStatus.NOT_CONVERGED
        return Outcome(variables if finite else guess, objective.item(), status, iterations, seconds)
