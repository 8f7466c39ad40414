"""Points that are left out, and readings that the data contradicts."""

import pytest

from irt_gym.errors import InputError

STEP_M = 111.3195  # a thousandth of a degree at the equator


def table(header, row):
    """Six points, 10 s and a thousandth of a degree apart."""
    values = (
        {"iso": f"2025-06-14T09:30:{n}0Z", "s": 10 * n, "lon": f"{20 + n / 1000:.3f}", "n": n}
        for n in range(6)
    )
    return "\n".join([header, *(row.format(**each) for each in values)]) + "\n"


SAME_TRIP = {
    "a time known by its values": table("Seen,lat,lon,speed (m/s)", "{iso},0,{lon},3"),
    "unix time known by its values": table("serial,at,lat,lon", "1367596760,17500000{n}0000,0,{lon}"),
    "an uptime beside the time": table(
        "timestamp,time_utc_usec,lat,lon", "{s}000000,17500000{n}0000000,0,{lon}"
    ),
    "a second clock that starts late": table("time,timestamp,lat,lon", "{s},{iso},0,{lon}").replace(
        "\n0,", "\n,"
    ),
    "totals without a time": table("n,time,lat,lon", "{n},{s},0,{lon}") + "Total,,461,120\n",
    "degrees times 1e7": table("time,lat,lon", "{s},0,2000{n}0000"),
    "a unit in the name": table("time,latitudeE7,longitudeE7", "{s},0,2000{n}0000"),
    "one column": table("time,GPS", "{s},0.0 {lon}"),
    "well-known text": table("time,geometry", "{s},POINT ({lon} 0.0)"),
    "two kinds of row": table("# Acc,t,a,b\n# Fix,time,lat,lon", "Fix,{s},0,{lon}\nAcc,{s},1,9"),
    "a header with a word of its own": table("$COL,GNSS,time,lat,lon", "$GNSS,{iso},0,{lon}"),
    "fields padded with zeros": table("n,time,lat,lon", "{n}\0\0\0,{s},0,{lon}\0\0"),
    "a fix column that is never filled in": table("time,lat,lon,fix", "{s},0,{lon},0"),
}


@pytest.mark.parametrize("content", SAME_TRIP.values(), ids=SAME_TRIP)
def test_tables_of_the_same_trip(read, content):
    track = read(content)
    assert (track.duration_s, track.length_m) == pytest.approx((50, 5 * STEP_M))
    assert track.projection.longitude_deg == pytest.approx(20)


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        (table("time,lat,lon", "{s}000,0,{lon}"), "--time-unit", {"time_unit": "ms"}),
        (
            table("time,X,Y", "{iso},{lon},0"),
            "--longitude-column",
            {"longitude_column": "X", "latitude_column": "Y"},
        ),
        (table("lap_clock,lat,lon,v_mps", "{s},0,{lon},3"), "--time-column", {"time_column": "lap_clock"}),
        (table("k,lat,lon,v_mps", "{s},0,{lon},3"), "--time-column", {"time_column": "k"}),
        (table("time,lat,lon", "{s},0,2000{n}000"), "--degree-unit", {"degree_unit": "e6"}),
        (
            table("A walk\nWGS 84\n0,2,255,Walk,0", "0,{lon},{s}"),
            "--latitude-column",
            {"latitude_column": 1, "longitude_column": 2, "time_column": 3},
        ),
    ],
)
def test_a_doubtful_reading_is_refused_and_the_option_settles_it(read, content, flag, options):
    with pytest.raises(InputError, match=flag):
        read(content)
    track = read(content, **options)
    assert (track.duration_s, track.length_m) == pytest.approx((50, 5 * STEP_M))


def test_a_slow_target_is_believed_once_its_units_are_stated(read):
    assert read(table("time,lat,lon", "{s}000,0,{lon}"), time_unit="s").duration_s == 50_000
    assert read(table("time,x_m,y_m", "{s},{lon},0")).length_m == pytest.approx(0.005)


def test_degrees_and_minutes_as_nmea_writes_them(read):
    origin = read("time,lat,lon\n0,4606.0,-712.0\n5,4606.0,-712.0\n", degree_unit="ddmm").projection
    assert (origin.latitude_deg, origin.longitude_deg) == pytest.approx((46.1, -7.2))


@pytest.mark.parametrize("at", [1, 4, 7], ids=["first", "middle", "last"])
@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2025-06-14T08:00:00Z,1,21,No fix", "with no fix"),
        ("2025-06-14T08:00:00Z,-7.5e-8,1e-7,SPS", "with no fix (0, 0)"),
        ("2025-06-14T08:00:00Z,,,SPS", "without a position"),
        ("2025-06-14T08:00:00Z,91.0,181.0,SPS", "without a position"),
        ("0000-00-00T00:00:00Z,0,20,SPS", "without a time"),
        ("1980-01-06T00:00:12Z,0,20,SPS", "with an absurd date"),
        ("2005-10-29T09:30:00Z,0,20,SPS", "with an absurd date"),
    ],
)
def test_an_unusable_point_is_left_out_and_counted(read, row, reason, at):
    lines = table("time,lat,lon,valid", "{iso},0,{lon},SPS").splitlines(keepends=True)
    track = read("".join([*lines[:at], row + "\n", *lines[at:]]))
    assert (track.duration_s, track.length_m) == pytest.approx((50, 5 * STEP_M))
    assert track.start_time.isoformat() == "2025-06-14T09:30:00+00:00"
    assert track.warnings == (f"Left out 1 point(s) {reason}, the first on line {at + 1}.",)


def test_a_unix_time_of_zero_is_an_absurd_date(read):
    track = read(table("time,lat,lon\n0,0,20", "17500000{n}0,0,{lon}"))
    assert (track.duration_s, track.start_time.year) == (50, 2025)


@pytest.mark.parametrize(
    ("header", "row", "lost"), [("lat,lon,time", "0,{lon},{iso}", 6), ("t,lat,lon", "{s},0,1{lon}", 6)]
)
def test_a_last_value_cut_short_is_left_out(read, header, row, lost):
    assert read(table(header, row)[:-lost]).duration_s == 40


def test_a_route_with_a_few_times_asks_for_a_speed(read):
    content = table("time,lat,lon", ",0,{lon}") + "0,0,20.006\n10,0,20.007\n"
    with pytest.raises(InputError, match=r"Only 2 of its 8 points.*--speed"):
        read(content)


def test_a_fine_clock_takes_its_date_from_a_coarse_one(read):
    rows = "".join(f"{500 * n},2025-06-14 09:30:0{n // 2},0,20.0000{n}\n" for n in range(6))
    track = read("time(millisecond),datetime(utc),lat,lon\n" + rows)
    assert (track.duration_s, track.start_time.isoformat()) == (2.5, "2025-06-14T09:30:00")
