from dataclasses import replace

import numpy as np
import pytest

from baselines.control.rules import HeuristicAgent, LookaheadAgent
from baselines.flight import rollout
from baselines.registry import make_agent
from irt_gym import TASK_NAMES, InputError, Line, Range, Scenario, Target, load_scenario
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
        ("Relay3D", 8_850, 9_150),
        ("Pack3D", 2_850, 2_850),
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


def standing(*place_m, present_s=None):
    return Target([0, 1000], [place_m, place_m], present_s)


def seen_by_target_s(mission, agent=HeuristicAgent):
    flight = rollout(TrackingEnv(mission), agent())
    assert flight.success
    return np.array(flight.in_range_by_target_s)


def on_a_line(*targets, trackers=1):
    return Scenario(trackers=(Line(base_m=0),) * trackers, target=targets, range=Range(5), duration_s=100)


@pytest.mark.parametrize("agent", [HeuristicAgent, LookaheadAgent])
def test_a_lone_tracker_holds_the_larger_group_from_between_its_members(agent):
    alone_s, *pair_s = seen_by_target_s(on_a_line(standing(-8), standing(6), standing(14)), agent)
    assert alone_s == 0
    assert min(pair_s) > 60


def test_a_second_tracker_on_a_line_takes_a_second_group():
    assert seen_by_target_s(on_a_line(standing(-9), standing(9), trackers=2)).min() > 60


def test_a_tracker_goes_for_whichever_target_is_present():
    mission = on_a_line(standing(-8, present_s=(0, 40)), standing(8, present_s=(50, 100)))
    assert seen_by_target_s(mission).min() > 25


@pytest.mark.parametrize(("task", "apart_m"), [("Race3D", 250), ("Relay3D", 400)])
def test_two_aircraft_share_out_targets_that_neither_could_hold_together(task, apart_m):
    targets = standing(100, apart_m), standing(100, -apart_m)
    assert seen_by_target_s(replace(load_scenario(task), target=targets, duration_s=300)).min() > 180


def test_one_drone_is_enough_for_a_close_pack_and_none_flies_for_absent_targets():
    pack = [standing(300, north_m, present_s=(100, 300)) for north_m in (-70, 0, 70)]
    flight = rollout(
        TrackingEnv(replace(load_scenario("Pack3D"), target=pack, duration_s=500)), HeuristicAgent()
    )
    flying = (flight.states[..., 2] > 0).sum(axis=1)
    assert flying.max() == 1
    assert not flying[:100].any() and not flying[400:].any()
    assert min(flight.in_range_by_target_s) > 150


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
