import itertools

import numpy as np
import pytest

from baselines.control.rules import HeuristicAgent
from baselines.flight import rollout
from irt_gym.vehicles import Line


def reckless_actions(size, rng):
    """Actions of shape (step, episode, action): random, constant, and bang-bang at several rhythms."""
    steps = np.arange(200)[:, None, None]
    corners = np.array(list(itertools.product([-1, 0, 1], repeat=min(size, 3))))
    constant = np.vstack([np.tile(corners, size)[:, :size], rng.uniform(-1, 1, (20, size))])
    signs, holds = rng.choice([-1, 1], (40, size)), rng.integers(1, 30, (40, size))
    kinds = [rng.uniform(-1, 1, (200, 20, size)), constant + 0 * steps, signs * (-1) ** (steps // holds)]
    return np.concatenate([*kinds, rng.choice([-1, 1], (200, 20, size))], axis=1)


@pytest.mark.parametrize("disturbance", ["none", "moderate"])
def test_any_policy_finishes(make, make_vec, task, disturbance):
    actions = reckless_actions(make(task).action_space.shape[0], np.random.default_rng(0))
    envs = make_vec(task, actions.shape[1], disturbance=disturbance)
    envs.reset(seed=0)
    for step in range(envs.simulator.scenario.duration_s // envs.period_s):
        envs.simulator.step(actions[step % len(actions)])  # here, ended episodes stand still
    assert set(envs.simulator.episodes["status"]) == {1}


@pytest.mark.parametrize("task", ["Charging1D", "FixedWing3D", "LiftingRotor3D"])
def test_the_same_policy_fails_without_it_and_info_says_when_it_acts(make, fly, task):
    assert not fly(make(task, failsafe=False), -1).info["is_success"]
    saved = fly(make(task), -1).info
    assert saved["is_success"]
    assert saved["failsafe_active"]
    assert 0 < saved["failsafe_time"] <= saved["time"]


@pytest.mark.parametrize("task", ["Charging1D", "FixedWing3D", "Endurance1D"])
def test_it_leaves_safe_flight_alone(make, fly, task):
    guarded, free = fly(make(task), 0), fly(make(task, failsafe=False), 0)
    assert guarded.info["failsafe_time"] == 0
    assert np.array_equal(guarded.states, free.states)


def test_it_calls_trackers_home_late(make):
    guarded, stays_out = (rollout(make("Charging1D", failsafe=on), HeuristicAgent()) for on in (True, False))
    assert (guarded.success, stays_out.success) == (True, False)
    assert guarded.in_range_s > stays_out.in_range_s - 5
    assert guarded.failsafe_s < 40


def test_it_lets_the_battery_be_spent(make, fly):
    flight = fly(make("Charging1DLong"), lambda step: 0.5 * (step < 5))
    assert flight.info["is_success"]
    assert flight.states[:, :, -1].min() < 12


def test_holding_a_parked_tracker_at_the_wall_is_no_takeover(make, fly):
    parked, sent_out = make("Relay1D"), make("Relay1D")
    assert fly(parked, -1).info["failsafe_time"] == 500
    assert parked.unwrapped.simulator.episodes["takeover_s"] == 0
    speeds_mps = fly(sent_out, lambda step: 0.4 * (step < 10)).states[:, 0, 1]
    homeward_s = 10 * (speeds_mps < -0.01).sum()
    assert homeward_s >= 30
    assert sent_out.unwrapped.simulator.episodes["takeover_s"] == pytest.approx(homeward_s, abs=12)


@pytest.mark.parametrize(("wind", "spare_pct"), [(0, 0.05), (3, 0.8)])
def test_it_keeps_a_margin_above_the_reserve(make, fly, wind, spare_pct):
    env = make("Relay1D", trackers=Line(min_x_m=-18, battery_pct=64), wind=wind)
    assert spare_pct < fly(env, 1).info["battery"][0] - 10 < spare_pct + 1
