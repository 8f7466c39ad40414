"""`ocp` for a fleet with several targets. The camera sees 108 m to each side from the ceiling."""

import numpy as np
import pytest

from baselines import make_agent, rollout
from baselines.control.bound import upper_bound_s
from baselines.control.fleet.timetable import Shift
from baselines.control.planner import best_plan
from baselines.control.planner.sorties import routes
from irt_gym import Multirotor, Target, load_scenario
from irt_gym.envs import TrackingEnv


def still(east_m, north_m, present_s=None):
    return Target([0, 1], [[east_m, north_m]] * 2, present_s)


def pack(targets, trackers, duration_s=240):
    return load_scenario("Relay3D", target=targets, trackers=trackers, duration=duration_s)


def flown(mission, name="ocp"):
    agent = make_agent(name)
    flight = rollout(TrackingEnv(mission, control="direct"), agent)
    assert (flight.success, agent.solution.status) == (True, "solved")
    assert flight.in_range_s <= upper_bound_s(mission)
    return np.array(flight.in_range_by_target_s)


def test_one_camera_holds_a_pair_that_no_set_point_on_a_target_does():
    mission = pack([still(-80, 100), still(80, 100)], 1)
    assert flown(mission).min() > 190
    above_s = flown(mission, "ocp-setpoint")
    assert above_s.max() > 190
    assert above_s.min() < 60


def test_a_set_point_plan_does_not_claim_the_most_time_in_range():
    solution = make_agent("ocp-setpoint").plan(pack([still(-80, 100), still(80, 100)], 1))
    assert solution.message.startswith("The plan stays above the target")


def test_two_drones_take_the_two_largest_groups():
    east, west = [still(300, north_m) for north_m in (-50, 0, 50)], [still(-300, 0), still(-300, 60)]
    seen_s = flown(pack([still(0, 500), *east, *west], 2))
    assert seen_s[0] == 0
    assert seen_s[1:].min() > 170


def test_a_drone_moves_on_to_a_target_that_comes_later():
    seen_s = flown(pack([still(300, 0, (50, 110)), still(-300, 0, (160, 220))], 1, 300))
    assert seen_s == pytest.approx([60, 60], abs=1)


def test_a_fleet_stays_docked_for_targets_that_are_all_out_of_reach():
    solution = best_plan(pack([still(0, 9000), still(9000, 0, (10, 50))], 2, 100))
    assert (solution.plan.success, solution.plan.in_range_s) == (True, 0)
    assert "The nearest target is out of reach" in solution.message


def test_when_the_rounds_run_out_only_the_sortie_at_fault_is_lost(monkeypatch):
    drones = [Multirotor(), Multirotor(dock_x_m=20, battery_pct=17, charge_w=0)]  # a minute's flight
    monkeypatch.setattr(routes, "MOST_ROUNDS", 1)
    monkeypatch.setattr(routes, "best_schedule", lambda *_: [Shift(0, 30, 100), Shift(1, 100, 200)])
    stages = best_plan(pack(still(0, 200), drones)).stages
    *_, both, sound = (stage for stage in stages if stage.success is not None and "sorties" in stage.name)
    assert (both.success, sound.success) == (False, True)
    assert sound.in_range_s >= 70
