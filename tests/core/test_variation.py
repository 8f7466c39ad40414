"""Targets, the preview, random missions and disturbances."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from irt_gym.targets import FAMILIES, Target, burst, plateau, s_curve
from irt_gym.targets.target import draw_targets


def test_fixed_targets_pass_through_their_knots():
    assert plateau().position(np.array([0, 1, 3, 13]) * 3000 / 79)[:, 0] == pytest.approx([0, -5, 10, -7])
    assert burst().position([25, 225, 575, 975])[:, 0] == pytest.approx([11, 21, -9, 1], abs=0.1)
    assert s_curve().position([75, 300]) == pytest.approx(np.array([[146.45, 353.55], [1000, 1000]]))


def test_a_target_stands_still_outside_its_points(make, fly):
    env = make("Relay1D", control="direct", preview=0, target=Target([5, 10], [1, 3])).unwrapped
    views = [env.simulator.layout.decode(each) for each in fly(env, 0, 20).observations[[2, 6, 20]]]
    assert [view.target_m.item() for view in views] == pytest.approx([1, 1.4, 3], abs=1e-4)
    assert [view.target_mps.item() for view in views] == pytest.approx([0, 0.4, 0], abs=1e-4)


@pytest.mark.parametrize("preview", [0, 30])
def test_the_observation_sees_as_far_as_the_preview_and_no_further(make, preview):
    def observed(leaves_s):
        target = Target([-1, leaves_s, leaves_s + 1], [0, 0, 9])
        return make("Relay1D", preview=preview, target=target).reset(seed=0)[0]

    assert np.array_equal(observed(preview), observed(400))
    assert not np.array_equal(observed(preview - 0.5), observed(400))


@pytest.mark.parametrize("name", FAMILIES)
def test_families_keep_to_their_documented_bounds(name):
    family, times_s = FAMILIES[name], np.arange(600.0)
    targets = [draw_targets([family], np.random.default_rng(seed), 600)[0] for seed in range(8)]
    positions_m = np.array([target.position(times_s) for target in targets])
    assert len({each.tobytes() for each in positions_m}) == 8
    assert all(target.times_s[-1] >= 600 for target in targets)
    if family.dimensions == 1:
        assert -8 <= positions_m.min() + 1e-9 < positions_m.max() - 1e-9 <= 18
    elif name in ("any_far", "cruise", "errands"):
        assert np.linalg.norm(positions_m[:, 0], axis=1).max() < 1500
        assert np.linalg.norm(np.diff(positions_m, axis=1), axis=2).max() < 12.5
    elif name == "stage":
        assert np.linalg.norm(positions_m[:, 0], axis=1).max() < 3100
        assert 5 < np.linalg.norm(np.diff(positions_m, axis=1), axis=2).mean() < 8
    elif name == "herd":
        assert np.linalg.norm(positions_m, axis=2).max() < 6600
    else:
        assert not positions_m[:, 0].any()
        assert np.linalg.norm(np.diff(positions_m, axis=1), axis=2).max() < (32 if name == "laps" else 14)


@pytest.mark.parametrize("task", ["Charging1DRandom", "FixedWing3DRandom", "Relay3DRandom"])
def test_a_seed_gives_one_mission_whatever_the_options(make, task):
    def drawn(seed, **options):
        env = make(task, **options)
        _, info = env.reset(seed=seed)
        return info["battery"].tolist(), env.unwrapped.mission.path.position([50, 200]).tolist()

    assert drawn(1) == drawn(1, preview=0, control="direct", disturbance="moderate")
    assert all(first != second for first, second in zip(drawn(1), drawn(2), strict=True))


def test_steady_wind_drifts_the_aircraft(make, fly):
    calm = fly(make("FixedWing3D"), 0, 5).states[-1, 0]
    drifts = [fly(make("FixedWing3D", wind=3), 0, 5, seed).states[-1, 0] - calm for seed in (0, 1)]
    assert np.linalg.norm(drifts, axis=1) == pytest.approx(3 * 10)
    assert not np.allclose(*drifts)


def test_gusts_have_their_strength_and_memory(make_vec):
    envs = make_vec("FixedWing3D", 1000, gust=2.0)
    envs.reset(seed=0)
    gusts = []
    for _ in range(30):
        envs.step(np.zeros((1000, 3)))
        gusts.append(envs.simulator.episodes["gust_east_mps"].copy())
    assert gusts[-1].std() == pytest.approx(2, rel=0.1)
    assert np.corrcoef(gusts[-1], gusts[-6])[0, 1] == pytest.approx(np.exp(-1), abs=0.1)


def test_sensor_noise_touches_only_the_observation(make, fly):
    clean, noisy = fly(make("Charging1D"), 0.3), fly(make("Charging1D", sensor_noise=0.02), 0.3)
    assert np.array_equal(clean.states, noisy.states)
    assert np.array_equal(clean.observations[:, 0], noisy.observations[:, 0])
    before, after = (
        5 * each.observations[:, 1:] / (5 - abs(each.observations[:, 1:])) for each in (clean, noisy)
    )
    assert (after - before).std() == pytest.approx(0.02, rel=0.1)


def test_model_error_changes_mass_and_energy_use(make, fly):
    env = make("Endurance1D", control="direct", model_error=0.1)
    masses_kg = {round(1.5 / fly(env, 0.1, 1, seed).states[1, 0, 1], 6) for seed in range(12)}
    drains = {round((80 - fly(env, 0, 1, seed).states[1, 0, 2]) / 0.085, 6) for seed in range(12)}
    assert (masses_kg, drains) == ({9, 11}, {0.9, 1.1})


@pytest.mark.parametrize("knots", [2, 3, 4, 40])
def test_a_target_is_scipys_shape_preserving_cubic(knots):
    rng = np.random.default_rng(knots)
    times_s = rng.uniform(0.1, 9, knots).cumsum()
    points_m = rng.integers(-3, 4, (knots, 2))  # whole numbers, so that some legs are flat
    between_s = np.linspace(times_s[0], times_s[-1], 500)
    expected_m = PchipInterpolator(times_s, points_m)(between_s)
    assert Target(times_s, points_m).position(between_s) == pytest.approx(expected_m, abs=1e-9)
