import json
from xml.etree import ElementTree

import numpy as np
import pytest

from irt_gym.errors import InputError
from irt_gym.tracks import write_geojson, write_gpx

# A thousandth of a degree at the equator, from the WGS 84 radii.
EAST_M, NORTH_M = 111.3195, 110.5743


def point(lat, lon, second=None, tag="trkpt"):
    time = "" if second is None else f"<time>2020-12-18T07:00:{second:02}+01:00</time>"
    return f'<{tag} lat="{lat}" lon="{lon}"><ele>5</ele>{time}</{tag}>'


def gpx(*segments, name="Drive"):
    body = "".join(f"<trkseg>{''.join(segment)}</trkseg>" for segment in segments)
    track = f"<trk><name>{name}</name>{body}</trk>"
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{point(9, 9, 0, "wpt")}{track}</gpx>'


ACROSS_DATE_LINE = gpx([point(0, 179.9995, 0), point(0, -179.9995, 10)], name="&lt;b&gt; &amp; co")


@pytest.mark.parametrize("order", [1, -1])
def test_segments_are_joined_in_time_and_projected(read, order):
    track = read(gpx(*[[point(0, 20, 0), point(0, 20.001, 10)], [], [point(0.001, 20.001, 30)]][::order]))
    assert (track.name, track.times_s.tolist()) == ("Drive", [0, 10, 30])
    np.testing.assert_allclose(track.points_m, [[0, 0], [EAST_M, 0], [EAST_M, NORTH_M]], atol=1e-3)


def test_the_date_line_is_crossed_the_short_way_also_in_a_window(read):
    assert read(ACROSS_DATE_LINE).points_m[1] == pytest.approx([EAST_M, 0], abs=1e-3)
    later = read(ACROSS_DATE_LINE, start_s=6)
    assert later.projection.longitude_deg == pytest.approx(-179.9999, abs=1e-9)
    np.testing.assert_allclose(later.points_m, [[0, 0], [0.4 * EAST_M, 0]], atol=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"<gpx><rte>{point(0, 20, tag='rtept')}{point(0, 20.001, tag='rtept')}</rte></gpx>", "no times"),
        (gpx([point(0, 20, 5), point(0, 20.001, 5)]), "same time"),
    ],
)
def test_a_route_without_a_clock_asks_for_a_speed(read, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*--speed"):
        read(content)
    assert read(content, speed_mps=2).duration_s == pytest.approx(EAST_M / 2, abs=1e-3)


def test_the_declared_encoding_is_used(read):
    content = '<?xml version="1.0" encoding="koi8-r"?>' + ACROSS_DATE_LINE.replace("co<", "Юг<")
    assert read(content.encode("koi8-r")).name == "<b> & Юг"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE gpx [<!ENTITY a "aaaa">]><gpx>&a;</gpx>', "entities"),
        (ACROSS_DATE_LINE.replace("</ele>", "</elf>"), "broken.*line 1"),
        ("<svg></svg>", "'svg' markup, not GPX"),
        ("<gpx/>", "no track points"),
        ("<gpx>" + "<a>" * 200, "nested"),
        (gpx([point("north", 0, 0), point(0, 0, 1)]), "latitude 'north'"),
    ],
)
def test_bad_gpx_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


PLAN_TIMES_S = np.array([0.0, 10.0])
PLAN_M = np.array([[[0, 0, 100], [0, 0, 50]], [[EAST_M, 0, 120], [0, NORTH_M, 50]]])


def test_a_plan_as_gpx(read, tmp_path):
    write_gpx(tmp_path / "plan.gpx", read(ACROSS_DATE_LINE), PLAN_TIMES_S, PLAN_M)
    root = ElementTree.parse(tmp_path / "plan.gpx").getroot()
    assert root.findtext("{*}metadata/{*}name") == "Plan for <b> & co"
    east, north = (track.findall(".//{*}trkpt")[1] for track in root.findall("{*}trk"))
    assert float(east.get("lon")) == pytest.approx(-179.9995, abs=1e-7)
    assert float(north.get("lat")) == pytest.approx(0.001, abs=1e-7)
    assert (float(east.findtext("{*}ele")), east.findtext("{*}time")) == (125, "2020-12-18T06:00:10Z")
    assert float(east.findtext(".//{*}heightAboveGround")) == 120


@pytest.mark.parametrize(
    ("place", "elevations", "expected_m"),
    [
        # The geoid is 17 m above the ellipsoid at (0, 0), and at its lowest, 107 m below, south of India.
        ((0.001, 0), ("700", "740"), [817, 877]),
        ((4.7, 78.8), ("700", "740"), [693, 753]),
        ((4.7, 78.8), ("", ""), [100, 120]),
    ],
)
def test_geojson_heights_are_above_the_ellipsoid(read, tmp_path, place, elevations, expected_m):
    rows = [f"{10 * n},{place[0]},{place[1] + n / 1000},{elevations[n]}\n" for n in (0, 1)]
    write_geojson(tmp_path / "plan.geojson", read("t,lat,lon,ele\n" + "".join(rows)), PLAN_TIMES_S, PLAN_M)
    east = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]
    assert [point[2] for point in east["geometry"]["coordinates"]] == pytest.approx(expected_m, abs=2)
    assert east["properties"]["heightsAboveGround"] == [100, 120]


def test_a_plan_as_geojson_is_cut_at_the_date_line(read, tmp_path):
    track = read(ACROSS_DATE_LINE.replace("<ele>5</ele>", ""))
    write_geojson(tmp_path / "plan.geojson", track, PLAN_TIMES_S, PLAN_M)
    east, north = (f["geometry"] for f in json.loads((tmp_path / "plan.geojson").read_text())["features"])
    assert (east["type"], north["type"]) == ("MultiLineString", "LineString")
    expected = [[[179.9995, 0, 100], [180, 0, 110]], [[-180, 0, 110], [-179.9995, 0, 120]]]
    np.testing.assert_allclose(east["coordinates"], expected, rtol=0, atol=1e-6)
    np.testing.assert_allclose(north["coordinates"][1], [179.9995, 0.001, 50], rtol=0, atol=1e-7)


@pytest.mark.parametrize("write", [write_gpx, write_geojson])
def test_a_track_in_metres_has_no_place_on_a_map(read, tmp_path, write):
    with pytest.raises(InputError, match="no latitude"):
        write(tmp_path / "plan", read("t,x,y\n0,0,0\n10,5,5\n"), PLAN_TIMES_S, PLAN_M)
