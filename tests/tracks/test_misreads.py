"""Files that would be easy to misread, and ordinary ones in less usual shapes."""

import io
import json
import struct
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from fitdecode.utils import compute_crc

from irt_gym.errors import InputError
from irt_gym.tracks.formats import fit as fit_format

STEP_M = 111.3195  # a thousandth of a degree at the equator
START = datetime(2025, 6, 14, 9, 30, tzinfo=UTC)
UNIX_S = 1_749_893_400
GPS_S = 1_433_928_618  # week 2370, 552,618 s
FIT_S = 1_118_827_800
TRIP = [
    {"n": n, "s": 10 * n, "iso": f"2025-06-14T09:30:{n}0Z", "lon": round(20 + n / 1000, 3)}
    | {"unix": UNIX_S + 10 * n, "gps": GPS_S + 10 * n, "east": n * STEP_M}
    for n in range(6)
]
RECORDS = [{"time": each["iso"], "lat": 0, "lon": each["lon"]} for each in TRIP]
COLUMNS = {key: [record[key] for record in RECORDS] for key in RECORDS[0]}


def table(header, row, trip=TRIP):
    return "\n".join([header, *(row.format(**each) for each in trip)]) + "\n"


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def fit(times_s, message=20, switched_on_s=None):
    """Positions a thousandth of a degree apart, after a timestamp_correlation if the uptime is known."""
    body = b""
    if switched_on_s:
        body += struct.pack("<BBBHB6B", 0x41, 0, 0, 162, 2, 253, 4, 0x86, 1, 4, 0x86)
        body += struct.pack("<BII", 1, switched_on_s + 3, 3)
    latitude = 0 if message == 20 else 1
    body += struct.pack(
        "<BBBHB9B", 0x40, 0, 0, message, 3, 253, 4, 0x86, latitude, 4, 0x85, latitude + 1, 4, 0x85
    )
    for n, time_s in enumerate(times_s):
        body += struct.pack("<BIii", 0, time_s, 0, round((20 + n / 1000) * 2**31 / 180))
    data = struct.pack("<BBHI4s", 12, 16, 100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


def gpx(kind, points):
    tags = {"route": ("rte", "rtept"), "track": ("trk", "trkpt")}[kind]
    rows = "".join(f'<{tags[1]} lat="0" lon="{lon}">{inside}</{tags[1]}>' for lon, inside in points)
    return f"<gpx><{tags[0]}>{rows}</{tags[0]}></gpx>"


CSV = table("time,lat,lon", "{iso},0,{lon}")
UPTIMES_S = range(7, 67, 10)
DATED = {
    "records": json.dumps(RECORDS),
    "records, one a line": "\n".join(map(json.dumps, RECORDS)),
    "records in a wrapper": json.dumps(
        {"meta": {"lat": 1, "lon": 2}, "tags": [], "data": {"points": RECORDS}}
    ),
    "nested records": json.dumps(
        [{"timestamp": each["unix"], "coords": {"latitude": 0, "longitude": each["lon"]}} for each in TRIP]
    ),
    "a list for each column": json.dumps(COLUMNS | {"name": "walk"}),
    "pandas' own JSON": json.dumps({key: dict(enumerate(values)) for key, values in COLUMNS.items()}),
    "moving features": json.dumps(
        {
            "temporalGeometry": {
                "type": "MovingPoint",
                "datetimes": COLUMNS["time"],
                "coordinates": [[lon, 0] for lon in COLUMNS["lon"]],
            }
        }
    ),
    "a zip with paperwork": zipped(
        {"a/README": "Hello", "a/walk.csv": CSV, "LICENSE.txt": "", "map.pdf": ""}
    ),
    "a camera's FIT": fit(UPTIMES_S, switched_on_s=FIT_S - 7),
    "a camera's FIT without records": fit(UPTIMES_S, message=160, switched_on_s=FIT_S - 7),
    "the GPS epoch": table("secondsSinceGpsEpoch,lat,lon", "{gps},0,{lon}"),
    "a GPS's Unix time": table("gps_time,lat,lon", "{unix},0,{lon}"),
    "Go's times": table("time,lat,lon", "2025-06-14 11:30:{n}0 +0200 CEST,0,{lon}"),
    "Java's times": table("time,lat,lon", "2025-06-14T11:30:{n}0+02:00[Europe/Paris],0,{lon}"),
    "JavaScript's times": table(
        "time,lat,lon", "Sat Jun 14 2025 10:30:{n}0 GMT+0100 (British Summer Time),0,{lon}"
    ),
    "a clock without colons": table("date,time,lat,lon", "2025-06-14,0930{n}0,0,{lon}"),
    "a date in parts": table("Year,Month,Day,Time,lat,lon", "2025,6,14,09:30:{n}0,0,{lon}"),
    "a date and a clock in parts": table("year,month,day,hour,min,sec,lat,lon", "2025,6,14,9,30,{s},0,{lon}"),
    "a date in a less sure column": table("time,utc,lat,lon", "{s},{iso},0,{lon}"),
    "a clock that lost its seconds": table("time,elapsed,lat,lon", "2025-06-14 09:30,{s},0,{lon}"),
    "a time spelt out beside": table("Time (text),Time,lat,lon", "0m {s}s,{iso},0,{lon}"),
    "a column that ends in id": "time,lat,lon,Link is Valid,geoid\n"
    + "".join(f"{each['iso']},0,{each['lon']},{each['n'] % 2},4{each['n'] % 2}\n" for each in TRIP),
    "a simulator's columns": table("timestep_time;vehicle_x;vehicle_y;accel_x", "{iso};{east};0;9"),
    "a robot's columns": table(
        "%time,field.pose.position.x,field.pose.position.y", "{unix}000000000,{east},0"
    ),
    "a date in ZDA": table(
        "$GPZDA,000012.00,06,01,1980,00,00",
        "$GPGGA,0930{n}0.00,0000.0,N,02000.{minutes:02},E,1,08,1.0,5,M,0,M,,\n$GPZDA,0930{n}0.00,14,06,2025,,",
        [each | {"minutes": 6 * each["n"]} for each in TRIP],
    ),
}


def assert_is_the_trip(track):
    assert track.times_s == pytest.approx([0, 10, 20, 30, 40, 50])
    np.testing.assert_allclose(track.points_m, np.outer(range(6), [STEP_M, 0]), atol=0.02)


@pytest.mark.parametrize("content", DATED.values(), ids=DATED)
def test_the_same_trip_with_its_date_and_no_warning(read, content):
    track = read(content)
    assert_is_the_trip(track)
    assert track.start_time.replace(tzinfo=track.start_time.tzinfo or UTC) == START
    assert track.warnings == ()


def test_json_with_several_lists_of_positions_is_refused(read):
    with pytest.raises(InputError, match="2 lists of positions"):
        read(json.dumps([{"id": 1, "points": RECORDS}, {"id": 2, "points": RECORDS[1:]}]))


@pytest.mark.parametrize(
    ("name", "sound", "marked"),
    [("visible", "true", "false"), ("algorithm-marked-outlier", "", "true"), ("is_outlier", "0", "1")],
)
def test_marked_outliers_are_left_out(read, name, sound, marked):
    track = read(table(f"time,lat,lon,{name}\n2025-06-14T09:29:00Z,3,25,{marked}", "{iso},0,{lon}," + sound))
    assert_is_the_trip(track)
    assert track.warnings == ("Left out 1 point(s) marked as outliers, the first on line 2.",)


def test_a_routes_times_are_doubted_or_refused(read):
    slow = gpx("route", [(each["lon"], f"<time>{each['iso']}</time>") for each in TRIP])
    assert "--speed" in read(slow).warnings[0]
    clicked = gpx("route", [(20 + each["n"] / 10, f"<time>{each['iso']}</time>") for each in TRIP])
    with pytest.raises(InputError, match=r"drawn.*--speed"):
        read(clicked)
    assert read(clicked, speed_mps=10).duration_s == pytest.approx(50 * STEP_M)


def test_vbox_minutes_grow_to_the_west(read):
    rows = "009 235959.50 -02040.00000 -09072.00000\n009 000000.50 -02040.01000 -09072.00000\n"
    content = f"[header]\ntime\nlatitude\nlongitude\n\n[column names]\nsats time lat long\n\n[data]\n{rows}"
    track = read(content)
    assert (track.projection.latitude_deg, track.projection.longitude_deg) == pytest.approx((-34, 151.2))
    assert (track.duration_s, track.length_m) == pytest.approx((1, 18.49), abs=0.01)
    with pytest.raises(InputError, match="VBOX"):
        read(content, degree_unit="ddmm")


def test_a_route_follows_its_sequence_column(read):
    shuffled = [TRIP[n] for n in (0, 3, 1, 5, 2, 4)]
    content = table("shape_id,lat,lon,shape_pt_sequence", "A,0,{lon},{n}", shuffled)
    other = table("", "B,1,{lon},{n}")
    assert_is_the_trip(read(content + other, speed_mps=STEP_M / 10, object="A"))
    assert read(content, speed_mps=1, order_column="none").length_m == pytest.approx(14 * STEP_M)
    repeated = read(table("lat,lon,seq", "0,{lon},{n}", shuffled * 2), speed_mps=1)
    assert "own order is kept" in repeated.warnings[0]


def test_a_doubtful_epoch_is_named_and_the_option_settles_it(read):
    content = table("GPSTime,lat,lon", "{gps},0,{lon}")
    assert "--epoch" in read(content).warnings[0]
    assert read(content, epoch="gps").start_time == START
    assert (read(content, epoch="unix").start_time.year, read(content, epoch="unix").warnings) == (2015, ())


def test_seconds_beside_a_date_are_of_the_day_if_the_user_says_so(read):
    content = table("date,time,lat,lon", "2025-06-14,342{n}0,0,{lon}")
    assert "--date-column 'date'" in read(content).warnings[0]
    assert read(content, date_column="date").start_time == START.replace(tzinfo=None)


def test_one_providers_fixes_are_used(read):
    from_network = "2025-06-14T09:30:{n}5Z,0.01,{lon},network"
    content = table("time,lat,lon,provider", "{iso},0,{lon},gps\n" + from_network)
    assert_is_the_trip(read(content))
    assert "--provider" in read(content).warnings[0]
    assert read(content, provider="Network").projection.latitude_deg == 0.01
    assert len(read(content, provider="all").times_s) == 12
    with pytest.raises(InputError, match="--provider"):
        read(table("time,lat,lon,provider\n2025-06-14T09:29:00Z,0,20,gps", from_network))

    points = [(each["lon"], f"<time>{each['iso']}</time><src>gps</src>") for each in TRIP]
    points.insert(1, (20.5, "<time>2025-06-14T09:30:05Z</time><src>network</src>"))
    assert_is_the_trip(read(gpx("track", points)))


@pytest.mark.parametrize(("name", "tick"), [("Elapsed (s)", 0.25), ("session_time", 0.25), ("uptime", 250)])
def test_the_finer_clock_is_used_if_the_positions_are_as_fine(read, name, tick):
    def log(fixes_a_second):
        lons = [20 + n * fixes_a_second // 4 / 1e5 for n in range(12)]
        rows = (f"2025-06-14T09:30:0{n // 4}Z,{n * tick},0,{lon:.5f}\n" for n, lon in enumerate(lons))
        return f"timestamp,{name},lat,lon\n" + "".join(rows)

    assert read(log(4)).times_s == pytest.approx(np.arange(12) / 4)
    assert read(log(4)).start_time == START
    assert read(log(1)).times_s.tolist() == [0, 1, 2]


def test_a_clock_may_step_back_a_little(read):
    times_s = FIT_S + np.r_[0:20, 18:40]
    track = read(fit(times_s))
    assert track.times_s.tolist() == list(range(40))
    assert "clock steps back, the first on record 21" in track.warnings[0]
    with pytest.raises(InputError, match="goes back by 9 s"):
        read(fit(FIT_S + np.r_[0:20, 10:40]))


def test_a_fit_file_whose_clock_was_never_set_has_no_date(read):
    track = read(fit(UPTIMES_S))
    assert_is_the_trip(track)
    assert track.start_time is None


def test_a_fit_file_past_the_limit_is_refused_before_it_is_decoded(read, monkeypatch):
    monkeypatch.setattr(fit_format, "MAX_TRACK_POINTS", 11)
    monkeypatch.setattr("irt_gym.tracks.recording.MAX_TRACK_POINTS", 11)
    chained = fit(UPTIMES_S, switched_on_s=FIT_S) + fit(range(FIT_S + 100, FIT_S + 105))
    assert len(read(chained).times_s) == 11
    monkeypatch.delattr("fitdecode.FitReader")
    with pytest.raises(InputError, match="limit of 11 points"):
        read(chained + fit([FIT_S + 200]))


def test_a_kml_line_with_a_time_span_keeps_one_speed(read):
    span = "<TimeSpan><begin>2025-06-14T09:30:00Z</begin><end>2025-06-14T09:30:50Z</end></TimeSpan>"
    line = "<LineString><coordinates>20,0 20.001,0 20.005,0</coordinates></LineString>"
    track = read(f"<kml><Placemark>{span}{line}</Placemark></kml>")
    assert track.times_s == pytest.approx([0, 10, 50])
    assert "TimeSpan" in track.warnings[0]


def test_a_title_is_no_header_for_columns_given_by_number(read):
    content = table("Altitude is in Feet\n0,2,Ridge / Mill ,1,0", " 0.0,  {lon},0, 12.5,7, {s}")
    assert_is_the_trip(read(content, latitude_column=1, longitude_column=2, time_column=6))


@pytest.mark.parametrize(
    ("step_s", "step_m", "is_sparse"), [(900, 270, True), (60, 1500, True), (60, 200, False), (2, 600, False)]
)
def test_sparse_fixes_are_warned_of(read, step_s, step_m, is_sparse):
    rows = "".join(f"{n * step_s},{n * step_m},0\n" for n in range(8))
    assert any("a guess" in warning for warning in read(f"time_s,x_m,y_m\n{rows}").warnings) == is_sparse
