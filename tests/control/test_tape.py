import casadi as ca
import numpy as np
import pytest

from baselines.control.solver.tape import KNOWN, LANES, Tape, TapeMap


def every_operation():
    point = ca.SX.sym("point", 2)
    x, y = point[0], point[1]
    values = [x + y, x - y, x * y, x / y, -x, x * x, 2 * x, 1 / y, x**y, x**1.5, x <= y, 3.0]
    values += [ca.fmin(x, y), ca.fmax(x, y), x.sqrt(), x.sin(), x.cos(), x.tan(), x.tanh(), x.exp(), x.log()]
    return ca.Function("every", [point], [ca.vertcat(*values)])


@pytest.mark.parametrize("count", [1, LANES, 2 * LANES + 3])
def test_a_tape_gives_what_casadi_gives(count):
    function = every_operation()
    tape, points = Tape(function), np.random.default_rng(count).uniform(0.1, 1.4, (2, count))
    assert set(tape.rows[:, 0]) == KNOWN
    mapped = TapeMap(tape, count)
    np.testing.assert_allclose(mapped(points).full(), function.map(count)(points).full(), rtol=1e-14)


def test_an_unknown_operation_is_left_to_casadi():
    x = ca.SX.sym("x")
    assert not Tape(ca.Function("unusual", [x], [ca.erf(x)])).is_runnable
