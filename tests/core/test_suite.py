"""What must hold for every task in both control modes."""

import copy
import pickle

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env as gymnasium_check
from gymnasium.utils.env_checker import data_equivalence

# Gymnasium calls Race3DRandom-v0 out of date, since there is a -v1.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*Race3DRandom-v0 is out of date")


def wobble(env, seed=0, size=0.3):
    """Random actions, gentle enough to stay in the air for a while."""
    return np.random.default_rng(seed).uniform(-size, size, (400, *env.action_space.shape)).__getitem__


def test_gymnasium_checker(make, task, control):
    gymnasium_check(make(task, control=control).unwrapped, skip_render_check=True)


@pytest.mark.parametrize("task", ["Charging1DRandom", "Race3D"])
def test_gymnasium_checker_in_every_render_mode(make, task):
    gymnasium_check(make(task, render_mode="rgb_array").unwrapped)


def test_stable_baselines_checker(make, task, control):
    from stable_baselines3.common.env_checker import check_env

    check_env(make(task, control=control))


def test_a_seed_decides_the_episode(make, fly, task, control):
    used, fresh = (make(task, control=control, disturbance="moderate") for _ in range(2))
    other = fly(used, wobble(used), 30, seed=1)
    first, second = (fly(env, wobble(env), 30, seed=2) for env in (used, fresh))
    assert data_equivalence(vars(first), vars(second), exact=True)
    assert not np.array_equal(first.states[1], other.states[1])


def test_observations_are_bounded_and_all_vary(make, fly, task, control):
    env = make(task, control=control, wind=1.0)
    flights = [fly(env, wobble(env, seed), 60, seed) for seed in range(3)] + [fly(env, 0.3, 20)]
    seen, layout = np.concatenate([each.observations for each in flights]), env.unwrapped.simulator.layout
    assert all(observation in env.observation_space for observation in seen)
    time_left, own, targets = layout.split(np.ptp(seen, axis=0) > 0)
    if (task, control) == ("Race3DRandom", "guided"):  # the failsafe holds the upper one at its height
        own = own.any(axis=0)
    assert time_left and own.all()
    assert targets[..., : layout.target_size - layout.has_presence].all()  # no task's target ever leaves


def test_an_observation_decodes_to_the_truth(make, fly, task, control):
    env = make(task, control=control, wind=2.0).unwrapped
    flight, layout, dimensions = (
        fly(env, wobble(env, size=0.1), 3),
        env.simulator.layout,
        env.scenario.dimensions,
    )
    view, truth, time_s = layout.decode(flight.observations[-1]), flight.states[-1], flight.info["time"]
    origin_m = truth[0, :dimensions] - view.states[0, :dimensions] if dimensions == 2 else 0
    view.states[:, :dimensions] += origin_m
    assert view.time_s == time_s
    assert view.states == pytest.approx(truth, abs=1e-3)
    paths, times_s = env.mission.paths, time_s + np.append(0, layout.preview_times_s)
    targets_m = np.array([path.position(times_s) for path in paths])
    known = slice(1 if env.scenario.has_course else None)  # with a course, the preview is only a forecast
    assert view.targets_m[:, known] + origin_m == pytest.approx(targets_m[:, known], abs=1e-2)
    assert view.target_m[known] + origin_m == pytest.approx(targets_m[0, known], abs=1e-2)
    assert view.targets_mps == pytest.approx(np.array([path.velocity(time_s) for path in paths]), abs=1e-3)
    assert view.target_mps == pytest.approx(paths[0].velocity(time_s), abs=1e-3)
    wind_mps = [env.simulator.episodes[f"wind_{side}_mps"][0] for side in ("east", "north")]
    assert view.wind_mps == pytest.approx(wind_mps[:dimensions], abs=1e-4)


def test_a_batch_equals_single_environments_across_resets(make, make_vec, task, control):
    options = {"control": control, "duration": 25, "disturbance": "moderate"}
    batch, singles = make_vec(task, 3, **options), [make(task, **options) for _ in range(3)]
    observations, _ = batch.reset(seed=7)
    assert np.array_equal(observations, [env.reset(seed=7 + i)[0] for i, env in enumerate(singles)])
    actions, ended, resets = wobble(batch, size=1), np.zeros(3, bool), 0
    for step in range(60):
        observations, rewards, terminated, _, infos = batch.step(actions(step))
        for i, env in enumerate(singles):
            if ended[i]:
                (observation, info), reward, ended[i], resets = env.reset(), 0, False, resets + 1
            else:
                observation, reward, ended[i], _, info = env.step(actions(step)[i])
            assert np.array_equal(observations[i], observation)
            assert (rewards[i], terminated[i]) == (reward, ended[i])
            assert all(np.array_equal(infos[key][i], info[key]) for key in info.keys() - {"outcome"})
    assert resets >= 6


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_flies_on_alike_and_apart(make, fly, task, clone):
    env = make(task, disturbance="moderate")
    fly(env, 0.2, 3)
    twin, action = clone(env), np.full(env.action_space.shape, -0.3)
    assert data_equivalence(twin.step(action), env.step(action), exact=True)
    assert data_equivalence(twin.reset(), env.reset(), exact=True)
