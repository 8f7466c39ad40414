"""The placing of docks, and fleets that are refused."""

import numpy as np
import pytest

from irt_gym import InputError, load_scenario
from irt_gym.site import Circle, Polygon


@pytest.mark.parametrize(
    ("task", "options", "message"),
    [
        ("Relay3D", {"keep_out": Circle((25, 0), 10)}, "dock of tracker 2 is 5 m inside a keep-out zone"),
        ("Relay3D", {"keep_out": Polygon(((-5, -5), (5, -5), (0, 9)))}, "dock of tracker 1 is . m inside"),
        ("Relay3D", {"separation": 25}, "docks of trackers 1 and 2 are 20 m apart, closer than .* 25 m"),
        ("Relay3D", {"forecast_wind": (9, 12)}, "wind, 15 m/s, is too fast for tracker 1"),
        ("Relay3D", {"forecast_wind": (13, 0), "disturbance": "moderate"}, "wind, 16 m/s, is too fast"),
        ("FixedWing3D", {"forecast_wind": (0, 20)}, "wind, 20 m/s, is too fast"),
        ("Relay3D", {"forecast_wind": 5}, "forecast_wind must be"),
        ("Relay3D", {"separation": -1}, "separation must be at least 0"),
        ("Relay3D", {"keep_out": {"corners": [[50, 0], [60, 9], [60, 0], [50, 9]]}}, "not a polygon"),
        ("Relay1D", {"separation": 3}, "for 3D vehicles"),
    ],
)
def test_an_impossible_fleet_is_refused_by_name(task, options, message):
    with pytest.raises(InputError, match=message):
        load_scenario(task, **options)


def test_more_drones_get_docks_in_a_row_at_a_tracks_start(tmp_path):
    (tmp_path / "walk.csv").write_text("time,x,y\n0,500,-70\n600,900,200\n")
    scenario = load_scenario("Relay3D", trackers=4, target=tmp_path / "walk.csv")
    assert scenario.starts_m == pytest.approx(np.array([[500 + 20 * index, -70, 0] for index in range(4)]))


def test_the_boat_follows_its_formula():
    def wave(period_s):
        return np.sin(2 * np.pi * times_s / period_s)

    times_s = np.array([0, 777, 5000, 10_800])
    expected = [3000 * wave(4800) + 350 * wave(640), 1500 + 7000 * wave(7200) ** 2 + 250 * wave(470)]
    assert load_scenario("Relay3D").path.position(times_s) == pytest.approx(np.transpose(expected))
