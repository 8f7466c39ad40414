"""Files that hold several objects."""

import numpy as np
import pytest

from irt_gym.errors import InputError
from irt_gym.tracks import TrackOptions, on_one_map, read_tracks

STEP_M = 111.3195  # a thousandth of a degree at the equator
# Two boats sail east, 0.01 degrees apart. The second reports 4 s after the first.
ROWS = [(10 * n + 4 * boat, "AB"[boat], 20 + n / 1000 + boat / 100) for boat in (0, 1) for n in range(8)]


def table(column="mmsi", rows=ROWS):
    return f"time,{column},lat,lon\n" + "".join(f"{1750000000 + t},{boat},0,{lon}\n" for t, boat, lon in rows)


def gpx(rows):
    point = '<trkpt lat="0" lon="{}"><time>2025-06-14T09:{:02}:{:02}Z</time></trkpt>'
    tracks = ("".join(point.format(lon, *divmod(t, 60)) for t, b, lon in rows if b == boat) for boat in "AB")
    return (
        "<gpx>"
        + "".join(f"<trk><name>Run</name><trkseg>{track}</trkseg></trk>" for track in tracks)
        + "</gpx>"
    )


@pytest.fixture
def read_all(tmp_path):
    def read_all(text, **options):
        (tmp_path / "boats.txt").write_text(text)
        return read_tracks(tmp_path / "boats.txt", TrackOptions(**options))

    return read_all


@pytest.mark.parametrize("column", ["MMSI", "individual-local-identifier", "vehicle_id", "name", "Kennung"])
@pytest.mark.parametrize("rows", [ROWS, sorted(ROWS)], ids=["in blocks", "interleaved"])
@pytest.mark.parametrize("sort", [False, True])
def test_several_objects_are_listed_and_never_joined(read, column, rows, sort):
    with pytest.raises(
        InputError, match=rf"'{column}': 'A' \(8 points\), 'B' \(8 points\).*--object"
    ) as error:
        read(table(column, rows), sort_by_time=sort)
    assert "sort" not in str(error.value).partition("track.txt")[2]
    track = read(table(column, rows), object="b")
    assert (track.name, track.duration_s, track.projection.longitude_deg) == ("B", 70, 20.01)
    assert track.length_m == pytest.approx(7 * STEP_M)


def test_without_any_label_sorting_is_not_advised_and_a_zigzag_is_reported(read):
    with pytest.raises(InputError, match=r"s\. It looks like several objects"):
        read(table("note", [(t, "", lon) for t, _, lon in ROWS]))
    assert "zigzags" in read(table("note", [(t, "", lon) for t, _, lon in sorted(ROWS)])).warnings[-1]


@pytest.mark.parametrize("wanted", ["all", "A, B", ["A", "B"]])
def test_chosen_objects_share_a_map_and_a_clock(read_all, wanted):
    first, second = read_all(table(), object=wanted)
    assert (first.times_s[0], second.times_s[0], second.duration_s) == (0, 4, 74)
    assert (first.projection, first.start_time) == (second.projection, second.start_time)
    assert second.points_m[0] == pytest.approx([10 * STEP_M, 0], abs=0.01)


def test_the_first_track_carries_the_warnings_of_all(read_all):
    first, second = read_all(table(rows=[*ROWS, (900, "B", 20.018)]), object="all")
    assert [warning[:12] for warning in first.warnings] == ["A: Recorded ", "B: 1 gap(s) "]
    assert second.warnings == ()


def test_a_window_cuts_every_object_at_the_same_moments(read_all):
    first, second = read_all(table(), object="all", start_s=20, end_s=44)
    assert (first.times_s.tolist(), second.times_s.tolist()) == ([0, 10, 20, 24], [0, 4, 14, 24])
    assert second.points_m[0, 0] == pytest.approx(9.6 * STEP_M)


def test_all_leaves_out_an_object_seen_once_but_naming_it_is_an_error(read_all):
    text = table(rows=[*ROWS, (30, "C", 21)])
    tracks = read_all(text, object="all")
    assert len(tracks) == 2 and "'C'" in tracks[0].warnings[0]
    with pytest.raises(InputError, match=r"Object 'C'.*2 points"):
        read_all(text, object="A,C")


@pytest.mark.parametrize(
    ("wanted", "message"), [("Z", "'Z' is not in the file.*'A'"), ("all", "read_tracks")]
)
def test_a_wrong_choice_is_refused(read, wanted, message):
    with pytest.raises(InputError, match=message):
        read(table(), object=wanted)


def test_gpx_tracks_are_objects_if_they_overlap_in_time_and_legs_if_not(read):
    with pytest.raises(InputError, match=r"'Run' .*'Run #2' .*--object"):
        read(gpx(ROWS))
    assert read(gpx(ROWS), object="Run #2").projection.longitude_deg == 20.01
    joined = read(gpx([(t + 90 * (boat == "B"), boat, lon) for t, boat, lon in ROWS]))
    assert joined.duration_s == 164 and "Joined 2 parts" in joined.warnings[0]


def test_objects_side_by_side_are_told_apart_but_a_label_that_recurs_is_no_object(read):
    with pytest.raises(InputError, match="2 objects, by its column 'bib'"):
        read(table("bib", sorted((t, bib, lon + bib * 1e-5) for t, _, lon in ROWS[:8] for bib in (1, 2))))
    assert read(table("cell_id", [(t, 20 < t < 60, lon) for t, _, lon in ROWS[:8]])).warnings == ()


def test_an_animal_whose_tag_is_replaced_is_one_object(read):
    rows = [(t, f"{t // 40},fox", lon) for t, _, lon in ROWS[:8]]
    assert read(table("tag-local-identifier,individual-local-identifier", rows)).duration_s == 70


def test_row_numbers_are_not_objects_and_an_object_column_can_be_ignored(read):
    assert read(table("id", [(t, t, lon) for t, _, lon in ROWS[:8]])).warnings == ()
    renamed = table(rows=[(t, "AB"[t > 30], lon) for t, _, lon in ROWS[:8]])
    assert read(renamed, object_column="none").duration_s == 70


def test_tracks_of_separate_files_are_aligned_by_their_dates(read):
    second, first = on_one_map([read(table(), object="B"), read(table(), object="A")])
    assert (first.times_s[0], second.times_s[0]) == (0, 4)
    np.testing.assert_allclose(first.points_m[0], [-10 * STEP_M, 0], atol=0.01)
