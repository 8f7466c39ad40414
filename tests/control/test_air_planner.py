from dataclasses import replace

import numpy as np
import pytest

from baselines import Formulation, solve
from baselines.control.objectives import AlwaysInRange, NotAlwaysInRange, SetPoint
from baselines.control.planner import best_plan
from baselines.control.planner.air.stretches import MOST_STEPS, stretches
from baselines.control.planner.air.tracking import track
from baselines.control.planner.plan import follow_rule, replay
from baselines.control.solver.weights import Weights
from irt_gym import FixedWing, Line, Range, Scenario, Target, load_scenario


def test_it_sees_over_nine_tenths_of_the_race():
    assert best_plan(load_scenario("Race3D")).require_plan().in_range_s > 277


def test_aircraft_that_must_save_their_batteries_still_see_much_of_the_race():
    mission = load_scenario("Race3D", duration=100)
    wings = tuple(replace(wing, battery_pct=11.9) for wing in mission.trackers)
    solution = best_plan(replace(mission, trackers=wings))
    assert any(stage.success is False for stage in solution.stages)  # the battery binds
    assert solution.require_plan().in_range_s > 40


def test_tracking_flies_a_route_that_its_own_inputs_lose():
    mission = load_scenario("FixedWing3D", duration=80)
    flown = follow_rule(mission).trajectory
    rough = replace(flown, inputs=flown.inputs + np.array([0, 0, 0.02]))  # a degree too much bank

    def worst_error_m(plan):
        return np.abs(plan.trajectory.states - flown.states)[..., :3].max()

    assert worst_error_m(track(mission, rough)) < 2 < 10 < worst_error_m(replay(mission, rough))
    assert worst_error_m(track(mission, flown)) < 1e-6


def test_stretches_cover_a_long_flight_and_share_out_its_battery():
    mission = load_scenario("FixedWing3D", duration=400)
    route = follow_rule(mission).trajectory
    pieces = list(stretches(mission, route, 0, Weights()))
    assert set(np.concatenate([piece.nodes for piece in pieces])) == set(range(401))
    assert {len(piece.nodes) for piece in pieces} == {len(pieces[0].nodes)}
    assert len(pieces[0].nodes) <= MOST_STEPS + 1
    assert [piece.weights.ends_mission for piece in pieces] == [0] * (len(pieces) - 1) + [1]
    usable_pct = 100 - mission.vehicle.reserve_pct
    for piece in pieces:  # the drain is nearly steady
        assert piece.weights.spare_pct == pytest.approx(usable_pct * (1 - piece.nodes[-1] / 400), abs=1)


def test_one_aircraft_leaves_a_target_that_ends_for_one_that_begins():
    first = Target([0, 60], [[0, 0], [0, 300]], present_s=(0, 20))
    second = Target([0, 60], [[200, 300], [200, 300]], present_s=(40, 60))
    mission = replace(load_scenario("FixedWing3D", duration=60), target=(first, second))
    assert best_plan(mission).require_plan().in_range_s == pytest.approx(20, abs=0.05)


def test_two_aircraft_part_with_two_targets():
    targets = tuple(Target([0, 40], [[0, 0], [side * 300, 300]]) for side in (-1, 1))
    wings = tuple(FixedWing(start_x_m=side * 10) for side in (-1, 1))
    mission = replace(load_scenario("FixedWing3D", duration=40), trackers=wings, target=targets)
    assert best_plan(mission).require_plan().in_range_s == pytest.approx(40, abs=0.05)


@pytest.mark.parametrize("objective", [SetPoint(), AlwaysInRange(), NotAlwaysInRange()])
def test_each_formulation_holds_a_pair_and_ignores_a_target_that_is_absent(objective):
    pair = [Target([0, 40], [start_m, start_m + 8]) for start_m in (-3, 3)]
    absent = Target([0, 40], [18, 18], present_s=(50, 60))
    mission = Scenario(
        trackers=(Line(base_m=0),), target=(*pair, absent), range=Range(4), duration_s=40, until_reserve=True
    )
    plan = solve(mission, Formulation(objective, free_duration=False)).require_plan()
    assert plan.in_range_s == pytest.approx(40 * 2 / 3, abs=0.05)
