"""The ground, and who sees whom over it, against SciPy and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from irt_gym import InputError, Multirotor, Range, Scenario, Target, load_scenario
from irt_gym.site import Ground
from irt_gym.wind_triangle import ground_speed_mps, travel_time_s

RNG = np.random.default_rng(0)
ROUGH = Ground(RNG.uniform(500, 560, (7, 9)), origin_m=(-100, 50), cell_m=(30, 20))
SCIPY = RegularGridInterpolator((-100 + 30 * np.arange(9), 50 + 20 * np.arange(7)), ROUGH.heights_m.T)


def scipy_height_m(places_m):
    return SCIPY(np.clip(places_m[..., :2], (-100, 50), (140, 170)))


def ramp(slope, base_m=0.0):
    """It rises to the east, through `base_m` at the origin."""
    return Ground(base_m + slope * np.array([[-500, 500]] * 2), origin_m=(-500, -500), cell_m=(1000, 1000))


def watching_the_origin(trackers=(Multirotor(dock_x_m=200),), **site):  # noqa: B008
    target = Target([0, 10], [[0, 0], [0, 0]])
    return Scenario(trackers=trackers, target=target, range=trackers[0].camera(), duration_s=10, **site)


def sees_from(mission, *places_m):
    states = np.zeros((1, len(places_m), 8))
    states[0, :, :3] = places_m
    return mission.sees(np.zeros(1), states)[0, :, 0].tolist()


def test_heights_are_bilinear_and_held_beyond_the_edge():
    places_m = RNG.uniform((-150, 0), (200, 220), (5, 100, 2))
    assert ROUGH.height_m(places_m) == pytest.approx(scipy_height_m(places_m))
    assert ROUGH.covers([[-114, 41], [-116, 41], [0, 181]]).tolist() == [True, False, False]


def test_a_segments_least_and_greatest_heights_are_exact():
    starts_m, ends_m = RNG.uniform((-150, 0, 500), (200, 220, 600), (2, 60, 3))
    ends_m[:5, 0] = starts_m[:5, 0] = -10  # along a line of cell centres
    ends_m[5:8, :2] = starts_m[5:8, :2]  # straight up
    lines_m = np.linspace(starts_m, ends_m, 4000)
    heights_m = lines_m[..., 2] - scipy_height_m(lines_m)
    least_m, most_m = ROUGH.heights_along_m(starts_m, ends_m)
    assert least_m == pytest.approx(heights_m.min(axis=0), abs=0.1)
    assert most_m == pytest.approx(heights_m.max(axis=0), abs=0.1)
    assert (least_m <= heights_m.min(axis=0) + 1e-9).all()


def test_the_steepest_slope_bounds_every_gradient():
    assert ramp(0.3).gradient([10, 20]) == pytest.approx([0.3, 0])
    slopes = np.linalg.norm(ROUGH.gradient(RNG.uniform((-100, 50), (140, 170), (20_000, 2))), axis=1)
    assert 0.9 * ROUGH.steepest_slope < slopes.max() <= ROUGH.steepest_slope


@pytest.mark.parametrize("heights_m", [[[1, 2]], [[0, np.nan], [0, 0]], [[0, -32768], [0, 0]], "high"])
def test_a_faulty_grid_is_refused(heights_m):
    with pytest.raises(InputError, match="ground"):
        Ground(heights_m)


def test_docks_stand_on_the_ground_and_thin_air_costs_power():
    mission = watching_the_origin(ground=ramp(0.25, base_m=2000))
    assert mission.docks[0].place_m == pytest.approx((200, 0, 2050))
    assert mission.vehicle.level_power_w()[1][0] == pytest.approx(190 * 1.1032, rel=1e-4)
    assert replace(mission, ground=Ground()).trackers == (Multirotor(dock_x_m=200),)


def test_the_cone_counts_from_the_targets_ground():
    mission = watching_the_origin(ground=ramp(0.5, base_m=300))
    assert sees_from(mission, (89, 0, 400), (-89, 0, 400), (-91, 0, 400)) == [True, True, False]


def test_a_tracker_inside_the_stand_off_sees_nothing():
    assert sees_from(watching_the_origin(stand_off_m=30), (29, 0, 100), (31, 0, 100)) == [False, True]


def test_a_ridge_hides_the_target_from_a_gimbal():
    ridge = Ground([[0, 0, 61.5, 0]] * 2, origin_m=(-100, -50), cell_m=(100, 100))
    mission = watching_the_origin((Multirotor(gimbal_radius_m=600),), ground=ridge)
    assert sees_from(mission, (200, 0, 121), (200, 0, 122), (-500, 0, 40)) == [False, True, True]


def test_a_mixed_fleet_shares_its_range_unless_it_has_own_cameras():
    fleet = (Multirotor(camera_slope=0.5), Multirotor(dock_x_m=20))
    shared = watching_the_origin(fleet)
    own = replace(shared, own_cameras=True)
    assert sees_from(shared, (70, 0, 100), (0, 70, 100)) == [False, False]
    assert sees_from(own, (70, 0, 100), (0, 70, 100)) == [False, True]
    assert own.narrowed(12).ranges == (Range(48, 120), Range(96, 120))


@pytest.mark.parametrize(
    ("name", "change"),
    [("terrain", {"ground": ROUGH}), ("stand_off", {"stand_off_m": 5}), ("lead_time", {"lead_time_s": 5})],
)
def test_other_vehicles_refuse_a_sites_rules_by_name(name, change):
    with pytest.raises(InputError, match=f"{name} is for multirotors"):
        replace(load_scenario("FixedWing3D"), **change)


def test_the_wind_triangle_closes():
    legs_m, wind_mps = RNG.normal(0, 500, (20, 2)), np.array([4.0, -7.0])
    times_s, lengths_m = travel_time_s(legs_m.T, 12.0, wind_mps), np.linalg.norm(legs_m, axis=1)
    assert np.linalg.norm(legs_m / times_s[:, None] - wind_mps, axis=1) == pytest.approx(12)
    assert ground_speed_mps(legs_m.T / lengths_m, 12.0, wind_mps) == pytest.approx(lengths_m / times_s)
