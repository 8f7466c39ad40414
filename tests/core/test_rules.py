"""Reward, limits, the reserve and end conditions."""

from dataclasses import dataclass

import numpy as np
import pytest

from irt_gym.vehicles import FixedWing, Line


def leaving(time_s):
    """In range of the base for the first 8 s."""
    return -18 + time_s


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 8),
        ({"alpha": -2, "beta": 0.5}, 2 * 8 - 0.5 * 12),
        ({"energy_weight": 3}, 8 - 3 * 2 * 0.085 * 20),
        ({"shaping": 1}, sum(1 - ((1 - np.tanh(2 * (8 - t) / 8)) / 2) ** 2 for t in range(1, 21))),
    ],
)
def test_reward_options(make, fly, control, options, expected):
    flight = fly(make("Relay1D", control=control, target=leaving, duration=20, **options), 0)
    assert flight.rewards.sum() == pytest.approx(expected)
    assert flight.info["in_range_time"] == pytest.approx(8)
    assert flight.info["is_success"]


def test_a_second_of_cruise_costs_a_quarter(make, fly):
    flight = fly(make("FixedWing3D", target=lambda t: (0, 10 * t)), 0)
    assert flight.rewards.sum() == pytest.approx(300 * (1 - 0.25), abs=0.3)


@pytest.mark.parametrize(("options", "penalty"), [({}, 500), ({"failure_penalty": 7}, 7)])
def test_passing_a_limit_fails_and_costs_the_penalty(make, fly, options, penalty):
    flight = fly(make("Relay1D", control="direct", **options), -1)
    assert (flight.info["outcome"], flight.info["is_success"]) == ("limit_passed", False)
    assert flight.rewards.tolist() == [-penalty]


@pytest.mark.parametrize(("overshoot_m", "ended"), [(0.24, False), (0.26, True)])
def test_limits_forgive_a_quarter_metre(make, fly, overshoot_m, ended):
    assert fly(make("Relay1D", control="direct"), -overshoot_m * 20 / 15, 1).ended == ended


def test_a_limit_passed_only_inside_a_step_still_fails(make, fly):
    # 0.2 m past the limit at 1 s and at 2 s, and 0.3 m past it in between.
    flight = fly(make("Relay1D", control="direct"), [-4 / 15, 8 / 15].__getitem__, 2)
    assert flight.states[1:, 0, 0] == pytest.approx([-18.2, -18.2])
    assert (flight.info["time"], flight.info["outcome"]) == (2, "limit_passed")


def test_the_speed_limit(make, fly):
    flight = fly(make("Relay1D", control="direct", trackers=Line(force_drain=1e-6, speed_drain=1e-6)), 1)
    assert (flight.info["time"], flight.info["outcome"]) == (4, "limit_passed")


@pytest.mark.parametrize(("task", "outcome"), [("Endurance1D", "success"), ("Relay1D", "below_reserve")])
def test_the_reserve_is_timed_inside_the_step(make, fly, control, task, outcome):
    env = make(task, control=control, failsafe=False, trackers=Line(), target=lambda t: -18, duration=1000)
    info = fly(env, 0).info
    assert (info["outcome"], info["battery"]) == (outcome, 10)
    assert info["time"] == info["in_range_time"] == pytest.approx(70 / 0.085)


@pytest.mark.parametrize(("away_m", "outcome"), [(0.24, "success"), (0.26, "end_condition_unmet")])
def test_trackers_must_end_at_base_at_any_velocity(make, fly, away_m, outcome):
    assert (
        fly(make("Relay1D", control="direct", duration=1), [0, away_m * 20 / 15]).info["outcome"] == outcome
    )


@pytest.mark.parametrize(("height_m", "outcome"), [(99.6, "success"), (99.4, "end_condition_unmet")])
def test_the_fixed_wing_must_end_high(make, fly, height_m, outcome):
    env = make("FixedWing3D", failsafe=False, duration=4, trackers=FixedWing(start_height_m=height_m))
    assert fly(env, 0).info["outcome"] == outcome


@pytest.mark.parametrize(("climb", "limit_m"), [(1, 130.5), (-1, 19.5)])
def test_ceiling_and_floor(make, fly, climb, limit_m):
    flight = fly(make("FixedWing3D", control="direct"), [0, climb, 0])
    assert flight.info["outcome"] == "limit_passed"
    assert climb * flight.states[-2, 0, 2] < climb * limit_m < climb * flight.states[-1, 0, 2]


def test_actions_are_clipped(make, fly, control):
    env = make("FixedWing3D", control=control)
    assert np.array_equal(fly(env, [7, -np.inf, 1.1], 5).states, fly(env, [1, -1, 1], 5).states)


def test_tilt_is_limited_to_a_disc(make, fly):
    env = make("LiftingRotor3D", control="direct")
    fly(env, [0, 1, 1], 1)
    assert np.hypot(*env.unwrapped.simulator.logged_inputs[0, 0, 0, 1:]) == pytest.approx(
        np.sin(np.radians(35))
    )


@dataclass(frozen=True, kw_only=True)
class Cart(Line):
    """The smallest state there can be."""

    state_names = ("x", "battery")

    def start_state(self):
        return np.array([self.base_m, self.battery_pct])

    def rates(self, state, inputs, wind):
        return (inputs[0], -1.0)

    def margins(self, state, slack):
        return (self.max_x_m - state[0],)

    def protect(self, state, command, time_left_s, wind):
        return command

    def autopilot(self, state, command, wind):
        return command

    def sense(self, state):
        return state


def test_the_rules_hold_for_a_vehicle_of_position_and_battery_alone(make, fly):
    info = fly(make("Endurance1D", trackers=Cart(), target=lambda t: 0), 1).info
    assert (info["time"], info["in_range_time"]) == pytest.approx((70, 2 * 3.5))


@pytest.mark.parametrize(
    ("action", "options", "outcome"),
    [(0, {"duration": 1000}, "below_reserve"), (0.2, {"duration": 50}, "end_condition_unmet")],
)
def test_every_kind_of_failure_costs_the_penalty(make, fly, action, options, outcome):
    free, fined = (
        fly(make("Relay1D", failsafe=False, failure_penalty=penalty, **options), action)
        for penalty in (0, 70)
    )
    assert fined.info["outcome"] == outcome
    assert fined.rewards.sum() == pytest.approx(free.rewards.sum() - 70)


def test_the_reward_does_not_depend_on_the_order_of_unequal_trackers(make, fly):
    pair = [FixedWing(capacity_j=50_000), FixedWing(capacity_j=400_000, avionics_w=20)]
    returns = [
        fly(make("FixedWing3D", trackers=trackers, target=lambda t: (0, 10 * t)), 0).rewards.sum()
        for trackers in (pair, pair[::-1])
    ]
    assert returns[0] == pytest.approx(returns[1])
    assert returns[0] == pytest.approx(300 * (1 - 2 * 0.25), abs=0.6)
