"""`ocp` on real sites, and for fleets that must spread out. Each plan is checked by geometry of its own."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from baselines.control.planner import best_plan
from baselines.control.planner.sorties.on_station import _stretches
from baselines.control.solver.site import swerved_m
from irt_gym import Multirotor, Target, load_scenario
from irt_gym.site import Ground


def planned(**options):
    solution = best_plan(load_scenario("Relay3D", **options))
    assert (solution.status, solution.plan.success) == ("solved", True)
    return solution.plan


def distances_m(plan):
    """(second, tracker): to the one target."""
    target_m = plan.mission.path.position(plan.trajectory.times_s)
    return np.linalg.norm(plan.trajectory.states[..., :2] - target_m[:, None], axis=-1)


def test_it_crosses_a_ridge_that_is_higher_than_its_ceiling():
    axis_m = np.arange(-1000, 1001, 50.0)
    heights_m = 1500 + np.tile(200 * np.exp(-(((axis_m - 300) / 200) ** 2)), (len(axis_m), 1))
    ground = Ground(heights_m, (-1000, -1000), (50, 50))
    plan = planned(trackers=1, target=lambda t: (650, t), duration=400, terrain=ground)
    east_m, north_m, up_m = plan.trajectory.states[:, 0, :3].T
    above_m = up_m - RegularGridInterpolator((axis_m, axis_m), heights_m)((north_m, east_m))
    is_away = np.hypot(east_m, north_m) > 3.5
    assert 29.5 < above_m[is_away].min() < above_m.max() < 120.5
    assert plan.in_range_s > 400 - 2 * 85  # 200 m up at 5 m/s, and 110 m down at 4, each way


def test_it_keeps_the_stand_off_from_a_target_that_comes_straight_at_it():
    plan = planned(trackers=1, target=lambda t: (60, 900 - 7 * t), duration=240, stand_off=45)
    assert distances_m(plan).min() >= 45
    assert plan.in_range_s > 140


def test_each_drone_covers_what_its_radio_reaches():
    drones = [Multirotor(radio_m=300, dock_x_m=east_m) for east_m in (0, 800)]
    plan = planned(trackers=drones, target=lambda t: (4 * t - 200, 50), duration=300)
    assert np.linalg.norm(plan.trajectory.states[..., :2] - [[0, 0], [800, 0]], axis=-1).max() <= 300.5
    assert plan.in_range_s > 250


def test_the_wide_camera_takes_the_pair_that_the_narrow_one_cannot_hold():
    drones = [Multirotor(camera_slope=0.3), Multirotor(dock_x_m=20, gimbal_radius_m=250)]
    targets = [Target([0, 1], [place_m] * 2) for place_m in ([-200, 300], [200, 300], [0, -300])]
    assert planned(trackers=drones, target=targets, duration=200, own_cameras=True).in_range_s > 140


def test_with_lead_time_it_has_the_whole_log():
    mission = load_scenario("Relay3D", trackers=1, target=lambda t: (400, 2 * t), duration=100, lead_time=60)
    # A rule has it all too, so the planner's own flight is looked for among the stages.
    flights = [
        stage for stage in best_plan(mission).stages if stage.name.startswith("sorties") and stage.success
    ]
    assert flights[0].in_range_s == pytest.approx(100, abs=0.1)


def test_drones_that_a_target_outruns_wait_at_different_places():
    def lapping(t):
        return (400 * np.sin(t / 10), 400 - 400 * np.cos(t / 10))  # at 40 m/s

    alone_s = planned(trackers=1, target=lapping, duration=300).in_range_s
    plan = planned(trackers=2, target=lapping, duration=300)
    assert alone_s > 4 * 216 / (40 - 15)  # a flyby in each lap, flying the same way
    assert plan.in_range_s > 1.7 * alone_s


@pytest.mark.parametrize("step_s", [1, 2, 4])
def test_meshes_join_up_and_have_no_empty_step(step_s):
    for duration_s in range(60, 1000, 7):
        meshes = list(_stretches(np.ones(duration_s + 1, bool), step_s))
        steps_s = np.concatenate([np.diff(nodes) for nodes in meshes])
        assert steps_s.sum() == meshes[-1][-1] == duration_s
        assert 1 <= steps_s.min() <= steps_s.max() <= step_s


def test_a_path_through_a_circle_goes_round_one_side_of_it():
    path_m = swerved_m(np.column_stack([np.linspace(-50, 50, 101), np.zeros(101)]), 30)
    assert np.linalg.norm(path_m, axis=1).min() == pytest.approx(30)
    assert np.linalg.norm(np.diff(path_m, axis=0), axis=1).max() < 8
