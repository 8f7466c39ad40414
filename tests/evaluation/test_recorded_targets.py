"""Two boats in one log, the second recorded for half of the time, from the command line to the files."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

from baselines import run
from baselines.cli.app import app
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.reporting.figures.flight import flight_figure
from baselines.evaluation.sizing.search import size
from irt_gym import Target, load_scenario
from irt_gym.rendering import Renderer
from irt_gym.tracks import TrackOptions

SPANS_S = {"ada": (0, 60), "bea": (20, 50)}
LONGITUDES = {"ada": 13.0, "bea": 13.0001}


def log(path, names):
    """Side by side, 8 m apart, northwards at 10 m/s: under a fixed wing that flies straight on."""
    rows = [
        f"2024-05-01T10:{second // 60:02}:{second % 60:02}Z,{45 + 9e-5 * second},{LONGITUDES[name]},{name}"
        for name in names
        for second in range(SPANS_S[name][0], SPANS_S[name][1] + 1, 5)
    ]
    path.write_text("\n".join(["time,lat,lon,id", *rows]))
    return str(path)


def test_a_run_counts_and_exports_each_object_over_its_own_span(tmp_path):
    logs = [log(tmp_path / "a.csv", ["ada"]), log(tmp_path / "b.csv", ["bea"])]
    files = ["--option", f"target={json.dumps(logs)}"]
    out = tmp_path / "run"
    result = CliRunner().invoke(
        app, ["run", "FixedWing3D", "--agent", "heuristic", *files, "--out", str(out)]
    )
    assert "45.0 s of 45.0 s (100.0%)" in result.output
    record = json.loads((out / "result.json").read_text())
    assert record["in_range_by_target_s"] == record["present_by_target_s"] == pytest.approx([60, 30])

    rows = list(csv.DictReader((out / "trajectory.csv").read_text().splitlines()))
    assert [float(row["time_s"]) for row in rows if float(row["target_present_2"])] == list(range(20, 51))
    first, last = "2024-05-01T10:00:20Z", "2024-05-01T10:00:50Z"
    feature = json.loads((out / "plan.geojson").read_text())["features"][-1]["properties"]
    assert (feature["name"], feature["coordTimes"][0], feature["coordTimes"][-1]) == ("Target 2", first, last)
    track = ElementTree.parse(out / "plan.kml").findall(".//{*}Track")[-1]
    assert [when.text for when in track.findall("{*}when")][::30] == [first, last]


def test_the_plots_title_counts_only_the_time_present():
    late = Target([0, 1], [-18, -18], present_s=(20, 40))
    flown = run("Relay1D", lambda seen: [0, 0], options={"target": [late, late], "duration": 50})
    assert "20.0 s in range of 20 s" in flight_figure(flown.trace, flown.record).get_suptitle()


def test_each_object_is_listed_with_its_own_start(tmp_path):
    listed = CliRunner().invoke(app, ["track", log(tmp_path / "both.csv", SPANS_S), "--object", "all"])
    assert "2024-05-01 10:00:20" in listed.stdout.partition("bea")[2]


def test_cover_is_a_share_of_the_time_present(tmp_path):
    options = {"target": log(tmp_path / "both.csv", SPANS_S), "track_options": TrackOptions(object="all")}
    sizing = size("FixedWing3D", 99, "heuristic", options=options)
    assert (sizing.fewest, sizing.present_s) == (1, 45)


def test_a_frame_leaves_out_an_absent_target():
    def frame(north_m):
        late = Target([0, 1], [[0, north_m]] * 2, present_s=(900, 999))
        mission = load_scenario("FixedWing3D", target=["s_curve", late])
        return Renderer().draw(mission, 0, mission.vehicle.start_state()[None], 0)

    assert np.array_equal(frame(20), frame(-50))


def test_another_presence_is_other_work():
    targets = [Target([0, 1], [0, 1], present_s) for present_s in (None, (0, 5), (0, 6))]
    assert len({Setup.of("Relay1D", {"target": target}).fingerprint for target in targets}) == 3
