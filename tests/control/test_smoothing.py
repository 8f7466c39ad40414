import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

from baselines.control.solver.smoothing import (
    REGULARISERS,
    any_flag,
    clamped_smooth_min,
    indicator_cost,
    smooth_max,
    smooth_min,
)


@pytest.mark.parametrize(("costs", "smooth"), [([-2, -2], -2.69), ([-2, 0], -2.13)])
def test_the_papers_values_for_two_trackers(costs, smooth):
    assert smooth_min(costs) == pytest.approx(smooth, abs=0.005)
    assert clamped_smooth_min(costs, floor=-2, gamma=6) == pytest.approx(-2, abs=0.005)


def test_the_clamp_barely_tells_out_of_range_from_in():
    assert clamped_smooth_min([0, 0], floor=-2, gamma=6) == pytest.approx(-1.89, abs=0.005)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=6), st.floats(0.1, 100))
def test_smooth_max_is_log_sum_exp_and_never_overflows(values, rho):
    symbols = ca.SX.sym("values", len(values))
    symbolic = ca.Function("f", [symbols], [smooth_max(ca.vertsplit(symbols), rho)])
    expected = logsumexp(rho * np.array(values)) / rho
    assert smooth_max(values, rho) == pytest.approx(expected, abs=1e-6)
    assert float(symbolic(values)) == pytest.approx(expected, abs=1e-6)


@settings(derandomize=True)
@given(st.lists(st.booleans(), min_size=1, max_size=8))
def test_the_product_form_is_exact_on_flags(flags):
    assert any_flag([float(flag) for flag in flags]) == any(flags)


def test_the_indicator_is_the_papers_two_tanh_edges():
    error = np.linspace(-4, 4, 81)
    paper = np.tanh(3 * (error - 1.5)) + np.tanh(3 * (-error - 1.5))
    assert indicator_cost(error, 1.5, k1=3, alpha=-2, beta=0) == pytest.approx(paper)
    assert indicator_cost(np.array([0, 9]), 1.5, k1=50, alpha=-1, beta=3) == pytest.approx([-1, 3])


@pytest.mark.parametrize(
    ("name", "expected"), [("none", [0, 0]), ("quadratic", [1, 25]), ("hinge", [0, 21]), ("gated", [0, 21])]
)
def test_sharp_regularisers_reach_their_limits(name, expected):
    assert REGULARISERS[name](np.array([1.0, 5.0]), 2.0, 50, 50) == pytest.approx(expected, abs=1e-6)
