"""Evaluating one CasADi function at many points, several times quicker than CasADi's own `map`.

CasADi's virtual machine runs the whole list of instructions for each point, and most of its time goes to
picking the next one. Here each instruction is applied to a row of points at once, with vector arithmetic.
The results are the same, and nothing is compiled but this interpreter, once.
"""

import math
from functools import partial
from typing import Any

import casadi as ca
import numpy as np

from irt_gym.compiling import cached_njit

LANES = 128  # points at once: enough to hide the cost of picking, and few enough to stay in the cache
KNOWN = frozenset(
    getattr(ca, f"OP_{name}")
    for names in (
        ("INPUT", "OUTPUT", "CONST", "ADD", "SUB", "MUL", "DIV", "NEG", "SQ", "TWICE", "INV", "SQRT"),
        ("SIN", "COS", "TAN", "TANH", "EXP", "LOG", "POW", "CONSTPOW", "FMIN", "FMAX", "LE"),
    )
    for name in names
)


class Tape:
    """A function from one dense vector to another, as rows of (operation, result, first, second)."""

    def __init__(self, function: ca.Function) -> None:
        self.function = function
        self.slots = 2 * function.sz_w()
        self.rows = np.zeros((function.n_instructions(), 4), np.uint32)
        self.constants = np.zeros(len(self.rows))
        # Each of CasADi's slots gets two, used in turn: a loop that overwrites its operand is not vectorised.
        live = list(range(0, self.slots, 2))
        for index in range(len(self.rows)):
            operation = function.instruction_id(index)
            read = function.instruction_input(index)
            written = function.instruction_output(index)[-1]
            if operation == ca.OP_CONST:
                self.constants[index] = function.instruction_constant(index)
                operands = (0, 0)
            elif operation == ca.OP_INPUT:
                operands = read[-1], 0
            else:
                operands = live[read[0]], live[read[-1]]
            if operation != ca.OP_OUTPUT:
                live[written] ^= 1
                written = live[written]
            self.rows[index] = operation, written, *operands
        self.is_runnable = KNOWN.issuperset(self.rows[:, 0].tolist())


class TapeMap(ca.Callback):
    """`tape.function.map(count)`. Whoever calls it must keep it alive: CasADi does not."""

    def __init__(self, tape: Tape, count: int) -> None:
        super().__init__()
        self._tape = tape
        self._count = count
        self._work = np.zeros((tape.slots, LANES))
        self.construct("tape", {})

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._tape.function.nnz_in(), self._count)

    def get_sparsity_out(self, index: int) -> ca.Sparsity:
        return ca.Sparsity.dense(self._tape.function.nnz_out(), self._count)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        points, values = (np.frombuffer(each[0]).reshape(self._count, -1) for each in (arguments, results))
        _run(self._tape.rows, self._tape.constants, points, values, self._work)
        return 0


@partial(cached_njit, error_model="numpy", _nrt=False)
def _run(
    rows: np.ndarray, constants: np.ndarray, points: np.ndarray, values: np.ndarray, work: np.ndarray
) -> None:
    for first in range(0, len(points), LANES):
        used = range(np.uint64(min(LANES, len(points) - first)))
        for index in range(len(rows)):
            operation = rows[index, 0]
            to = rows[index, 1]
            a = rows[index, 2]
            b = rows[index, 3]
            if operation == ca.OP_MUL:
                for lane in used:
                    work[to, lane] = work[a, lane] * work[b, lane]
            elif operation == ca.OP_ADD or operation == ca.OP_TWICE:
                for lane in used:
                    work[to, lane] = work[a, lane] + work[b, lane]
            elif operation == ca.OP_SUB:
                for lane in used:
                    work[to, lane] = work[a, lane] - work[b, lane]
            elif operation == ca.OP_DIV:
                for lane in used:
                    work[to, lane] = work[a, lane] / work[b, lane]
            elif operation == ca.OP_NEG:
                for lane in used:
                    work[to, lane] = -work[a, lane]
            elif operation == ca.OP_SQ:
                for lane in used:
                    work[to, lane] = work[a, lane] * work[a, lane]
            elif operation == ca.OP_CONST:
                for lane in used:
                    work[to, lane] = constants[index]
            elif operation == ca.OP_INPUT:
                for lane in used:
                    work[to, lane] = points[first + np.int64(lane), a]
            elif operation == ca.OP_OUTPUT:
                for lane in used:
                    values[first + np.int64(lane), to] = work[a, lane]
            else:
                for lane in used:
                    work[to, lane] = _rare(operation, work[a, lane], work[b, lane])


@partial(cached_njit, error_model="numpy")
def _rare(operation: int, x: float, y: float) -> float:
    if operation == ca.OP_SQRT:
        return math.sqrt(x)
    if operation == ca.OP_INV:
        return 1 / x
    if operation == ca.OP_LE:
        return 1.0 if x <= y else 0.0
    if operation == ca.OP_FMAX:
        return np.fmax(x, y)
    if operation == ca.OP_FMIN:
        return np.fmin(x, y)
    if operation == ca.OP_SIN:
        return math.sin(x)
    if operation == ca.OP_COS:
        return math.cos(x)
    if operation == ca.OP_TAN:
        return math.tan(x)
    if operation == ca.OP_TANH:
        return math.tanh(x)
    if operation == ca.OP_EXP:
        return math.exp(x)
    if operation == ca.OP_LOG:
        return math.log(x)
    return x**y
