import numpy as np
import pytest

from irt_gym.errors import InputError

PLAIN = "time,x,y\n0,1200.5,-3\n10,1230.5,37\n25,1230.5,47.25\n"
POINTS = [[1200.5, -3], [1230.5, 37], [1230.5, 47.25]]
SAME_TRACK = {
    "plain": PLAIN,
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "western code page": ("Fahrt über Köln\n" + PLAIN).encode("cp1252"),
    "cyrillic code page": ("Поездка по городу утром\n" + PLAIN).encode("cp1251"),
    "old mac lines": PLAIN.replace("\n", "\r"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'time,x,y\n0,"1200,5",-3\n10,"1230,5",37\n25,"1230,5","47,25"\n',
    "thousands": "time;x;y\n0;1.200,5;-3\n10;1.230,5;37\n25;1 230,5;47,25\n",
    "tabs": PLAIN.replace(",", "\t"),
    "aligned": PLAIN.replace(",", "   ").replace("time", "# time [s]"),
    "capitals and padding": PLAIN.upper().replace(",", " , "),
    "title and footer": "Position x and y over time\nDriver,Ann\n\n" + PLAIN + ",,\nEnd of log\n",
    "repeated header": PLAIN.replace("25,1230", "time,x,y\n25,1230"),
    "units in names": "Time (ms),pos_x_km,North [cm]\n0,1.2005,-300\n10000,1.2305,3700\n25000,1.2305,4725\n",
    "unit row": "t,x,y\nms,km,m\n0,1.2005,-3\n10000,1.2305,37\n25000,1.2305,47.25\n",
    "other columns": "accel_x,y,t,x\n9,-3,5,1200.5\n9,37,15,1230.5\n9,47.25,30,1230.5\n",
    "typographic minus": PLAIN.replace("-", "\u2212"),
    "stray byte": b"K\xff" + ("öln \u2192 Zürich\n" + PLAIN.replace("-", "\u2212")).encode(),
    "zero padding": PLAIN + "\0" * 50,
}


@pytest.mark.parametrize("content", SAME_TRACK.values(), ids=SAME_TRACK)
def test_ways_of_saving_a_table_read_alike(read, content):
    track = read(content)
    np.testing.assert_allclose(track.times_s, [0, 10, 25])
    np.testing.assert_allclose(track.points_m, POINTS)
    assert track.length_m == pytest.approx(60.25)
    assert (track.warnings, track.projection) == ((), None)


@pytest.mark.parametrize(
    ("content", "flag", "options", "xs"),
    [
        ("t;x\n0;1,234\n9;2,500\n", "--decimal", {"decimal": ","}, [1.234, 2.5]),
        ("t;x\n0;1.234\n9;2.500\n", "--decimal", {"decimal": ","}, [1234, 2500]),
        ("t,x,X\n0,1,2\n9,3,4\n", "--x-column", {"x_column": "X"}, [2, 4]),
        ("when,where\n0,1\n9,3\n", "--x-column", {"time_column": "When", "x_column": "where"}, [1, 3]),
        ("0,1\n9,3\n", "--x-column", {"time_column": 1, "x_column": "2"}, [1, 3]),
        ("when,x\n0,1\n9,3\n", "--time-column", {"time_column": "when"}, [1, 3]),
        ("time,timestamp,x\n0,0,1\n9,500,3\n", "--time-column", {"time_column": "time"}, [1, 3]),
        ("t,x (deg)\n0,1\n9,3\n", "--length-unit", {"length_unit": "ft"}, [0.3048, 0.9144]),
        ("t,x (px)\n0,1\n9,3\n", "--length-unit", {"length_unit": "cm"}, [0.01, 0.03]),
        ("x,speed\n0,36\n90,36\n", "--speed-unit", {"speed_unit": "km/h"}, [0, 90]),
        ("x,y\n0,0\n90,0\n", "--speed", {"speed_mps": 10}, [0, 90]),
        ("x,y,vx_mps,vy_mps\n0,0,1,1\n90,0,1,1\n", "--speed", {"speed_mps": 10}, [0, 90]),
        ("t,x\n0,1\n9,3\n4,2\n", "--sort-by-time", {"sort_by_time": True}, [1, 2, 3]),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, flag, options, xs):
    with pytest.raises(InputError, match=flag):
        read(content)
    track = read(content, **options)
    np.testing.assert_allclose(track.points_m[:, 0], xs)
    assert track.duration_s == pytest.approx(9)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("t,x\n", "No row"),
        ("t,x\n0,1\n", "at least 2"),
        ("t,x\n0,1\n1,abc\n2,3\n", "Line 3: x 'abc'"),
        ("t,x\n0,1\n1,inf\n", "Line 3"),
        ("t,x\n0,1,5\n1,2,5\n", "decimal commas"),
        ('t,x,note\n0,1,a\n1,2,"open\n2,3,b\n3,4,c\n', "Line 3.*quote"),
        ("t,lat,lon\n0,91,0\n1,45,0\n", "Line 2: lat '91'"),
        ("t,x\n0,0\n90000,1\n", "limit of 86,400 s"),
        (b"PK\x03\x04 workbook", "workbook"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_bad_files_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_misspelt_column_suggests_the_right_one(read):
    with pytest.raises(InputError, match="Did you mean 'time'"):
        read(PLAIN, time_column="tmie")


def test_y_can_be_ignored(read):
    assert read(PLAIN, y_column="none").points_m.shape == (3, 1)


def test_a_racing_line_is_timed_by_its_own_speeds(read):
    # From 2 to 4 m/s over 6 m at constant acceleration takes 2 s.
    track = read("# id\n# s_m; x_m; y_m; vx_mps\n0; 0; 0; 2\n6; 6; 0; 4\n14; 6; 8; 4\n")
    np.testing.assert_allclose(track.times_s, [0, 2, 4])


def test_a_lap_timer_file_with_preamble_unit_rows_and_repeated_times(read):
    track = read(
        "Made by a lap timer\nCreated,31/12/2025,02:54\n\n"
        "timestamp,elapsed_time,latitude,longitude,speed,speed\nunix time,s,deg,deg,m/s,m/s\n"
        ",,100: gps,100: gps,calc,200: obd\n"
        "1767150797.44,9.0,31.0,121.0,3,3\n1767150798.44,10.0,31.0001,121.0,3,3\n"
        "1767150798.44,10.0,31.0001,121.0,3,3\n1767150799.94,11.5,31.0002,121.0,3,3\n"
    )
    assert track.times_s.tolist() == [0, 1, 2.5]
    assert track.repeated_times == 1
    assert track.warnings == ("Left out 1 point(s) that repeat a time, the first on line 9.",)


def test_a_drone_log_follows_the_drone_not_its_home(read):
    track = read(
        "TIMECODE,HOME.LATITUDE,HOME.LONGITUDE,GPS.LATITUDE,GPS.LONGITUDE,DATE\n"
        '"00:00:00,000",1,2,-34.5,-58.5,1589598000000\n"00:00:02,000",1,2,-34.5001,-58.5,1589598002000\n'
    )
    assert (track.projection.latitude_deg, track.duration_s) == (-34.5, 2)
    assert track.start_time.isoformat() == "2020-05-16T03:00:00+00:00"


@pytest.mark.parametrize(
    ("names", "place"),
    [
        ("lat;lng", "-34,5;-58,25"),
        ("Latitude (°);Longitude (°)", "34.5 S;W58.25"),
        ("lat;lon", "34°30'00\"S;58° 15' W"),
        ("LATITUDE;N/S;LONGITUDE;E/W", "34.5;S;58.25;W"),
        ("Lat (deg S);Lon (°W)", "34.5;58.25"),
        ("Car's lat;lon (E-W)", "-34.5;301.75"),
    ],
)
def test_ways_of_writing_degrees(read, names, place):
    origin = read(f"time;{names}\n0;{place}\n5;{place}\n").projection
    assert (origin.latitude_deg, origin.longitude_deg) == (-34.5, -58.25)


@pytest.mark.parametrize("row", ["7,,", "7,NaN,NaN", ",45.5,13", "7,0,0", "Total,90,26", "7,45.0"])
def test_rows_that_are_not_points_are_left_out_with_a_warning(read, row):
    track = read(f"time,lat,lon\n0,45,13\n5,45.0001,13\n{row}")
    assert track.times_s.tolist() == [0, 5]
    assert "line 4" in track.warnings[0]


def test_a_row_cut_short_in_mid_number_is_left_out(read):
    track = read("t,x,note\n0,100,a\n1,101,a\n2,1")
    assert track.points_m[:, 0].tolist() == [100, 101]


def test_text_among_the_points_is_reported(read):
    assert "line 3" in read("t,x\n0,1\nlost,lost\n2,3\n").warnings[0]
