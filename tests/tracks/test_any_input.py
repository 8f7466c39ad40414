"""Whatever the file holds, the reader returns a sound track or raises its own error."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from irt_gym.errors import InputError
from irt_gym.limits import MAX_DURATION_S, MAX_FILE_BYTES, MAX_TRACK_POINTS
from irt_gym.tracks import read_track

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(max_examples=150, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))

SAMPLES = [
    "time,x,y\n0,1.5,2\n10,3,4\n20,5,6\n",
    "Date;Time;Lat;Lon\n15/03/24;11:59:50 PM +01:00;45,1;13°10'E\n16/03/24;12:00:10 AM +01:00;45,2;13°11'E\n",
    "# x_m y_m v_mps\n0 0 1\n5 5 2\n9 9 0\n",
    'timestamp,lat,lon\n"1 Mar 2024 10:00",0,0\n"1 Mar 2024 10:05",89.9,179.9\n"1 Mar 2024 10:09",90,-179\n',
    '<gpx><trk><name>a</name><trkseg><trkpt lat="1" lon="2"><time>2020-01-01T00:00:00Z</time></trkpt>'
    '<trkpt lat="1.1" lon="2"><time>2020-01-01T00:10:00Z</time></trkpt></trkseg></trk></gpx>',
]
pieces = st.sampled_from([*'\n\t,;:."-+<>&#0 9e', "1e308", "nan", "9" * 30, "0001-01-01", "²", "٣", ""])
cells = st.one_of(
    pieces, st.floats().map(str), st.integers().map(str), st.datetimes().map(str), st.text(max_size=4)
)
options = st.just({}) | st.fixed_dictionaries(
    {},
    optional={
        "speed_mps": st.floats(0, 1e300),
        "start_s": st.floats(0, 30),
        "time_unit": st.sampled_from(["ns", "min", "days", "hhmmss"]),
        "decimal": st.sampled_from(".,"),
        "sort_by_time": st.booleans(),
    },
)


@st.composite
def damaged_samples(draw):
    text = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(0, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(pieces) + text[at + draw(st.integers(0, 3)) :]
    return text


tables = st.builds(
    lambda header, rows: "\n".join([header, *map(";".join, rows)]),
    st.sampled_from(["t;x;y", "time;lat;lon", "date;time;x", "x;y;speed (mph)"]),
    st.lists(st.tuples(cells, cells, cells), max_size=4),
)


@pytest.mark.parametrize(
    "contents", [st.binary(), damaged_samples(), tables], ids=["bytes", "damaged", "tables"]
)
@quick
@given(data=st.data())
def test_a_sound_track_or_our_own_error(read, contents, data):
    try:
        track = read(data.draw(contents), **data.draw(options))
    except InputError:
        return
    assert track.times_s[0] == 0 and (np.diff(track.times_s) > 0).all()
    assert 0 < track.duration_s <= MAX_DURATION_S
    assert len(track.points_m) == len(track.times_s) and np.isfinite(track.points_m).all()


@settings(quick, max_examples=50)
@given(
    xs=st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=6),
    style=st.sampled_from([",.", ";,", ";.", "\t,", " ."]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_numbers_come_back_exactly(read, xs, style, encoding):
    text = "t|x\n" + "".join(f"{index}.5|{x!r}\n" for index, x in enumerate(xs))
    track = read(text.translate(str.maketrans("|.", style)).encode(encoding))
    assert track.points_m[:, 0].tolist() == xs


def test_too_large_a_file_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_track(tmp_path / "huge.csv")


@pytest.mark.parametrize(("head", "row"), [("t,x\n", "0,0\n"), ("<gpx>", "<trkpt/>")])
def test_too_many_points_are_refused(read, head, row):
    with pytest.raises(InputError, match="limit of 1,000,000 points"):
        read(head + row * (MAX_TRACK_POINTS + 1000))


@pytest.mark.parametrize("name", ["missing.gpx", "."])
def test_a_path_that_is_no_file(tmp_path, name):
    with pytest.raises(InputError, match="Cannot read"):
        read_track(tmp_path / name)
