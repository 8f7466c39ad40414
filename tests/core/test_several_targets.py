import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from scipy.interpolate import PchipInterpolator
from scipy.sparse.csgraph import connected_components

from irt_gym import InputError, Line, Range, Scenario, Target, load_scenario
from irt_gym.envs import TrackingEnv
from irt_gym.scenario_file import write_scenario
from irt_gym.targets import RandomTarget

#: Within 5 m of the origin: always; from 15.3 to 25.3 s; never.
NEAR, PASSING, FAR = ([0, 40], [1, 1]), ([0, 40], [-20.3, 19.7]), ([0, 40], [90, 90])


def still_watch(*targets, **options):
    """A tracker that rests at the origin for 40 s, with a range of 5 m."""
    scenario = Scenario(trackers=(Line(base_m=0),), target=targets, range=Range(5), duration_s=40)
    return TrackingEnv(scenario, control="direct", **options)


def comings_and_goings():
    return Target(*NEAR, (2.25, 7.75)), Target(*PASSING, (15.1, 25.2)), Target(*FAR, (30.5, 90))


def test_a_target_counts_only_while_present(fly):
    flown = fly(still_watch(*comings_and_goings(), alpha=-1, beta=2), 0)
    seen_s, present_s = np.array([5.5, 9.9, 0]), np.array([5.5, 10.1, 9.5])
    assert flown.info["in_range_by_target_s"] == pytest.approx(seen_s)
    assert flown.info["in_range_time"] == pytest.approx(seen_s.mean())
    assert flown.rewards.sum() == pytest.approx(np.mean(seen_s - 2 * (present_s - seen_s)))


def test_shaping_counts_a_target_only_while_present(fly):
    flown = fly(still_watch(Target(*NEAR, (2.25, 7.75)), shaping=1), 0)
    assert flown.rewards.sum() == pytest.approx(5.5 * (1 + np.tanh(2 * 4 / 5)) / 2)


def test_a_dart_across_the_edge_inside_one_second_is_counted(fly):
    out_and_back = Target([0, 3.1, 3.5, 3.9, 40], [0, 0, 10, 0, 0])
    in_and_back = Target([0, 3.1, 3.5, 3.9, 40], [10, 10, 0, 10, 10])
    flown = fly(still_watch(out_and_back, in_and_back), 0)
    assert flown.info["in_range_by_target_s"] == pytest.approx([39.6, 0.4], abs=1e-3)


def test_the_observation_holds_every_target_and_says_which_are_present(fly):
    env = still_watch(*comings_and_goings())
    observations = fly(env, 0).observations
    present = np.array([env.decode(each).present for each in observations])
    assert [np.flatnonzero(each)[[0, -1]].tolist() for each in present.T] == [[3, 7], [16, 25], [31, 40]]
    view = env.decode(observations[20])
    assert view.targets_m[:, 0, 0] == pytest.approx([1, -0.3, 90], abs=1e-3)
    assert view.targets_mps[:, 0] == pytest.approx([0, 1, 0], abs=1e-3)

    time_left, own, seen = env.simulator.layout.split(observations)
    assert (time_left[20], own.shape, seen.shape) == (0.5, (41, 1, 3), (41, 1, 3, 12))
    assert np.array_equal(seen[:, 0, :, -1] > 0, present)


def test_presence_survives_a_scenario_file_and_a_spec(tmp_path):
    env = gym.make("irt_gym/Charging1D-v0", target=list(comings_and_goings()))
    write_scenario(env.unwrapped.scenario, tmp_path / "mission.toml")
    from_spec = gym.make(EnvSpec.from_json(env.spec.to_json()))
    for again in (load_scenario(tmp_path / "mission.toml"), from_spec.unwrapped.scenario):
        assert [path.present_s for path in again.paths] == [(2.25, 7.75), (15.1, 25.2), (30.5, 90)]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('name = "plateau"\npresent = [9, 3]', "target 1: The end of a target's presence"),
        ('name = "plateau"\npresent = 3', "two times"),
        ('name = "hops"\npresent = [0, 3]', "random target"),
    ],
)
def test_a_wrong_presence_is_refused(tmp_path, lines, message):
    (tmp_path / "mission.toml").write_text(f"duration = 9\n[[targets]]\n{lines}")
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "mission.toml")


def test_the_last_of_32_targets_is_counted_and_a_33rd_is_refused(fly):
    targets = [Target(*FAR)] * 31 + [Target(*PASSING)]
    assert fly(still_watch(*targets), 0).info["in_range_by_target_s"] == pytest.approx([0] * 31 + [10])
    with pytest.raises(InputError, match=r"number of targets.*32"):
        still_watch(*targets, targets[0])


def test_a_joint_target_fills_its_own_places_in_the_list():
    def in_a_row(rng, duration_s, count):
        return [Target([0, 1], [place, place]) for place in range(count)]

    row = RandomTarget("row", 1, in_a_row, is_joint=True)
    mission = load_scenario("Relay1D", target=[row, Target(*FAR), row]).draw(np.random.default_rng(0))
    assert mission.targets_m(0)[:, 0].tolist() == [0, 90, 1]


def test_the_pack_follows_its_formula():
    t, k, tau = 1234, 3, 2 * np.pi
    spread, turn = 260 * np.sin(tau * t / 2400) ** 2, tau * (1 / 3 + t / 1700)
    apart = -(20 + 95 * np.sin(tau * (t + 150) / 1100) ** 2)
    x = 1500 * np.sin(tau * t / 2700) + spread * np.cos(turn) - apart * np.sin(turn)
    y = 600 + 1800 * np.sin(tau * t / 5400) ** 2 + spread * np.sin(turn) + apart * np.cos(turn)
    assert load_scenario("Pack3D").targets_m(t)[k] == pytest.approx([x, y])


def test_a_herd_splits_and_merges_slower_than_its_trackers():
    scenario, changes = load_scenario("Pack3DRandom"), []
    for seed in range(5):
        places_m = scenario.draw(np.random.default_rng(seed)).targets_m(np.arange(0, 3600, 60))
        is_near = np.linalg.norm(places_m[:, None] - places_m[:, :, None], axis=-1) < 200
        changes.append(np.diff([connected_components(each)[0] for each in is_near]))
        assert np.linalg.norm(np.diff(places_m, axis=0), axis=-1).max() / 60 < 15
    assert (np.min(changes, axis=1) < 0).all()
    assert (np.max(changes, axis=1) > 0).all()


@pytest.mark.parametrize("count", [2, 3, 4, 30])
def test_targets_move_along_scipys_shape_preserving_cubic(count):
    rng = np.random.default_rng(count)
    for _ in range(10):
        times_s, points_m = rng.exponential(size=count).cumsum(), rng.integers(-3, 4, (count, 2))
        between_s = np.linspace(times_s[0], times_s[-1], 100)
        expected_m = PchipInterpolator(times_s, points_m)(between_s)
        assert Target(times_s, points_m).position(between_s) == pytest.approx(expected_m, abs=1e-9)
