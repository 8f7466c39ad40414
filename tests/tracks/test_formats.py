"""One short trip along the equator, written in every format."""

import gzip
import io
import json
import struct
import zipfile
from datetime import UTC, datetime, timedelta
from functools import reduce

import numpy as np
import pytest
from fitdecode.utils import compute_crc
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from irt_gym.errors import InputError

STEP_M = 111.3195  # a thousandth of a degree at the equator
START = datetime(2025, 6, 14, 23, 59, 40, tzinfo=UTC)
TRIP = [(START + timedelta(seconds=10 * n), round(20 + n / 1000, 3), 500 + n) for n in range(6)]


def iso(moment):
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


def each(template):
    return "".join(template.format(time=iso(time), lon=lon, ele=ele) + "\n" for time, lon, ele in TRIP)


def sentence(body):
    return f"${body}*{reduce(int.__xor__, body.encode()):02X}\r\n"


def nmea(with_date=lambda number: True):
    text = ""
    for number, (time, lon, ele) in enumerate(TRIP):
        place = f"0000.000,N,020{(lon - 20) * 60:07.4f},E"
        text += sentence(f"GNGGA,{time:%H%M%S}.00,{place},1,08,1.0,{ele},M,0,M,,")
        text += sentence(f"GNRMC,{time:%H%M%S}.00,A,{place},21.6,90,{time:%d%m%y},,,A") * with_date(number)
    return text


def fit():
    # Record messages (number 20) of timestamp, position_lat, position_long and altitude.
    body = struct.pack("<BBBHB", 0x40, 0, 0, 20, 4) + bytes(
        [253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85, 2, 2, 0x84]
    )
    for time, lon, ele in TRIP:
        seconds = int((time - datetime(1989, 12, 31, tzinfo=UTC)).total_seconds())
        body += struct.pack("<BIiiH", 0, seconds, 0, round(lon * 2**31 / 180), (ele + 500) * 5)
    data = struct.pack("<BBHI4s", 12, 16, 100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


LINE, TIMES = [[lon, 0, ele] for _, lon, ele in TRIP], [iso(time) for time, _, _ in TRIP]
PINS = [feature("Point", place, seen=time) for place, time in zip(LINE, TIMES, strict=True)]
CSV = "time,lat,lon,ele\n" + each("{time},0,{lon},{ele}")
GPX = "<gpx><trk><name>Fish & chips</name><trkseg>\n{}</trkseg></trk></gpx>".format(
    each('<trkpt lat="0" lon="{lon}"><ele>{ele}</ele><time>{time}</time></trkpt>')
)
TCX = "<TrainingCenterDatabase><Course><Track>\n{}</Track></Course></TrainingCenterDatabase>".format(
    each(
        "<Trackpoint><Time>{time}</Time><Position><LatitudeDegrees>0</LatitudeDegrees><LongitudeDegrees>{lon}"
        "</LongitudeDegrees></Position><AltitudeMeters>{ele}</AltitudeMeters></Trackpoint>"
    )
)
KML = '<?xml version="1.0"?><!-- a --><kml><Placemark><gx:Track>\n{}{}</gx:Track></Placemark></kml>'.format(
    each("<when>{time}</when>"), each("<gx:coord>{lon} 0 {ele}</gx:coord>")
)
KML_LINE = "<Placemark><LineString><coordinates>{}</coordinates></LineString></Placemark>".format(
    each("{lon}, 0,{ele}")
)
KML_PINS = each(
    "<Placemark><name>{ele}</name><TimeStamp><when>{time}</when></TimeStamp>"
    "<Point><coordinates>{lon},0,{ele}</coordinates></Point></Placemark>"
)
FILES = {
    "csv": CSV,
    "gpx": GPX,
    "tcx": TCX,
    "kml": KML,
    "kml pins beside a line": f"<kml><Folder>{KML_PINS}</Folder>{KML_LINE}</kml>",
    "kmz": zipped({"files/icon.png": "", "doc.kml": KML}),
    "geojson": json.dumps(feature("LineString", LINE, coordTimes=TIMES)),
    "geojson in two parts": json.dumps(
        feature(
            "MultiLineString", [LINE[:2], LINE[2:]], coordinateProperties={"times": [TIMES[:2], TIMES[2:]]}
        )
    ),
    "geojson points": json.dumps({"type": "FeatureCollection", "features": PINS}),
    "geojson sequence": "\n".join(map(json.dumps, PINS)),
    "nmea": nmea(),
    "nmea with one date": nmea(lambda number: number == 4),
    "fit": fit(),
    "gzipped fit": gzip.compress(fit(), mtime=0),
    "gzipped csv": gzip.compress(CSV.encode(), compresslevel=0, mtime=0),
    "zipped gpx": zipped({"ride.gpx": GPX, "__MACOSX/._ride.gpx": ""}),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_track(read, name):
    track = read(FILES[name])
    assert (track.times_s.tolist(), track.start_time, track.warnings) == ([0, 10, 20, 30, 40, 50], START, ())
    np.testing.assert_allclose(track.points_m, np.outer(range(6), [STEP_M, 0]), atol=0.02)
    np.testing.assert_allclose(track.elevations_m, range(500, 506))


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("gpx", 35),
        ("tcx", 130),
        ("kml", 50),
        ("nmea", 120),
        ("fit", 8),
        ("gzipped csv", 16),
        ("geojson sequence", 9),
    ],
)
def test_a_log_cut_short_is_read_as_far_as_it_goes(read, name, lost):
    track = read(FILES[name][:-lost])
    assert track.duration_s == 40 and track.length_m == pytest.approx(4 * STEP_M, abs=0.02)
    assert any("cut short" in warning or "damaged" in warning for warning in track.warnings)


def test_a_fit_file_that_was_never_closed(read):
    assert read(fit()[:4] + bytes(4) + fit()[8:-2]).duration_s == 50


def test_nmea_sentences_that_are_void_or_damaged_are_counted(read):
    void = sentence("GNRMC,120000.00,V,4500.000,N,00700.000,E,,,060180,,,N")
    track = read(void + "".join(nmea().splitlines(True)[1::2]).replace("02000.1200", "02900.1200"))
    assert track.times_s.tolist() == [0, 10, 30, 40, 50]
    assert "1 point(s) in damaged sentences, the first on line 4" in track.warnings[0]
    assert "1 point(s) with no fix" in track.warnings[1]


@pytest.mark.parametrize("content", [f"<kml>{KML_LINE}</kml>", json.dumps(feature("LineString", LINE))])
def test_a_line_without_times_asks_for_a_speed(read, content):
    with pytest.raises(InputError, match="--speed"):
        read(content)
    assert read(content, speed_mps=STEP_M).duration_s == pytest.approx(5)


def test_a_garmin_route_follows_its_road(read):
    bend = '<extensions><x:Route><x:rpt lat="0" lon="20.002"/></x:Route></extensions>'
    route = f'<gpx><rte><rtept lat="0" lon="20">{bend}</rtept><rtept lat="0" lon="20.001"/></rte></gpx>'
    assert read(route, speed_mps=1).length_m == pytest.approx(3 * STEP_M)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"ULog\x01\x12\x35" + bytes(9), "PX4 log"),
        ("AXCS001\r\nHFDTE140625\r\nB0930004606000N00712000EA0050000500\r\n", "IGC"),
        ("!AIVDM,1,1,,A,13aEOK?P00PD2wVMdLDRhgvL289?,0*26\n", "AIS"),
        (zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}), "XLSX"),
        (zipped({"a.gpx": GPX, "b.gpx": GPX}), "2 files"),
        ('{"locations": []}', "no GeoJSON"),
        (json.dumps(feature("LineString", LINE, coordTimes=TIMES[1:])), "6 positions but 5 times"),
        (KML.replace("<gx:coord>20.0 0 500</gx:coord>", ""), "5 positions but 6 times"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_what_is_not_read_is_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_the_size_limit_holds_after_unpacking(read, monkeypatch, pack):
    monkeypatch.setattr("irt_gym.tracks.formats.unpacking.MAX_FILE_BYTES", 2_000_000)
    with pytest.raises(InputError, match=r"Unpacked.*2 MB"):
        read(pack(bytes(2_000_001)))


def test_running_out_of_memory_is_a_message(read, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("irt_gym.tracks.formats.choosing.decode", exhausted)
    with pytest.raises(InputError, match="not enough memory"):
        read(CSV)


@pytest.mark.filterwarnings("error")
@settings(max_examples=400, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    name=st.sampled_from(list(FILES)),
    share=st.floats(0, 1),
    lost=st.integers(0, 9),
    junk=st.binary(max_size=2),
)
def test_a_damaged_file_gives_a_sound_track_or_our_own_error(read, name, share, lost, junk):
    data = FILES[name] if isinstance(FILES[name], bytes) else FILES[name].encode()
    at = int(share * len(data))
    try:
        track = read(data[:at] + junk + data[at + lost :])
    except InputError:
        return
    assert (np.diff(track.times_s) > 0).all() and np.isfinite(track.points_m).all()
