import numpy as np
import pytest

from baselines.control.rules import HeuristicAgent, LookaheadAgent
from baselines.evaluation.rollout import rollout
from baselines.registry import make_agent
from irt_gym import TASK_NAMES, InputError
from irt_gym.envs import TrackingEnv


@pytest.mark.parametrize("task", TASK_NAMES)
def test_the_heuristic_succeeds_and_beats_random(task):
    heuristic, random = (rollout(TrackingEnv(task), make_agent(name)) for name in ("heuristic", "random"))
    assert heuristic.success
    assert random.success
    assert heuristic.in_range_s > 1.5 * random.in_range_s


def score_s(task, agent, seed=0, **options):
    flight = rollout(TrackingEnv(task, **options), agent, seed)
    return flight.in_range_s * flight.success


@pytest.mark.parametrize(
    ("task", "heuristic_s", "lookahead_s"),
    [
        ("Endurance1D", 400, 561),  # never moving scores 373 s
        ("Charging1D", 470, 485),
        ("Charging1DLong", 1383, 1420),
        ("FixedWing3D", 299, 299),
        ("Race3D", 50, 130),
        ("Relay3D", 8_000, 8_500),
    ],
)
def test_the_rules_reach_their_floors(task, heuristic_s, lookahead_s):
    assert score_s(task, HeuristicAgent()) >= heuristic_s
    assert score_s(task, LookaheadAgent()) >= lookahead_s


def test_the_preview_pays_on_random_missions():
    heuristic_s, lookahead_s = (
        np.mean([score_s("Charging1DRandom", agent(), seed) for seed in range(6)])
        for agent in (HeuristicAgent, LookaheadAgent)
    )
    assert lookahead_s > heuristic_s + 30


@pytest.mark.parametrize("task", ["Charging1D", "Race3D"])
def test_without_a_preview_lookahead_is_the_heuristic(task):
    assert score_s(task, LookaheadAgent(), preview=0, duration=100) == pytest.approx(
        score_s(task, HeuristicAgent(), duration=100)
    )


def test_the_orbit_allows_for_the_wind():
    assert score_s("FixedWing3D", HeuristicAgent(), wind=3) > 280


def test_a_lone_tracker_recharges_and_goes_out_again():
    flight = rollout(TrackingEnv("Charging1D", trackers=1, duration=4000), HeuristicAgent())
    leaves = np.diff((flight.states[:, 0, 0] > -16).astype(int)) == 1
    assert flight.success
    assert leaves.sum() >= 2


@pytest.mark.parametrize("trackers", [1, 3, 6])
@pytest.mark.parametrize("agent", [HeuristicAgent, LookaheadAgent])
def test_a_fleet_of_any_size_finishes_a_disturbed_mission(agent, trackers):
    assert (
        score_s("Relay3DRandom", agent(), trackers, trackers=trackers, duration=1200, disturbance="moderate")
        > 300
    )


def test_a_drone_circles_a_still_target_on_less_power_than_hovering():
    flight = rollout(TrackingEnv("Relay3D", target=lambda t: (0, 300), duration=600), HeuristicAgent())
    used_pct = (flight.states[200, :, -1] - flight.states[500, :, -1]).max()
    assert used_pct * 5400 / 300 < 170  # hovering takes 190 W


def test_drones_stay_docked_for_a_target_out_of_reach():
    flight = rollout(TrackingEnv("Relay3D", target=lambda t: (0, 40_000), duration=600), LookaheadAgent())
    assert flight.success
    assert not flight.states[..., 2].any()


def test_the_heuristic_sends_one_tracker_at_a_time():
    flight = rollout(TrackingEnv("Charging1DLong"), make_agent("heuristic"))
    away = flight.states[..., 0] > -16
    assert away.sum(axis=0).min() > 400
    assert away.all(axis=1).mean() < 0.15


def test_random_repeats_with_its_seed_in_either_mode():
    env = TrackingEnv("FixedWing3D", control="direct", duration=10)
    first, again, other = (rollout(env, make_agent("random"), seed).inputs for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("name", "message"),
    [("opc", "Did you mean 'ocp'"), ("nowhere:Agent", "Cannot load"), ("math:pi", "not an agent")],
)
def test_an_unknown_agent_is_explained(name, message):
    with pytest.raises(InputError, match=message):
        make_agent(name)
