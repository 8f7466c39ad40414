"""The navigator's S-curves, against closed forms."""

import numpy as np
import pytest

from baselines.export.items import Waypoint, WaypointMission
from baselines.export.navigator import Navigator

NAVIGATOR = Navigator(climb_mps=5, descent_mps=4, corner_accel_mps2=4, vertical_accel_mps2=2)


def rest_to_rest_s(length_m, speed_mps, accel_mps2):
    """With a jerk of 4 m/s³, which takes 0.3 s to build up."""
    return length_m / speed_mps + speed_mps / accel_mps2 + accel_mps2 / 4 + 0.3


def test_a_sortie_lasts_its_take_off_legs_hold_and_landing():
    waypoints = [Waypoint((300, 0, 50), 10, 10, hold_s=7), Waypoint((0, 0, 50), 10, 15)]
    trajectory = NAVIGATOR.trajectory(WaypointMission(0, 0, (0, 0, 50), waypoints), (0, 0, 0))
    take_off_s = 4 + rest_to_rest_s(50, 5, 2)
    legs_s = rest_to_rest_s(300, 10, 2.5) + 7 + rest_to_rest_s(300, 15, 2.5)
    landing_s = rest_to_rest_s(40, 4, 2) + 10 / 0.5
    assert trajectory.duration_s == pytest.approx(take_off_s + legs_s + landing_s, abs=1.5)
    np.testing.assert_allclose(trajectory.place_m(trajectory.duration_s), 0, atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_any_corner_is_cut_by_10_m_at_most_whatever_its_acceptance_radius(seed):
    rng = np.random.default_rng(seed)
    places_m = rng.uniform([-200, -200, 30], [200, 200, 120], (12, 3))
    waypoints = [Waypoint(tuple(place_m), 50, rng.uniform(2, 15)) for place_m in places_m]
    trajectory = NAVIGATOR.trajectory(WaypointMission(0, 0, (0, 0, 30), waypoints), None)
    times_s = np.arange(0, trajectory.duration_s, 0.05)
    misses_m = np.linalg.norm(trajectory.place_m(times_s)[:, None] - places_m, axis=-1).min(axis=0)
    assert misses_m.max() < 10.1
    assert np.abs(trajectory.place_m(times_s, nu=1)[:, 2]).max() < 5.01
