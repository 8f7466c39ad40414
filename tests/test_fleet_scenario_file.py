"""Docks, zones, wind, data sheets and several targets in scenario files."""

import json

import numpy as np
import pytest
from pyproj import Geod

from irt_gym import InputError, Multirotor, load_scenario
from irt_gym.scenario_file import read_scenario, write_scenario
from irt_gym.site import Circle, Polygon

IN_METRES = """\
duration = 300
separation = 12
forecast_wind = [4, -2]
[vehicle]
kind = "multirotor"
[[targets]]
knots = [[0, 0, 100], [300, 600, 100]]
[[targets]]
name = "errands"
[[trackers]]
dock = [5, -7]
[[trackers]]
dock = [900, 0]
battery = 60
[[keep_out]]
centre = [800, 2000]
radius = 400
[[keep_out]]
corners = [[100, 100], [400, 100], [400, 400], [100, 400]]
holes = [[[200, 200], [300, 200], [250, 300]]]
"""
ON_THE_MAP = '[vehicle]\nkind = "multirotor"\n[target]\nfile = "walk.csv"\n'
ZONE_FILE = ON_THE_MAP + '[[keep_out]]\nfile = "zones.geojson"\n'
SHEET = {
    **{"mass_kg": 0.9, "battery_wh": 77, "hover_min": 40, "flight_min": 46, "flight_speed_mps": 9},
    **{"top_speed_mps": 21, "field_of_view_deg": 90, "charge_min": 60},
}
RING = [[13.71, 45.11], [13.72, 45.11], [13.72, 45.12], [13.71, 45.11]]
POLYGON = {"type": "Polygon", "coordinates": [RING]}


def metres(latitude, longitude):
    """From the walk's start, along the geodesic."""
    bearing_deg, _, distance_m = Geod(ellps="WGS84").inv(13.7, 45.1, longitude, latitude)
    return distance_m * np.array([np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))])


def feature(geometry):
    return {"type": "Feature", "properties": {"name": "Aérodrome"}, "geometry": geometry}


@pytest.fixture
def read(tmp_path):
    (tmp_path / "walk.csv").write_text("time,lat,lon\n0,45.1,13.7\n600,45.105,13.7\n")

    def read(text, zones=POLYGON, encoding="utf-8"):
        geojson = zones if isinstance(zones, str) else json.dumps(zones, ensure_ascii=False)
        (tmp_path / "zones.geojson").write_text(geojson, encoding=encoding)
        (tmp_path / "mission.toml").write_text(text)
        return read_scenario(tmp_path / "mission.toml")

    return read


def test_every_new_key_is_read(read):
    scenario = read(IN_METRES)
    assert scenario.trackers == (
        Multirotor(dock_x_m=5, dock_y_m=-7),
        Multirotor(dock_x_m=900, battery_pct=60),
    )
    assert (scenario.separation_m, scenario.forecast_wind_mps) == (12, (4, -2))
    assert scenario.range.radius_at(100) == pytest.approx(90)
    assert scenario.targets[0].position(150) == pytest.approx([300, 100])
    assert scenario.targets[1].name == "errands"
    circle, polygon = scenario.airspace.keep_out
    assert (circle, polygon.shape().area) == (Circle((800, 2000), 400), 300**2 - 100**2 / 2)


@pytest.mark.parametrize("text", [IN_METRES, ZONE_FILE], ids=["in metres", "on the map"])
def test_a_fleet_is_written_and_read_back(read, tmp_path, text):
    scenario = read(text)
    write_scenario(scenario, tmp_path / "again.toml")
    again = read_scenario(tmp_path / "again.toml")
    for name in ("trackers", "range", "duration_s", "airspace", "forecast_wind_mps"):
        assert getattr(again, name) == getattr(scenario, name)
    assert again.targets[0].position(99) == pytest.approx(scenario.targets[0].position(99))
    assert again.targets[1:] == scenario.targets[1:]


@pytest.mark.parametrize(("options", "version"), [({}, 1), ({"separation": 10}, 2)])
def test_only_a_file_with_new_keys_has_the_new_format(tmp_path, options, version):
    write_scenario(load_scenario("FixedWing3DRandom", **options), tmp_path / "mission.toml")
    assert f"format = {version}\n" in (tmp_path / "mission.toml").read_text()


def test_places_on_the_map_become_metres_and_other_docks_go_to_the_start(read):
    scenario = read(
        ON_THE_MAP + "[[trackers]]\ndock_lat_lon = [45.09, 13.71]\n[[trackers]]\n[[trackers]]\n"
        "[[keep_out]]\ncentre_lat_lon = [45.12, 13.69]\nradius = 50\n"
    )
    assert scenario.starts_m[:, :2] == pytest.approx(
        np.array([metres(45.09, 13.71), [0, 0], [20, 0]]), abs=0.01
    )
    assert scenario.airspace.keep_out[0].centre_m == pytest.approx(metres(45.12, 13.69), abs=0.01)


@pytest.mark.parametrize("heading", ["", "[vehicle.spec]\n"])
def test_a_data_sheet_builds_the_drone(read, heading):
    sheet = heading + "".join(f"{key} = {value}\n" for key, value in SHEET.items())
    scenario = read(ON_THE_MAP.replace("[target]", f"{sheet}[target]"))
    assert scenario.trackers == (Multirotor.from_spec(**SHEET),)
    assert scenario.range.radius_at(100) == pytest.approx(100)


@pytest.mark.parametrize(
    ("zones", "encoding"),
    [
        (POLYGON, "utf-8"),
        (feature(POLYGON), "utf-16"),
        (feature({"type": "MultiPolygon", "coordinates": [[RING]]}), "cp1252"),
        ({"type": "FeatureCollection", "features": [feature(None), feature(POLYGON)]}, "utf-8-sig"),
        ({"type": "GeometryCollection", "geometries": [POLYGON]}, "utf-8"),
        ({"type": "Polygon", "coordinates": [[[*corner, 120] for corner in RING]]}, "utf-8"),
        ({"type": "Polygon", "coordinates": [RING[:-1]]}, "utf-8"),
    ],
)
def test_geojson_is_read_in_its_usual_forms(read, zones, encoding):
    (zone,) = read(ZONE_FILE, zones, encoding).airspace.keep_out
    assert isinstance(zone, Polygon)
    expected = [metres(latitude, longitude) for longitude, latitude in RING[:-1]]
    assert np.array(zone.corners_m) == pytest.approx(np.array(expected), abs=0.01)


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        ("{", "not valid GeoJSON"),
        ([1, 2], "holds no polygon"),
        ({"type": "Polygon", "coordinates": [[[13, "north"]]]}, "zone 1.*not pairs of numbers"),
        ({"type": "FeatureCollection", "features": []}, "holds no polygon"),
        ({"type": "Point", "coordinates": [13.7, 45.1]}, "Point with no radius"),
        ({"type": "Polygon", "coordinates": [[corner[::-1] for corner in RING]]}, "longitude, latitude"),
        ({"type": "Polygon", "coordinates": [(np.array(RING) * 1e5).tolist()]}, "WGS 84"),
    ],
)
def test_bad_geojson_is_refused_with_its_name(read, zones, message):
    with pytest.raises(InputError, match=rf"zones\.geojson.*{message}"):
        read(ZONE_FILE, zones)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dock = [900, 0]", "dock = [800, 1900]", "dock of tracker 2 is 300 m inside a keep-out zone"),
        ("dock = [900, 0]", "dock = [5, 0]", "7 m apart, closer than the separation of 12"),
        ("dock = [900, 0]", "dock = 900", "tracker 2.*dock"),
        ("dock = [900, 0]", "dock_lat_lon = [45, 13]", "dock_lat_lon needs a target on the map"),
        ("[4, -2]", "[40, -2]", "too fast"),
        ("radius = 400", "", "keep_out 1.*radius"),
        ("centre =", "center =", "Did you mean 'centre'"),
        ("battery = 60", "hover_min = 40", "data sheet lacks"),
        ("[vehicle]", '[target]\nname = "cruise"\n[vehicle]', r"either one \[target\]"),
        ("[[targets]]", "[[target]]", r"headed \[\[targets\]\]"),
    ],
)
def test_a_mistake_is_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(IN_METRES.replace(old, new))
