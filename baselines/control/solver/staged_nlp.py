"""A nonlinear program of identical stages, for Fatrop or IPOPT.

Derivatives are taken once, for one stage, and mapped. So building is quick, and time and memory grow
linearly with the number of stages.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import Any, Self

import casadi as ca
import numpy as np

from baselines.control.solver.interrupts import Deadline, Watch
from irt_gym.errors import check_number, check_whole, unknown

SOLVERS = ("auto", "fatrop", "ipopt")
# Fatrop iterates several times faster than IPOPT, but CasADi takes quadratic time to set it up.
MOST_FATROP_STAGES = 800
INPUT_PLACES, OUTPUT_PLACES = (
    {name: i for i, name in enumerate(names)} for names in (ca.nlpsol_in(), ca.nlpsol_out())
)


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


@dataclass(frozen=True)
class Block:
    """One stage, or the end. Constraints are non-negative, or zero where `equality` says so."""

    variables: ca.SX  # the state, then any controls
    parameters: ca.SX
    cost: ca.SX
    constraints: ca.SX
    equality: list[bool]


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
        state_size, path_size = next_state.numel(), stage.constraints.numel()
        # The next stage's state is added to the first rows, which closes the dynamics.
        rows = ca.vertcat(-next_state, stage.constraints)
        stage = Block(
            stage.variables, stage.parameters, stage.cost, rows, [True] * state_size + stage.equality
        )
        equality = stage.equality * count + end.equality
        self._upper = np.where(equality, 0.0, np.inf)
        self._watch = Watch()
        problem, derivatives = _assemble(stage, end, count, state_size, self._watch, options)

        settings: dict[str, Any] = {
            "cache": derivatives,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
        }
        inner = {"print_level": 0, "max_iter": options.max_iterations, "mu_init": options.barrier}
        inner |= {"bound_push": min(0.01, options.barrier), "bound_frac": min(0.01, options.barrier)}
        inner["constr_viol_tol"] = min(1e-6, options.tolerance)  # plans are flown open loop, so gaps add up
        if options.name == "fatrop":
            settings |= {"structure_detection": "manual", "N": count, "equality": equality}
            settings |= {"nx": [state_size] * (count + 1), "ng": [path_size] * count + [len(end.equality)]}
            settings["nu"] = [stage.variables.numel() - state_size] * count + [0]
            settings["fatrop"] = inner | {"tolerance": options.tolerance}
        else:
            settings["ipopt"] = inner | {"tol": options.tolerance, "sb": "yes"}
        self._build = partial(ca.nlpsol, "solver", options.name, problem, settings)
        self._renew()

    def _renew(self) -> None:
        self._solver, self._iterations, self._spoilt = self._build(), 0, False
        # A buffer spares the conversions to and from CasADi's matrices, which cost as much as a small solve.
        self._buffer: Any
        self._buffer, self._run = self._solver.buffer()

    def solve(
        self,
        guess: np.ndarray,
        parameters: np.ndarray,
        bounds: tuple[np.ndarray, np.ndarray],
        deadline: Deadline,
    ) -> Outcome:
        started_s, watch = deadline.elapsed_s, self._watch
        if self._spoilt:  # a NaN stays in Fatrop's memory, and fails every later solve
            self._renew()
        buffer, self._spoilt = self._buffer, True
        given = {"x0": guess, "p": parameters, "lbx": bounds[0], "ubx": bounds[1], "ubg": self._upper}
        arrays = {name: np.ascontiguousarray(value, dtype=float) for name, value in given.items()}
        for name, array in arrays.items():
            buffer.set_arg(INPUT_PLACES[name], array.data)
        variables, objective = arrays["x0"].copy(), np.zeros(1)
        buffer.set_res(OUTPUT_PLACES["x"], variables.data)
        buffer.set_res(OUTPUT_PLACES["f"], objective.data)
        with watch.over(deadline):
            self._run()
        stats = buffer.stats()
        iterations = stats["n_call_nlp_hess_l"] - self._iterations  # the count runs on across solves
        self._iterations += iterations
        seconds = deadline.elapsed_s - started_s
        if watch.stopped:
            return Outcome(guess, np.inf, SolveStatus.TIME_LIMIT, iterations, seconds)
        finite = np.isfinite(variables).all()
        self._spoilt = not finite
        status = SolveStatus.CONVERGED if finite and stats["success"] else SolveStatus.NOT_CONVERGED
        return Outcome(variables if finite else guess, objective.item(), status, iterations, seconds)


def _assemble(
    stage: Block, end: Block, count: int, state_size: int, watch: Watch, options: SolverOptions
) -> tuple[dict[str, ca.MX], dict[str, ca.Function]]:
    def whole(name: str, sizes: list[int]) -> tuple[ca.MX, ca.MX, ca.MX]:
        symbol = ca.MX.sym(name, sizes[0] * count + sizes[1])
        stages, last = ca.vertsplit(symbol, [0, sizes[0] * count, symbol.numel()])
        return symbol, ca.reshape(stages, sizes[0], count), last

    x, x_stages, x_end = whole("x", [block.variables.numel() for block in (stage, end)])
    p, p_stages, p_end = whole("p", [block.parameters.numel() for block in (stage, end)])
    lam_g, lam_stages, lam_end = whole("lam_g", [block.constraints.numel() for block in (stage, end)])
    lam_f = ca.MX.sym("lam_f")
    stage_functions, end_functions = _derivatives(stage, options), _derivatives(end, options)

    def evaluate(name: str) -> list[tuple[ca.MX, ca.MX]]:
        each, last = stage_functions[name], end_functions[name]
        stages = each.map(count).call([x_stages, p_stages, lam_f, lam_stages][: each.n_in()])
        return list(zip(stages, last.call([x_end, p_end, lam_f, lam_end][: last.n_in()]), strict=True))

    def column(parts: tuple[ca.MX, ca.MX]) -> ca.MX:
        return ca.densify(ca.vertcat(ca.vec(parts[0]), parts[1]))  # solvers assume dense vectors

    def diagonal(name: str, parts: tuple[ca.MX, ca.MX]) -> ca.MX:
        pattern = ca.kron(ca.Sparsity.diag(count), stage_functions[name].sparsity_out(1))
        return ca.diagcat(ca.sparsity_cast(parts[0], pattern), parts[1])

    stages, within = np.arange(count)[:, None], np.arange(state_size)
    rows = stages * stage.constraints.numel() + within
    columns = (stages + 1) * stage.variables.numel() + within
    link = ca.DM.ones(
        ca.Sparsity.triplet(lam_g.numel(), x.numel(), rows.ravel().tolist(), columns.ravel().tolist())
    )

    cost = ca.sum1(column(evaluate("cost")[0]))
    gradient = [column(evaluate("gradient")[0])]
    values, jacobian = evaluate("jacobian")
    slope, curvature = evaluate("hessian")
    hessian = [diagonal("hessian", curvature)]
    if options.name == "fatrop":
        hessian.insert(0, column(slope) + link.T @ lam_g)
    else:
        gradient.insert(0, cost)
    constraints = column(evaluate("constraints")[0]) + link @ x
    outputs = {
        # Only for multipliers, which nothing here reads; left to CasADi it would be slow to build.
        "nlp_grad": ([x, p, lam_f, lam_g], [cost, constraints, ca.MX.zeros(x.shape), ca.MX.zeros(p.shape)]),
        "nlp_grad_f": ([x, p], gradient),
        "nlp_jac_g": ([x, p], [column(values) + link @ x, diagonal("jacobian", jacobian) + link]),
        "nlp_hess_l": ([x, p, lam_f, lam_g], hessian),
    }
    problem = {"x": x, "p": p, "f": cost, "g": constraints + (watch(x[0]) if options.stoppable else 0)}
    outputs |= {"nlp_f": ([x, p], [cost]), "nlp_g": ([x, p], [problem["g"]])}
    functions = {name: ca.Function(name, *signature) for name, signature in outputs.items()}
    if not options.stoppable:  # a short problem, for which mapping would be most of the work
        functions = {name: function.expand() for name, function in functions.items()}
    return problem, functions


def _derivatives(block: Block, options: SolverOptions) -> dict[str, ca.Function]:
    cost_weight, multipliers = ca.SX.sym("cost_weight"), ca.SX.sym("multipliers", block.constraints.numel())
    lagrangian = cost_weight * block.cost + ca.dot(multipliers, block.constraints)
    hessian, slope = ca.hessian(lagrangian, block.variables)
    point, constraints = [block.variables, block.parameters], ca.densify(block.constraints)
    signatures = {
        "cost": (point, [ca.densify(block.cost)]),
        "constraints": (point, [constraints]),
        "gradient": (point, [ca.densify(ca.gradient(block.cost, block.variables))]),
        "jacobian": (point, [constraints, ca.jacobian(constraints, block.variables)]),
        "hessian": (
            [*point, cost_weight, multipliers],
            [ca.densify(slope), hessian if options.name == "fatrop" else ca.triu(hessian)],
        ),
    }
    return {name: ca.Function(name, *signature, {"cse": True}) for name, signature in signatures.items()}
