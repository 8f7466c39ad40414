from datetime import UTC, datetime

import pytest

from irt_gym.errors import InputError

START = datetime(2024, 3, 15, 23, 59, 50)
START_UTC = START.replace(tzinfo=UTC)


def table(first, second):
    return f"{'date;time' if ';' in first else 'time'};x\n{first};0\n{second};5\n"


@pytest.mark.parametrize(
    ("first", "second", "start"),
    [
        ("100", "120", None),
        ("1710547190", "1710547210", START_UTC),
        ("1710547190000", "1710547210000", START_UTC),
        ("1710547190000000000", "1710547210000000000", START_UTC),
        ("2024-03-15T23:59:50Z", "2024-03-16T01:00:10+01:00", START_UTC),
        ("2024/03/15 23:59:50 UTC", "2024/03/15 19:00:10 -0500", START_UTC),
        ("20240315235950", "20240316000010", START),
        ("15.03.2024 23:59:50,0", "16.03.2024 00:00:10,0", START),
        ("15.3.2024 23.59.50", "16.3.2024 0.00.10", START),
        ("3/15/2024 11:59:50 PM", "3/16/2024 12:00:10 AM", START),
        ("Fri Mar 15 23:59:50 2024", "Sat Mar 16 00:00:10 2024", START),
        ("15-Mar-2024 23:59:50", "16-Mar-2024 00:00:10", START),
        ("15/03/2024;23:59:50", "16/03/2024;00:00:10", START),
        ("2024-03-15 00:00:00;23:59:50", "2024-03-16 00:00:00;00:00:10", START),
        ("45366;23:59:50", "45367;00:00:10", START),
        ("2024-03-15;86390", "2024-03-16;10", START),
        ("45366.9998842593", "45367.0001157407", START),
        ("23:59:50", "00:00:10", None),
        ("59:50.0", "60:10.0", None),
    ],
)
def test_spellings_of_twenty_seconds(read, first, second, start):
    track = read(table(first, second))
    assert track.duration_s == pytest.approx(20)
    assert track.start_time == start


@pytest.mark.parametrize(
    ("first", "second", "options", "duration_s"),
    [
        ("01/02/2024 23:59:50", "02/02/2024 00:00:10", {"date_order": "dmy"}, 20),
        ("12:30", "12:45", {"time_unit": "min"}, 15),
        ("12:30", "12:45", {"time_unit": "h"}, 900),
        ("0.5", "0.50025", {"time_unit": "days"}, 21.6),
    ],
)
def test_ambiguous_times_need_an_option(read, first, second, options, duration_s):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        read(table(first, second))
    assert read(table(first, second), **options).duration_s == pytest.approx(duration_s)


def test_hhmmss_is_not_taken_for_seconds(read):
    content = "utc,x\n123558,0\n123559,1\n123600,2\n123601,3\n"
    with pytest.raises(InputError, match="hhmmss"):
        read(content)
    assert read(content, time_unit="hhmmss").duration_s == 3


def test_an_ambiguous_date_that_does_not_change_the_timing_is_dropped_not_guessed(read):
    content = table("01/02/2024 10:00:00", "01/02/2024 10:00:20")
    track = read(content)
    assert (track.duration_s, track.start_time) == (20, None)
    assert "--date-order" in track.warnings[0]
    assert read(content, date_order="mdy").start_time == datetime(2024, 1, 2, 10)


def test_times_with_and_without_a_zone_are_refused(read):
    with pytest.raises(InputError, match=r"Line 3.*zone"):
        read(table("2024-03-15T10:00:00Z", "2024-03-15T10:00:20"))


def test_newest_first(read):
    track = read(table("2024-03-16T00:00:10", "2024-03-15T23:59:50"))
    assert (track.points_m[:, 0].tolist(), track.start_time) == ([5, 0], START)


def test_a_window_is_cut_at_exactly_its_ends(read):
    track = read("t,x\n1710547180,0\n1710547200,40\n1710547220,80\n", start_s=10, end_s=35)
    assert track.times_s.tolist() == [0, 10, 25]
    assert track.points_m[:, 0] == pytest.approx([20, 40, 70])
    assert track.start_time == START_UTC


def test_a_window_brings_a_long_log_within_the_limit(read):
    assert read("t,x\n0,0\n900000,1\n", end_s=60).duration_s == 60


@pytest.mark.parametrize(
    "options",
    [
        {"start_s": 30},
        {"start_s": 5, "end_s": 5},
        {"speed_mps": 0},
        {"speed_mps": float("nan")},
        {"encoding": "x"},
    ],
)
def test_bad_options_are_refused(read, options):
    with pytest.raises(InputError, match=r"--(start|end|speed|encoding)"):
        read(table("0", "20"), **options)


def test_gaps_and_jumps_are_reported_with_their_size_and_time(read):
    rows = [(t, t) for t in range(10)] + [(309, 10), (310, 11), (312, 195), (313, 196)]
    gap, jump = read("t,x\n" + "".join(f"{t},{x}\n" for t, x in rows)).warnings
    assert "gap" in gap and "300 s at 9 s" in gap
    assert "jump" in jump and "92 m/s at 310 s" in jump


def test_a_steadily_fast_or_sparse_track_is_no_fault(read):
    assert read("t,x\n0,0\n100,8000\n200,16000\n").warnings == ()


def test_utc_is_preferred_to_local_time(read):
    track = read(
        "Local Date,Local Time,UTC Date,UTC Time,x\n"
        "2024/03/31,01:59:50,2024/03/31,00:59:50,0\n2024/03/31,03:00:10,2024/03/31,01:00:10,5\n"
    )
    assert track.duration_s == 20


def test_a_long_straight_in_an_untimed_route_is_no_gap(read):
    assert read("x,y\n0,0\n1,0\n2,0\n900,0\n", speed_mps=1).warnings == ()
