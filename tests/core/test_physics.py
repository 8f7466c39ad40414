"""The simulator against closed forms, and against SciPy on the equations of docs/tasks.md."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator

from irt_gym import ops
from irt_gym.targets import Target
from irt_gym.vehicles import LiftingRotor, Line

M, G, PCT_PER_J = 1.282, 9.81, 100 / 203_796


def line(_, state, u):
    x, v, _ = state
    return [v, u[0] / 10, -0.05 * (0.7 + np.tanh(x + 16)) - (0.283 * u[0]) ** 2 - 0.566 * v**2]


def fixed_wing(_, state, u):
    speed, heading, climb, bank = state[3:7]
    q, accel = 0.5 * 1.225 * speed**2 * 0.25, (u[0] - speed) / 2
    thrust = 0.02 * q + 0.09 * (M * G / np.cos(bank)) ** 2 / q + M * accel + M * G * climb / speed
    ground = np.sqrt(speed**2 - climb**2) * np.array([np.cos(heading), np.sin(heading)])
    lags = [u[1] - climb, (u[2] - bank) / 0.5]
    power = 5 + max(thrust, 0) * speed / 0.5
    return [*ground, climb, accel, -G * np.tan(bank) / speed, *lags, -power * PCT_PER_J]


def rotor(_, state, u):
    thrust, n, v, w = u[0], u[1:], state[3:5], state[5]
    speed, c = np.linalg.norm(v), np.sqrt(1 - n @ n)
    power = 0.8554 * thrust * (w / 2 + np.sqrt(w**2 / 4 + thrust / 0.3051**2))
    power += 0.3177 * thrust**1.5 + 0.0296 * speed**3
    lift = (thrust * c + 0.0279 * (speed * c) ** 2) / M - G
    return [*v, w, *(thrust * n - 0.0296 * speed * v) / M, lift, -power * PCT_PER_J]


def integrate(rates, start, inputs):
    """States at 500 instants of each second, ending on the last."""
    states, instants = [np.array([start], float)], np.arange(1, 501) / 500
    for held in inputs:
        second = solve_ivp(
            rates, (0, 1), states[-1][-1], t_eval=instants, args=(held,), rtol=1e-10, atol=1e-10
        )
        states.append(second.y.T)
    return np.concatenate(states[1:])


WAVE = np.cos(np.arange(40)[:, None] * [0.9, 0.5, 0.3])
BANK, TILT = np.radians(40), np.sin(np.radians(35))
#: Equations, start, the inputs' box, and a flight's inputs.
MODELS = {
    "Charging1D": (line, [-18, 0, 80], ([-15], [15]), 0.05 + WAVE[:, :1]),
    "FixedWing3D": (
        *(fixed_wing, [0, 0, 100, 10, np.pi / 2, 0, 0, 100]),
        *(([9, -3, -BANK], [18, 3, BANK]), [13, 0, 0.2] + WAVE * [4, 3, 0.45]),
    ),
    "LiftingRotor3D": (
        *(rotor, [0, 0, 0, 0, 0, 0, 100]),
        *(([0, -TILT, -TILT], [34.38, TILT, TILT]), [12.55, 0, 0] + WAVE * [0.8, 0.1, 0.1]),
    ),
}


@pytest.mark.parametrize("task", MODELS)
def test_flight_matches_scipy(make, fly, task):
    rates, start, (low, high), inputs = MODELS[task]
    actions = 2 * (inputs - low) / np.subtract(high, low) - 1
    flight = fly(make(task, control="direct", trackers=1), actions.__getitem__, len(inputs))
    assert not flight.ended
    expected = integrate(rates, start, inputs)[499::500]
    assert flight.states[1:, 0] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(("task", "radius", "swing"), [("Charging1D", 2, 5), ("FixedWing3D", 40, 45)])
def test_time_in_range_matches_dense_sampling(make, fly, task, radius, swing):
    rates, start, (low, high), inputs = MODELS[task]
    states, times_s = integrate(rates, start, inputs), np.arange(1, 500 * len(inputs) + 1) / 500
    dimensions, knots = 1 if rates is line else 2, slice(None, None, 370)
    points_m = states[knots, :dimensions] + np.random.default_rng(0).normal(0, swing / 2, (55, dimensions))
    target_m = PchipInterpolator(times_s[knots], points_m)(times_s.clip(None, times_s[knots][-1]))
    radius_m = radius if rates is line else radius / 130 * states[:, 2]
    seen = np.linalg.norm(states[:, :dimensions] - target_m, axis=1) <= radius_m
    assert np.count_nonzero(np.diff(seen)) > 20

    env = make(task, control="direct", trackers=1, radius=radius, target=Target(times_s[knots], points_m))
    flight = fly(env, (2 * (inputs - low) / np.subtract(high, low) - 1).__getitem__, len(inputs))
    assert flight.info["in_range_time"] == pytest.approx(seen.sum() / 500, abs=0.02)


def test_a_pass_shorter_than_a_step_is_counted(make, fly):
    env = make("Relay1D", control="direct", radius=1, target=Target([0, 1], [-28, -8]), duration=3)
    assert fly(env, 0).info["in_range_time"] == pytest.approx(2 / 20)


def test_overlap_counts_once(make, fly):
    assert fly(make("Relay1D", trackers=3, target=lambda t: -18, duration=50), 0).info["in_range_time"] == 50


def test_constant_force_in_closed_form(make, fly):
    t, force = 10, 1.5
    drain = 0.085 * t + (0.283 * force) ** 2 * t + 0.566 * (force / 10) ** 2 * t**3 / 3
    flight = fly(make("Endurance1D", control="direct"), force / 15, t)
    assert flight.states[-1, 0] == pytest.approx([9 + force / 20 * t**2, force / 10 * t, 80 - drain])


def test_the_base_charges_until_full(make, fly):
    assert fly(make("Charging1D"), 0).info["battery"] == pytest.approx(80 + 500 * 0.05 * (np.tanh(2) - 0.7))
    nearly_full = Line(charger_edge_m=-16, battery_pct=99)
    assert fly(make("Charging1D", trackers=nearly_full), 0).info["battery"] == 100


def test_level_cruise_and_hover_power(make, fly):
    cruise = fly(make("FixedWing3D"), 0)
    assert cruise.states[-1, 0, :3] == pytest.approx([0, 3000, 100], abs=1e-6)
    assert (100 - cruise.info["battery"][0]) / PCT_PER_J == pytest.approx(8915, abs=1)
    hover = fly(make("LiftingRotor3D", control="direct"), [2 * M * G / 34.38 - 1, 0, 0], 10)
    assert (100 - hover.info["battery"][0]) / PCT_PER_J / 10 == pytest.approx(139.2, abs=0.05)


@pytest.mark.parametrize("task", ["FixedWing3D", "LiftingRotor3D", "Relay3D"])
@pytest.mark.parametrize("control", ["guided", "direct"])
def test_no_action_sequence_gives_nan(make, fly, task, control):
    options = {"control": control, "failsafe": False, "trackers": 1}
    envs = [make(task, **options), make(task, **options, disturbance=4.9 if task == "Relay3D" else 5)]
    if task == "LiftingRotor3D":
        envs.append(make(task, **options | {"trackers": LiftingRotor(start_height_m=100)}))
    level = st.sampled_from([-1, 0, 1, 2 * M * G / 34.38 - 1]) | st.floats(allow_nan=False)

    @settings(max_examples=40, deadline=None, derandomize=True, database=None)
    @given(st.lists(st.tuples(level, level, level), min_size=1, max_size=8))
    def check(actions):
        for env in envs:
            flight = fly(env, lambda step: actions[step // 3 % len(actions)], 40)
            assert all(
                np.isfinite(each).all() for each in (flight.observations, flight.rewards, flight.states)
            )

    check()


def test_equations_that_diverge_fail_the_mission(make, fly):
    feather = LiftingRotor(mass_kg=0.01, start_height_m=50)
    flight = fly(make("LiftingRotor3D", control="direct", trackers=feather), 1)
    assert flight.info["outcome"] == "limit_passed"
    assert all(np.isfinite(each).all() for each in (flight.observations, flight.rewards, flight.states))


def test_compiled_maths_matches_numpy():
    compiled = numba.njit(lambda x: (ops.sin(x), ops.cos(x), ops.tanh(x), ops.tan(x / 100)))
    x = np.random.default_rng(0).normal(0, [[0.1], [3], [30]], (3, 500)).ravel()
    expected = np.column_stack([np.sin(x), np.cos(x), np.tanh(x), np.tan(x / 100)])
    assert np.abs(np.array([compiled(each) for each in x]) - expected).max() < 1e-13
