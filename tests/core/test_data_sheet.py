"""A drone from a data sheet does what the sheet says, and never more."""

import math

import numpy as np
import pytest

from irt_gym import InputError, Multirotor, load_scenario
from irt_gym.vehicles.multirotor import power_w
from irt_gym.vehicles.multirotor.data_sheet import Performance

SHEET = {
    **{"mass_kg": 0.9, "battery_wh": 77, "hover_min": 40, "flight_min": 46, "flight_speed_mps": 9},
    **{"top_speed_mps": 21, "field_of_view_deg": 90, "charge_min": 60},
}


@pytest.mark.parametrize("flight_min", [38, 46, 50])
def test_a_drone_from_a_data_sheet_does_what_the_sheet_says(flight_min):
    drone = Multirotor.from_spec(**SHEET | {"flight_min": flight_min}, dock_x_m=7)
    minutes = [drone.capacity_j / power_w(drone, speed**2, 0.0, (0, 0, 0)) / 60 for speed in (0, 9)]
    assert minutes == pytest.approx([40, flight_min])
    assert 0.8 * drone.capacity_j / drone.charge_w / 60 == pytest.approx(60)
    assert (drone.capacity_j, drone.mass_kg, drone.max_speed_mps, drone.dock_x_m) == (77 * 3600, 0.9, 21, 7)
    assert load_scenario("Relay3D", trackers=drone).range.radius_at(100) == pytest.approx(100)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"flight_speed_mps": 30}, "contradicts itself: with flight_speed_mps = 30, top_speed_mps = 21"),
        ({"mass_kg": 900}, "contradicts itself: with mass_kg = 900, battery_wh"),
        ({"battery_wh": 5000}, "contradicts itself: .*battery_wh = 5000"),
        ({"flight_min": 120}, "contradicts itself: .*flight_min = 120.*no rotor saves"),
        ({"flight_min": 10}, "contradicts itself: .*flight_min = 10.*top speed"),
        ({"charge_from_pct": 96}, "charge_to_pct must be above 96"),
        ({"hover_min": "40"}, "hover_min must be a finite number"),
        ({"field_of_view_deg": 180}, "field_of_view_deg must be at most"),
        ({"distance_km": 10}, "contradicts itself: with distance_km = 10.*alone covers 24.8 km"),
        ({"distance_km": 32_000}, "contradicts itself: with distance_km = 32000.*only 58 km"),
        ({"diagonal_field_of_view_deg": 84}, "exactly one of field_of_view_deg"),
        ({"field_of_view_deg": None}, "exactly one of field_of_view_deg"),
        ({"dock_x": 3}, "Did you mean 'dock_x_m'"),
    ],
)
def test_a_bad_sheet_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        Multirotor.from_spec(**SHEET | changes)


def test_a_sheets_missing_figures_are_named():
    with pytest.raises(InputError, match="lacks battery_wh, hover_min"):
        Multirotor.from_spec(mass_kg=1)


def endurance_min(sheet, speeds_mps):
    drone = Multirotor.from_spec(**sheet)
    return drone.capacity_j / power_w(drone, np.square(speeds_mps), 0.0, (0, 0, 0)) / 60


def drawn_sheet(seed, gains=(0.95, 1.3)):
    """Every other one states a distance."""
    rng = np.random.default_rng(seed)
    mass_kg = rng.uniform(0.2, 9)
    hover_min = rng.uniform(15, 55)
    top_mps = rng.uniform(12, 25)
    speed_mps = top_mps * rng.uniform(0.3, 0.8)
    flight_min = hover_min * rng.uniform(*gains)
    distance_km = 0.06 * hover_min * rng.uniform(speed_mps * flight_min / hover_min, 1.01 * top_mps)
    return SHEET | {
        "mass_kg": mass_kg,
        "battery_wh": mass_kg * rng.uniform(70, 250) * hover_min / 60,
        "hover_min": hover_min,
        "flight_min": flight_min,
        "flight_speed_mps": speed_mps,
        "top_speed_mps": top_mps,
        "distance_km": min(distance_km, 0.06 * hover_min * top_mps) if seed % 2 else None,
    }


@pytest.mark.parametrize("seed", range(20))
def test_no_drone_beats_its_sheet(seed):
    sheet = drawn_sheet(seed)
    speeds_mps = np.append(np.linspace(0, sheet["top_speed_mps"], 777), sheet["flight_speed_mps"])
    minutes = endurance_min(sheet, speeds_mps)
    hover_min, *_, top_speed_min, flight_min = minutes
    exactly = 1.0001
    assert hover_min == pytest.approx(sheet["hover_min"])
    assert minutes.max() <= exactly * max(sheet["hover_min"], sheet["flight_min"])
    assert top_speed_min <= exactly * hover_min
    assert 0.88 * sheet["flight_min"] <= flight_min <= exactly * sheet["flight_min"]
    assert (0.06 * minutes * speeds_mps).max() <= exactly * (sheet["distance_km"] or math.inf)


@pytest.mark.parametrize("seed", range(4))
def test_a_small_change_in_a_sheet_is_a_small_change_in_the_drone(seed):
    sheet = drawn_sheet(seed, gains=(1.05, 1.3))
    speeds_mps = np.linspace(0, sheet["top_speed_mps"], 20)
    before = endurance_min(sheet, speeds_mps)
    for name in ("hover_min", "flight_min", "flight_speed_mps"):
        after = endurance_min(sheet | {name: 1.01 * sheet[name]}, speeds_mps)
        assert after == pytest.approx(before, rel=0.04)


def test_the_hover_time_hardly_changes_the_endurance_at_top_speed():
    sheet = SHEET | {"flight_min": 55, "flight_speed_mps": 8, "top_speed_mps": 23}
    short, long = (endurance_min(sheet | {"hover_min": minutes}, 23) for minutes in (45, 50))
    assert short == pytest.approx(long, rel=0.05)


def test_top_speed_is_cheaper_than_hover_if_the_sheet_says_so():
    assert endurance_min(SHEET | {"flight_speed_mps": 12, "top_speed_mps": 12}, 12) == pytest.approx(
        46, rel=0.02
    )
    assert endurance_min(SHEET | {"top_speed_mps": 12, "distance_km": 31}, 12) == pytest.approx(43, rel=0.01)


@pytest.mark.parametrize("distance_km", [31, 34, 38])
def test_the_distance_is_a_third_point_and_the_result_is_shown(distance_km):
    shown = Performance.of(Multirotor.from_spec(**SHEET, distance_km=distance_km))
    assert shown.distance_km == pytest.approx(distance_km, rel=0.01)
    assert "40 min in hover, 46 at best" in str(shown)
    assert f"range {distance_km}.0 km" in str(shown)


@pytest.mark.parametrize(("aspect_ratio", "slope"), [(4 / 3, 3 / 5), (3 / 4, 3 / 5), (16 / 9, 9 / 337**0.5)])
def test_a_diagonal_field_of_view_gives_the_cone_inside_the_picture(aspect_ratio, slope):
    camera = {"field_of_view_deg": None, "diagonal_field_of_view_deg": 90, "aspect_ratio": aspect_ratio}
    assert Multirotor.from_spec(**SHEET | camera).camera_slope == pytest.approx(slope)
