"""Zones as authorities and ground stations publish them."""

import io
import json
import zipfile

import numpy as np
import pytest
import shapely
from pyproj import Geod

from irt_gym import load_scenario
from irt_gym.errors import InputError
from irt_gym.site import Circle
from irt_gym.vehicles import Multirotor

GEOD = Geod(ellps="WGS84")
MISSION = '[vehicle]\nkind = "multirotor"\n{}\n[target]\nfile = "walk.csv"\n[[keep_out]]\nfile = "zones"\n'


def box(west=10.0, south=48.004, east=10.005, north=48.008):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def disc(longitude, latitude, radius_m, corners):
    places = [GEOD.fwd(longitude, latitude, 360 * n / corners, radius_m)[:2] for n in range(corners)]
    return [*places, places[0]]


def polygon(*rings, **members):
    return {"type": "Polygon", "coordinates": list(rings), **members}


def collection(*geometries, **properties):
    features = [{"type": "Feature", "properties": properties, "geometry": each} for each in geometries]
    return {"type": "FeatureCollection", "features": features}


def ed269(outline, restriction="PROHIBITED", **volume):
    volumes = [{"uomDimensions": "M", "lowerLimit": 0, "horizontalProjection": outline} | volume]
    return {"identifier": "A1", "type": "COMMON", "restriction": restriction, "geometry": volumes}


def kml(*shapes):
    marks = "".join(f"<Placemark><name>Mine & pit</name>{shape}</Placemark>" for shape in shapes)
    return f'<?xml version="1.0"?><kml><Document><Folder>{marks}</Folder></Document></kml>'


def places(ring):
    return "<coordinates>\n" + "\n".join(f"{east}, {north},0" for east, north in ring) + "</coordinates>"


def kml_polygon(ring, side="outer"):
    return f"<{side}BoundaryIs><LinearRing>{places(ring)}</LinearRing></{side}BoundaryIs>"


def kmz(text):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("files/icon.png", b"\x89PNG")
        archive.writestr("zones.kml", text)
    return data.getvalue()


def fence(ring=None, circle=None, inclusion=False):
    polygons = [{"inclusion": inclusion, "polygon": [corner[::-1] for corner in ring[:-1]]}] if ring else []
    circles = [{"inclusion": inclusion, "circle": circle}] if circle else []
    return {"fileType": "Plan", "geoFence": {"polygons": polygons, "circles": circles}}


def area_m2(ring):
    return abs(GEOD.polygon_area_perimeter(*np.transpose(ring))[0])


def is_kept_out(scenario, longitude, latitude):
    place = shapely.Point(scenario.track.projection.to_metres(np.array([latitude, longitude])))
    return any(zone.shape().contains(place) for zone in scenario.airspace.keep_out)


@pytest.fixture
def read(tmp_path):
    def read(zones, vehicle="", longitude=10.0, elevation="", **options):
        rows = [f"{time_s},48,{longitude + time_s * 1e-5},{elevation}" for time_s in (0, 300)]
        (tmp_path / "walk.csv").write_text("\n".join(["time,lat,lon,ele", *rows, ""]))
        content = zones if isinstance(zones, str | bytes) else json.dumps(zones)
        (tmp_path / "zones").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "mission.toml").write_text(MISSION.format(vehicle))
        return load_scenario(tmp_path / "mission.toml", **options)

    return read


KML_BOX = f"<Polygon>{kml_polygon(box())}</Polygon>"
PIN = f"<Point>{places([[10.0, 48.001]])}</Point>"
SAME_BOX = {
    "ED-269": {"title": "Zones", "features": [ed269(polygon(box()))]},
    "ED-269 under its other key": {"UASZoneList": [ed269(polygon(box()))]},
    "ED-269 as a bare list": [ed269(polygon(box()))],
    "ED-318": collection({"type": "GeometryCollection", "geometries": [polygon(box(), layer={"lower": 0})]}),
    "KML": kml(KML_BOX),
    "KML with a label and a pin": kml(f"<MultiGeometry>{PIN}{KML_BOX}</MultiGeometry>", PIN),
    "KML's closed line": kml(f"<LineString>{places(box())}</LineString>"),
    "KMZ": kmz(kml(KML_BOX)),
    "a fence": fence(box()),
    "an outline with a spike": polygon([*box()[:2], [10.006, 48.003], *box()[1:]]),
}


@pytest.mark.parametrize("zones", SAME_BOX.values(), ids=SAME_BOX)
def test_a_polygon_in_every_format(read, zones):
    scenario = read(zones)
    (zone,) = scenario.airspace.keep_out
    assert zone.shape().area == pytest.approx(area_m2(box()), rel=1e-4)
    assert is_kept_out(scenario, 10.001, 48.005)


@pytest.mark.parametrize(
    "zones",
    [
        [ed269({"type": "Circle", "center": [10, 48.01], "radius": 304.8})],
        [ed269({"type": "Circle", "center": [10, 48.01], "radius": 1000}, uomDimensions="FT")],
        {"type": "Point", "coordinates": [10, 48.01], "extent": {"radius": 304.8}, "layer": {"uom": "ft"}},
        collection({"type": "Point", "coordinates": [10, 48.01]}, radius=304.8),
        fence(circle={"center": [48.01, 10], "radius": 304.8}),
    ],
)
def test_a_circle_in_every_format(read, zones):
    (zone,) = read(zones).airspace.keep_out
    assert isinstance(zone, Circle)
    assert (*zone.centre_m, zone.radius_m) == pytest.approx((0, GEOD.inv(10, 48, 10, 48.01)[2], 304.8))


def test_a_kml_hole_is_open(read):
    outer = box(9.99, 47.99, 10.01, 48.01)
    inner = box(9.995, 47.995, 10.005, 48.005)
    scenario = read(kml(f"<Polygon>{kml_polygon(inner, 'inner')}{kml_polygon(outer)}</Polygon>"))
    assert scenario.airspace.keep_out[0].shape().area == pytest.approx(area_m2(outer) - area_m2(inner), 1e-3)


@pytest.mark.parametrize(
    "zones",
    [
        fence(box(9.99, 47.99, 10.01, 48.01), inclusion=True),
        fence(circle={"center": [48, 10], "radius": 1112}, inclusion=True),
    ],
)
def test_all_outside_an_inclusion_fence_is_kept_out(read, zones):
    scenario = read(zones)
    assert [is_kept_out(scenario, 10, north) for north in (48.0099, 48.0101, 48.15)] == [False, True, True]


def test_what_does_not_apply_is_counted_before_the_limit_on_corners(read):
    above = {"lowerVerticalReference": "AGL", "lowerLimit": 400, "uomDimensions": "FT"}
    crossed = [[11, 49], [11.1, 49.1], [11.1, 49], [11, 49.1], [11, 49]]
    zones = [
        ed269(polygon(box()), **above | {"lowerLimit": 300}),
        ed269(polygon(box(south=47.9)), "NO_RESTRICTION"),
        ed269(polygon(box(south=47.9)), **above),
        ed269(polygon(crossed)),
        *(ed269(polygon(disc(10.6, 48 + n / 100, 300, 100))) for n in range(30)),
    ]
    airspace = read(zones).airspace
    assert len(airspace.keep_out) == 1
    assert airspace.notes[0].startswith("zones: Left out 33 of 34 zone(s): 1 that restrict nothing; 1 that")
    assert "31 out of reach" in airspace.notes[0]


def test_ed318_states_its_restriction_as_a_type(read):
    assert not read(collection(polygon(box()), type="NO_RESTRICTION")).airspace.keep_out
    assert read(collection(polygon(box()), type="REQ_AUTHORIZATION")).airspace.keep_out


@pytest.mark.parametrize(("elevation", "count"), [("", 1), (800, 1), (200, 0)])
def test_a_floor_above_the_sea_is_compared_with_the_ground(read, elevation, count):
    zones = collection(polygon(box(), layer={"lower": 900, "lowerReference": "AMSL", "uom": "m"}))
    assert len(read(zones, elevation=elevation).airspace.keep_out) == count


def test_the_reach_is_that_of_the_final_trackers(read):
    zones = polygon(box(south=48.05, north=48.06))
    assert not read(zones, "radio_m = 2000").airspace.keep_out
    assert read(zones, "radio_m = 2000", trackers=Multirotor()).airspace.keep_out


@pytest.mark.parametrize("longitude", [10.0, 179.9, -179.9])
def test_a_long_edge_follows_its_parallel(read, longitude):
    west, east = ((longitude + side + 180) % 360 - 180 for side in (-2, 2))
    scenario = read(polygon(box(west, 48.002, east, 49)), longitude=longitude)
    for along in (longitude - 0.15, longitude, longitude + 0.2):
        assert is_kept_out(scenario, along, 48.002 + 3e-6)
        assert not is_kept_out(scenario, along, 48.002 - 3e-6)


def test_fine_outlines_are_simplified_outwards(read):
    ring = disc(10, 48.02, 1000, 3000)
    scenario = read(polygon(ring))
    shape = scenario.airspace.keep_out[0].shape()
    assert shapely.contains_xy(shape, scenario.track.projection.to_metres(np.array(ring)[:, ::-1])).all()
    assert shape.area == pytest.approx(area_m2(ring), rel=0.005)
    assert "simplified by 1 m" in scenario.airspace.notes[0]


CROSSED = [[10, 48.01], [10.01, 48.02], [10.01, 48.01], [10, 48.02], [10, 48.01]]
FAULTS = {
    "'Pit'.*Self-intersection": collection(polygon(CROSSED), name=[{"text": "Pit", "lang": "en"}]),
    "zone 2 .*fewer than three": collection(polygon(box()), polygon(box()[:2]), name="Pit"),
    "'A1'.*radius": [ed269({"type": "Circle", "center": [10, 48.01]})],
    "'A1'.*no unit": [ed269({"type": "Circle", "center": [10, 48.01], "radius": 1}, uomDimensions="?")],
    "'Mine & pit'.*open line": kml(KML_BOX, f"<LineString>{places(box()[:3])}</LineString>"),
    "'Mine & pit'.*not pairs of numbers": kml(KML_BOX.replace("48.008", "north")),
    "cut short": kml(KML_BOX, KML_BOX)[:-60],
    "links to another file": "<kml><NetworkLink/></kml>",
    "holds no polygon": kml(PIN),
    "80 zones in reach.*radio_m": collection(*[{"type": "Point", "coordinates": [10, 48.01]}] * 80, radius=9),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(read, message):
    with pytest.raises(InputError, match=f"zones: .*{message}"):
        read(FAULTS[message])
