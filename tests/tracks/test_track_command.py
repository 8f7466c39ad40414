import json

import typer
from typer.testing import CliRunner

from baselines.cli.track import track, with_track_options
from irt_gym.tracks import TrackOptions


def invoke(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_json_counts_points_read_and_used_and_warnings_go_to_stderr(tmp_path):
    (tmp_path / "a.csv").write_text("t,x,y\n0,0,0\n0,0,0\n8,30,40\n")
    result = invoke(track, tmp_path / "a.csv", "--json")
    summary = json.loads(result.stdout)
    assert [summary[key] for key in ("points", "points_used", "duration_s", "length_m")] == [3, 2, 8, 50]
    assert summary["warnings"][0] in result.stderr


def test_the_description_keeps_names_as_text(tmp_path):
    (tmp_path / "[bold]a.csv").write_text("x,y\n0,0\n30,40\n")
    output = invoke(track, tmp_path / "[bold]a.csv", "--speed", 5).stdout
    assert "[bold]a" in output and "10.00 s" in output


def test_any_command_can_take_the_readers_flags():
    received = []

    @with_track_options
    def command(task: str, track_options: TrackOptions, seed: int = 0):
        received.append((task, seed, track_options))

    invoke(command, "Task", "--seed", 3, "--end", 60, "--time-unit", "MS", "--sort-by-time")
    assert received == [("Task", 3, TrackOptions(end_s=60, time_unit="ms", sort_by_time=True))]


def test_several_objects_are_each_described(tmp_path):
    (tmp_path / "a.csv").write_text("t,mmsi,x,y\n0,7,0,0\n2,8,9,9\n8,7,30,40\n9,8,9,19\n")
    summary = json.loads(invoke(track, tmp_path / "a.csv", "--object", "all", "--json").stdout)
    rows = [
        [each[key] for key in ("name", "start_s", "duration_s", "length_m")] for each in summary["objects"]
    ]
    assert (summary["duration_s"], rows) == (9, [["7", 0, 8, 50], ["8", 2, 7, 10]])
