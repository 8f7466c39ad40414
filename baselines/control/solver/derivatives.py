"""What a solver evaluates: derivatives are taken once, for one stage, and applied to all of them."""

from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from baselines.control.solver.tape import Tape, TapeMap

# Calling a tape costs as much as this many of CasADi's instructions, so less work is left to CasADi.
TAPE_CALL_INSTRUCTIONS = 5000
KEPT_STAGES = 32  # passes, windows and missions of one task mostly solve the same few stages


@dataclass(frozen=True)
class Block:
    """One stage, or the end. Constraints are non-negative, or zero where `equality` says so."""

    variables: ca.SX  # the state, then any controls
    parameters: ca.SX
    cost: ca.SX
    constraints: ca.SX
    equality: list[bool]


@dataclass(frozen=True)
class Evaluation:
    """Some expressions of a block, as a tape from all its symbols to all their nonzeros."""

    tape: Tape
    patterns: list[ca.Sparsity]


class Derivatives:
    """The functions of a whole program, under the names by which CasADi's solvers look for them."""

    def __init__(
        self, stage: Block, end: Block, count: int, state_size: int, solver: str, stop: ca.Function | None
    ) -> None:
        """A stage's first `state_size` constraints get the next stage's state added."""
        self._count = count
        self._maps = list[TapeMap]()
        self._of_stage, self._of_end = (_evaluations(_text(block), solver) for block in (stage, end))
        x, x_stages, x_end = self._symbol("x", stage.variables, end.variables)
        p, p_stages, p_end = self._symbol("p", stage.parameters, end.parameters)
        lam_g, lam_stages, lam_end = self._symbol("lam_g", stage.constraints, end.constraints)
        lam_f = ca.MX.sym("lam_f")
        point = ca.vertcat(x_stages, p_stages), ca.vertcat(x_end, p_end)
        priced_point = (
            ca.vertcat(point[0], ca.repmat(lam_f, 1, count), lam_stages),
            ca.vertcat(point[1], lam_f, lam_end),
        )

        stages = np.arange(count)[:, None]
        within = np.arange(state_size)
        rows = (stages * stage.constraints.numel() + within).ravel().tolist()
        columns = ((stages + 1) * stage.variables.numel() + within).ravel().tolist()
        link = ca.DM.ones(ca.Sparsity.triplet(lam_g.numel(), x.numel(), rows, columns))

        cost = ca.sum1(self._evaluate("cost", *point)[0])
        constraints = self._evaluate("constraints", *point)[0] + link @ x
        (gradient,) = self._evaluate("gradient", *point)
        values, jacobian = self._evaluate("jacobian", *point)
        slope, hessian = self._evaluate("hessian", *priced_point)
        self.problem = {"x": x, "p": p, "f": cost, "g": constraints + (0 if stop is None else stop(x[0]))}
        self.constraints = ca.Function("constraints", [x, p], [constraints])
        is_fatrop = solver == "fatrop"
        priced = [x, p, lam_f, lam_g]
        signatures = {
            "nlp_f": ([x, p], [cost]),
            "nlp_g": ([x, p], [self.problem["g"]]),
            # Only for multipliers, which nothing here reads; left to CasADi it would be slow to build.
            "nlp_grad": (priced, [cost, constraints, ca.MX.zeros(x.shape), ca.MX.zeros(p.shape)]),
            "nlp_grad_f": ([x, p], [gradient] if is_fatrop else [cost, gradient]),
            "nlp_jac_g": ([x, p], [values + link @ x, jacobian + link]),
            "nlp_hess_l": (priced, [slope + link.T @ lam_g, hessian] if is_fatrop else [hessian]),
        }
        self.functions = {name: ca.Function(name, *signature) for name, signature in signatures.items()}
        if stop is None and not self._maps:  # so small a problem that mapping would be most of the work
            self.functions = {name: function.expand() for name, function in self.functions.items()}

    def _symbol(self, name: str, of_stage: ca.SX, of_end: ca.SX) -> tuple[ca.MX, ca.MX, ca.MX]:
        """A whole vector; its stages, as columns; and its end."""
        stages_size = of_stage.numel() * self._count
        symbol = ca.MX.sym(name, stages_size + of_end.numel())
        stages, last = ca.vertsplit(symbol, [0, stages_size, symbol.numel()])
        return symbol, ca.reshape(stages, of_stage.numel(), self._count), last

    def _evaluate(self, name: str, at_stages: ca.MX, at_end: ca.MX) -> list[ca.MX]:
        """A dense vector for all stages and the end, then any block-diagonal matrix."""
        stage = self._of_stage[name]
        end = self._of_end[name]
        of_stages = ca.vertsplit(self._mapped(stage.tape)(at_stages), _offsets(stage.patterns))
        of_end = ca.vertsplit(end.tape.function(at_end), _offsets(end.patterns))
        vector = ca.densify(ca.vertcat(ca.vec(of_stages[0]), of_end[0]))
        if len(stage.patterns) == 1:
            return [vector]
        diagonal = ca.diagcat(*[stage.patterns[1]] * self._count, end.patterns[1])
        return [vector, ca.sparsity_cast(ca.vertcat(ca.vec(of_stages[1]), of_end[1]), diagonal)]

    def _mapped(self, tape: Tape) -> ca.Function:
        if tape.is_runnable and len(tape.rows) * self._count > TAPE_CALL_INSTRUCTIONS:
            self._maps.append(TapeMap(tape, self._count))
            return self._maps[-1]
        return tape.function.map(self._count)


def _offsets(patterns: list[ca.Sparsity]) -> list[int]:
    return np.cumsum([0, *(pattern.nnz() for pattern in patterns)]).tolist()


def _text(block: Block) -> str:
    """Equal for equal blocks, whatever their symbols."""
    outputs = [ca.densify(block.cost), ca.densify(block.constraints)]
    return ca.Function("block", [block.variables, block.parameters], outputs, {"cse": True}).serialize()


@lru_cache(maxsize=KEPT_STAGES)
def _evaluations(block_text: str, solver: str) -> dict[str, Evaluation]:
    block = ca.Function.deserialize(block_text)
    variables, parameters = block.sx_in()
    cost, constraints = block(variables, parameters)
    cost_weight = ca.SX.sym("cost_weight")
    multipliers = ca.SX.sym("multipliers", constraints.numel())
    hessian, slope = ca.hessian(cost_weight * cost + ca.dot(multipliers, constraints), variables)
    point = ca.vertcat(variables, parameters)
    return {
        "cost": _evaluation(point, cost),
        "constraints": _evaluation(point, constraints),
        "gradient": _evaluation(point, ca.gradient(cost, variables)),
        "jacobian": _evaluation(point, constraints, ca.jacobian(constraints, variables)),
        "hessian": _evaluation(
            ca.vertcat(point, cost_weight, multipliers),
            slope,
            hessian if solver == "fatrop" else ca.triu(hessian),
        ),
    }


def _evaluation(symbols: ca.SX, vector: ca.SX, *matrices: ca.SX) -> Evaluation:
    parts = [ca.densify(vector), *matrices]  # solvers assume dense vectors
    nonzeros = ca.vertcat(*(ca.sparsity_cast(part, ca.Sparsity.dense(part.nnz(), 1)) for part in parts))
    function = ca.Function("evaluation", [symbols], [nonzeros], {"cse": True})
    return Evaluation(Tape(function), [part.sparsity() for part in parts])
