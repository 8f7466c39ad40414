import math
import sys
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from irt_gym import TASK_NAMES, InputError
from irt_gym.disturbance import MODERATE, Disturbance
from irt_gym.scenario import Range
from irt_gym.scenario_file import read_scenario, with_track, write_scenario
from irt_gym.targets import FAMILIES
from irt_gym.tasks import task
from irt_gym.tracks import Track
from irt_gym.vehicles import Line

EXAMPLE = """\
format = 1
duration = 1500
[vehicle]
kind = "line"            # or "fixed-wing", "lifting-rotor"
[range]
radius = 8
[target]
file = "target.csv"
[[trackers]]
base = -18
battery = 80
charger_edge = -16       # omit for no charger
limits = [-18, 100]
"""
FLIGHT = '[vehicle]\nkind = "fixed-wing"\n[target]\nknots = [[0, 50, 70], [60.5, -250, 70]]\n'


@pytest.fixture
def save(tmp_path):
    (tmp_path / "target.csv").write_text("time,x\n0,0\n700,10\n1500,-5\n")

    def save(text, encoding="utf-8"):
        (tmp_path / "mission.toml").write_text(text, encoding=encoding)
        return tmp_path / "mission.toml"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_example(save, encoding):
    scenario = read_scenario(save("# Café\n" + EXAMPLE, encoding))
    assert scenario.trackers == (
        Line(base_m=-18, battery_pct=80, charger_edge_m=-16, min_x_m=-18, max_x_m=100),
    )
    assert (scenario.name, scenario.duration_s, scenario.range) == ("mission", 1500, Range(8))
    assert scenario.path.position(700) == pytest.approx([10])


def test_a_scenario_file_makes_an_environment(save):
    env = gym.make("irt_gym/Scenario-v0", scenario=str(save(EXAMPLE.replace("= 80", "= 55"))))
    assert env.reset(seed=0)[1]["battery"].tolist() == [55]


def test_trackers_override_what_the_vehicle_shares(save):
    shared = 'kind = "line"\nmass_kg = 4\ncharger_edge = -10'
    text = (
        EXAMPLE.replace('kind = "line"', shared)
        + "[[trackers]]\nmass_kg = 6\ncharger_edge = false\n[[trackers]]"
    )
    trackers = read_scenario(save(text)).trackers
    assert [(t.mass_kg, t.charger_edge_m) for t in trackers] == [(4, -16), (6, None), (4, -10)]


def test_an_aircraft_starts_over_the_target_unless_told_otherwise(save):
    scenario = read_scenario(
        save(FLIGHT + "[[trackers]]\n[[trackers]]\nstart_x_m = 0\nstart_heading_rad = 1")
    )
    starts = [(t.start_x_m, t.start_y_m, t.start_heading_rad) for t in scenario.trackers]
    assert starts == [(50, 70, math.pi), (0, 70, 1)]
    assert (scenario.duration_s, scenario.range) == (60, Range(40, 130))


def test_endings_disturbances_and_random_missions(save):
    top = "duration = 90\nuntil_reserve = true\nrandom_battery = [50, 60]\n"
    rest = '[vehicle]\nkind = "line"\n[target]\nname = "waves"\n'
    scenario = read_scenario(save(top + rest + "[disturbance]\nwind = 2"))
    assert (scenario.until_reserve, scenario.battery_span_pct) == (True, (50, 60))
    assert (scenario.target, scenario.disturbance) == (FAMILIES["waves"], Disturbance(wind_mps=2))
    assert read_scenario(save(top + 'disturbance = "moderate"\n' + rest)).disturbance == MODERATE


def test_reader_options_are_keys_of_the_target(save, tmp_path):
    (tmp_path / "route.csv").write_text("x,y\n0,0\n300,400\n")
    text = '[vehicle]\nkind = "lifting-rotor"\n[target]\nfile = "route.csv"\n'
    with pytest.raises(InputError, match=r"no times.*target\.speed"):
        read_scenario(save(text))
    assert read_scenario(save(text + "speed = 5\nstart = 20")).duration_s == 80


def test_a_track_shorter_than_the_mission_is_reported(save):
    scenario = read_scenario(save(EXAMPLE.replace("1500", "1600")))
    assert "ends at 1500 s" in scenario.track.warnings[0]


def test_a_users_vehicle_beside_the_file(save, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "my_cart.py").write_text(
        "from dataclasses import dataclass\nfrom irt_gym.vehicles import Line\n"
        "@dataclass(frozen=True, kw_only=True)\nclass Cart(Line):\n    wheel_m: float\n"
    )
    text = EXAMPLE.replace('"line"', '"my_cart:Cart"')
    with pytest.raises(InputError, match="wheel_m has no default"):
        read_scenario(save(text))
    write_scenario(read_scenario(save(text + "wheel_m = 0.3")), tmp_path / "again.toml")
    cart = read_scenario(tmp_path / "again.toml").vehicle
    assert (type(cart).__name__, cart.wheel_m) == ("Cart", 0.3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("duration", "duraton", "Did you mean 'duration'"),
        ("radius", "raduis", r"\[range\].*Did you mean 'radius'"),
        ("battery", "batery", "tracker 1.*Did you mean 'battery'"),
        ("file", "File", "Did you mean 'file'"),
        ('"line"', '"fixedwing"', "Did you mean 'fixed-wing'"),
        ('"line"', '"math:pi"', "not a complete subclass"),
        ('"line"', '"no_such_module:Cart"', "Cannot load"),
        ("format = 1", "format = 4\nnew_key = 1", "Upgrade"),
        ("1500", "1e9", "at most 86400"),
        ("= 80", '= "full"', "battery_pct must be a finite number"),
        ("= 80", "= 80\nbattery_pct = 70", "set twice"),
        ("[-18, 100]", "100", "two numbers"),
        ("[[trackers]]", "[trackers]", "two brackets"),
        ("[[trackers]]", "[[trackers]]\n" * 33, "at most 32"),
        ("target.csv", "gone.csv", r"gone\.csv: Cannot read"),
        ('file = "target.csv"', "knots = [[0, 1], [5, 1, 2]]", "rows that are all"),
        ('file = "target.csv"', "knots = [[0, 1, 2], [5, 1, 2]]", "x alone"),
        ('file = "target.csv"', 'name = "waves"\nspeed = 3', "only go with file"),
        ("radius = 8", "radius = ", "not valid TOML.*line 6"),
        pytest.param("radius = 8", "radius = " + "[" * 5000, "not valid TOML", id="nested"),
        pytest.param("format", "#" * 5_000_000, "limit of 5 MB", id="large"),
    ],
)
def test_mistakes_are_named(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_scenario(save(EXAMPLE.replace(old, new, 1)))


@pytest.mark.parametrize("name", TASK_NAMES)
def test_every_task_reads_back_to_the_same_missions(tmp_path, name):
    original = replace(task(name), disturbance=MODERATE)
    write_scenario(original, tmp_path / f"{name}.toml")
    missions = [
        s.draw(np.random.default_rng(3)) for s in (original, read_scenario(tmp_path / f"{name}.toml"))
    ]
    for path, again in zip(*(mission.paths for mission in missions), strict=True):
        np.testing.assert_array_equal(again.times_s, path.times_s)
        np.testing.assert_array_equal(again.points_m, path.points_m)
    assert replace(missions[1], target=missions[0].target) == missions[0]


def test_a_written_task_gives_the_same_episode(tmp_path):
    write_scenario(task("Charging1DRandom"), tmp_path / "copy.toml")
    episodes = []
    for scenario in ("Charging1DRandom", tmp_path / "copy.toml"):
        env = gym.make("irt_gym/Scenario-v0", scenario=scenario)
        env.reset(seed=7)
        episodes.append([env.step(np.float32([0.5, 0.2]))[0] for _ in range(30)])
    np.testing.assert_array_equal(*episodes)


def test_a_fixed_radius_in_the_air_reads_back(tmp_path):
    write_scenario(replace(task("FixedWing3D"), range=Range(25)), tmp_path / "disc.toml")
    assert read_scenario(tmp_path / "disc.toml").range == Range(25)


def test_a_target_file_sets_the_start_and_duration(tmp_path):
    # It dithers north before it drives east.
    (tmp_path / "drive.csv").write_text("t,x,y\n0,500,-20\n5,500,-19\n20,600,-20\n40.6,700,90\n")
    mission = gym.make("irt_gym/FixedWing3D-v0", target=tmp_path / "drive.csv").unwrapped.scenario
    assert (mission.duration_s, mission.track.name) == (40, "drive")
    assert mission.vehicle.start_state()[:5] == pytest.approx([500, -20, 100, 10, 0])


@pytest.mark.parametrize(
    ("name", "dimensions", "advice"), [("Relay1D", 2, "3D task"), ("FixedWing3D", 1, "1D task")]
)
def test_a_track_of_the_wrong_dimensions(name, dimensions, advice):
    with pytest.raises(InputError, match=advice):
        with_track(task(name), Track("drive", np.array([0.0, 9.0]), np.zeros((2, dimensions))))


VALUES = [
    "0",
    "-1",
    "1e299",
    "1e-320",
    "nan",
    "9" * 400,
    "true",
    "false",
    '""',
    '"a:b"',
    '"\\u0000"',
    "[]",
    "{}",
]
VALUES += ["[1, 2]", '["a", {}]', "[[0, 1], [0, 2]]", "[[-9, 1], [-5, 2]]", "[{}]", "2024-01-01", '"waves"']


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["Charging1DRandom", "FixedWing3D", "LiftingRotor3D", None])
@settings(max_examples=120, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_any_edit_gives_a_scenario_or_our_own_error(save, name, data):
    path = save(EXAMPLE)
    if name:
        write_scenario(task(name), path)
    lines = path.read_text().splitlines()
    for _ in range(data.draw(st.integers(1, 2))):
        index = data.draw(st.integers(0, len(lines) - 1))
        key = lines[index].split("=")[0].strip("[] ")
        lines[index] = data.draw(st.sampled_from(["", *(f"{key} = {value}" for value in VALUES)]))
    try:
        scenario = read_scenario(save("\n".join(lines)))
    except InputError:
        return
    assert scenario.duration_s >= 1 and np.isfinite(scenario.vehicle.start_state()).all()
