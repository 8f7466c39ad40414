"""The trip model on a real site, against values worked out by hand."""

import numpy as np
import pytest
from scipy.optimize import linprog

from baselines.control.fleet.terrain import CLIMB_SHARE, UNUSED_BAND_SHARE, climb_delays_s, sight_radii_m
from baselines.control.fleet.trips import UNREACHABLE_S, TripModel
from irt_gym import Multirotor, Range, Scenario, Target
from irt_gym.site import Ground
from irt_gym.site.detours import Detours

CONE = Range(108, at_height_m=120)
RAMP = Ground([[0, 3000], [0, 3000]], (-3000, -3000), (6000, 6000))  # it rises by a half, to the east


def trips_for(drone, **site):
    target = Target([0, 1], [[0, 0]] * 2)
    mission = Scenario(trackers=(drone,), target=target, range=CONE, duration_s=100, **site)
    return TripModel.of(mission, mission.trackers[0], Detours(mission.airspace))


@pytest.mark.parametrize("seed", range(4))
def test_the_delay_for_climbing_is_the_least_that_a_linear_program_finds(seed):
    drone = Multirotor()
    grounds_m = np.random.default_rng(seed).normal(0, 40, 21).cumsum()
    unused_m = UNUSED_BAND_SHARE * 90
    heights_m = [(ground_m + 30 + unused_m, ground_m + 120 - unused_m) for ground_m in grounds_m]
    heights_m[0] = (heights_m[0][0],) * 2
    heights_m[-1] = (heights_m[-1][1],) * 2
    rises = np.diff(np.eye(21), axis=0)
    limits = np.block([[rises, -5 * CLIMB_SHARE * np.eye(20)], [-rises, -4 * CLIMB_SHARE * np.eye(20)]])
    least = linprog([0] * 21 + [1] * 20, limits, np.zeros(40), bounds=heights_m + [(2, None)] * 20)
    delay_s = climb_delays_s(drone, grounds_m, np.full(20, 2.0), starts_high=False, ends_high=True)[-1]
    assert delay_s > 0
    assert 40 + delay_s == pytest.approx(least.fun)


def test_a_trip_up_a_steep_slope_takes_as_long_as_its_climb():
    trips = trips_for(Multirotor(), ground=RAMP)
    uphill, level = np.transpose(trips.outbound(np.array([[2000.0, 0], [0, 2000]])))
    assert uphill[0] == pytest.approx(1120 / 5, rel=0.07)
    assert level[0] == pytest.approx(2000 / 15 + 12, abs=2)
    lift_pct = 100 * 1.85 * 9.81 * 1000 / 540_000
    assert uphill[1] > level[1] * uphill[0] / level[0] + 0.7 * lift_pct


def test_no_trip_ends_beyond_the_radio():
    trips = trips_for(Multirotor(radio_m=1000))
    places_m = np.array([[0, 990.0], [0, 1050], [0, 1200]])
    assert (trips.outbound(places_m).time_s < UNREACHABLE_S).tolist() == [True, False, False]
    assert (trips.homebound(places_m, within_m=100).time_s < UNREACHABLE_S).tolist() == [True, True, False]


def test_a_drone_with_its_own_camera_has_its_own_radius():
    assert trips_for(Multirotor(gimbal_radius_m=400), own_cameras=True).radius_m == 400
    assert trips_for(Multirotor(gimbal_radius_m=400)).radius_m == 108


def test_a_slope_narrows_a_cone_and_a_wall_hides_a_wide_range():
    target_m = np.zeros((1, 2))
    assert sight_radii_m(RAMP, CONE, 120, target_m) == pytest.approx(108 / (1 + 0.9 * 0.5), abs=7)
    wall = Ground([[0, 0, 300, 0, 0]] * 2, (0, -500), (100, 1000))  # its crest is 200 m to the east
    assert sight_radii_m(wall, Range(800), 120, target_m) == 200
