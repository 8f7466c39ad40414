"""The route search in the air, and the forecast of laps that `mpc` gives it."""

from dataclasses import replace

import numpy as np
import pytest

from baselines.control.estimation.trends import LapForecast
from baselines.control.planner.air_search import mission_routes
from irt_gym import Target
from irt_gym.simulation.observing import View
from irt_gym.site import Airspace, Circle
from irt_gym.tasks import task

PREVIEW_S = np.array([2.0, 4, 6, 8, 10])


def circling_m(times_s, lap_s=40.5):
    angles = 2 * np.pi * np.asarray(times_s) / lap_s
    return 160 * np.stack([np.sin(angles), 1 - np.cos(angles)], axis=-1)


def forecast_errors_m(path_m, now_s, outrun_mps=np.inf):
    """For each of the next 40 s, after watching the path until `now_s`."""
    forecast, ahead_s = LapForecast(PREVIEW_S, 60), np.arange(41.0)
    for second in range(now_s + 1):
        velocity_mps = (path_m(second + 0.01) - path_m(second - 0.01)) / 0.02
        previewed_m = path_m(second + np.append(0, PREVIEW_S))
        forecast.see(View(second, np.zeros(0), previewed_m, velocity_mps, np.zeros(2)))
    return np.linalg.norm(
        forecast.to_intercept_m(ahead_s, outrun_mps)[:, 0] - path_m(now_s + ahead_s), axis=1
    )


def test_a_lap_once_seen_is_expected_again():
    assert forecast_errors_m(circling_m, 50).max() < 3


def test_only_a_target_too_fast_to_follow_is_expected_to_close_its_first_lap():
    assert forecast_errors_m(circling_m, 20, outrun_mps=18)[-1] < 100
    assert forecast_errors_m(circling_m, 20, outrun_mps=30)[-1] > 600


def test_a_straight_track_is_no_lap():
    assert forecast_errors_m(lambda times_s: np.multiply.outer(times_s, [20, 15]), 50, 18).max() < 1e-6


@pytest.mark.parametrize("wind_mps", [(0, 0), (4, -3)])
def test_a_route_can_be_flown_and_meets_a_faster_target_on_every_lap(wind_mps):
    times_s = np.arange(121.0)
    target = Target(times_s, circling_m(times_s))
    mission = replace(task("FixedWing3D"), target=target, duration_s=120, forecast_wind_mps=wind_mps)
    (route,), wing = mission_routes(mission), mission.vehicle
    air_mps = (np.diff(route.places_m, axis=0) - wind_mps) @ [1, 1j]
    assert wing.min_speed_mps - 0.1 < abs(air_mps).min() < abs(air_mps).max() < wing.max_speed_mps + 0.1
    turns_mps2 = abs(np.angle(air_mps[1:] / air_mps[:-1]) * air_mps[1:])
    assert turns_mps2.max() < 1.15 * 9.81 * np.tan(wing.max_bank_rad)
    is_seen = np.linalg.norm(route.places_m - circling_m(times_s), axis=1) < mission.range.radius_m
    assert is_seen[1:].reshape(3, 40).sum(axis=1).min() >= 6


def test_a_route_goes_the_long_way_round_a_zone():
    zone, target = Circle((200, 0), 120), Target([0, 60], [[400, 0], [400, 0]])
    mission = replace(task("FixedWing3D"), target=target, duration_s=60, airspace=Airspace(keep_out=(zone,)))
    places_m = mission_routes(mission)[0].places_m
    assert np.linalg.norm(places_m - (200, 0), axis=1).min() > 120
    assert np.linalg.norm(places_m[-10:] - (400, 0), axis=1).max() < 40
