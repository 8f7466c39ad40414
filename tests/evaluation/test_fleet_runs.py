"""What an operator is shown of a fleet, against a rota whose times are known."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from baselines import Agent, run, size
from baselines.evaluation.episodes.records import OUTCOMES
from baselines.evaluation.episodes.setup import Setup
from baselines.evaluation.episodes.site_measures import measure_site
from baselines.evaluation.reporting.figures.flight import flight_figure
from baselines.evaluation.reporting.operations import Activity, activities, gaps_s, sorties_csv
from irt_gym import InputError, Multirotor, Target, load_scenario
from irt_gym.simulation import Status
from irt_gym.site import Ground

DRONES = [Multirotor(dock_x_m=0), Multirotor(dock_x_m=60)]
ZONE = {"centre": [300, 300], "radius": 50}
MISSION = load_scenario("Relay3D", trackers=DRONES, target=Target([0, 1], [[30, 500]] * 2), duration=900)
SHIFTS_S = [(0, 300), (200, 600)]


def hill(height_m):
    """A ridge that runs east, 200 m north of the docks."""
    heights_m = np.zeros((21, 21))
    heights_m[12] = height_m
    return Ground(heights_m, origin_m=(-1000, -1000), cell_m=(100, 100))


class Rota(Agent):
    """Each tracker goes due north of its dock for its shift, to 30 m from the target."""

    def begin(self, env, seed):
        self.env = env

    def act(self, observation):
        view, actions = self.env.decode(observation), []
        for drone, state, (start_s, end_s) in zip(
            self.env.scenario.trackers, view.states, SHIFTS_S, strict=False
        ):
            east, north, _ = drone.action_for([0, (500 - state[1]) / 10, 0])
            actions += [east, north, 1 if start_s <= view.time_s < end_s else -1]
        return np.array(actions)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("run")


@pytest.fixture(scope="module")
def flown(folder):
    return run(MISSION, Rota(), options={"keep_out": [ZONE]}, out=folder)


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_sorties_are_the_rotas(flown, folder):
    rows, seconds = read(folder / "sorties.csv"), read(folder / "trajectory.csv")
    assert [(row["sortie"], row["tracker"]) for row in rows] == [("1", "1"), ("2", "2")]
    for row, (start_s, end_s) in zip(rows, SHIFTS_S, strict=True):
        sortie = {key: float(value) for key, value in row.items() if value}
        assert start_s == sortie["launch_s"] < sortie["on_station_s"] < end_s < sortie["leaves_s"]
        heights_m = [float(second[f"z_{row['tracker']}"]) for second in seconds]
        assert sortie["landing_s"] == pytest.approx(np.flatnonzero(heights_m)[-1], abs=1)
        assert sortie["in_range_s"] == pytest.approx(sortie["leaves_s"] - sortie["on_station_s"], abs=2)
        assert (sortie["farthest_m"], sortie["distance_m"]) == pytest.approx((500, 1000), rel=0.02)
        assert sortie["battery_launch_pct"] == 100 > sortie["battery_end_pct"]
    assert "0:03:20" in str(flown)


def test_the_record_has_the_closest_pass_and_the_energy_flown(flown):
    record, spent_pct = flown.record, sum(100 - sortie.battery_end_pct for sortie in flown.sorties)
    assert record["closest_m"] == pytest.approx(60, abs=1)
    assert record["in_range_by_target_s"] == pytest.approx([record["in_range_s"]])
    assert record["energy_used_j"] == pytest.approx(5400 * spent_pct)
    assert record["energy_used_pct"] == pytest.approx(spent_pct)


def test_the_timeline_accounts_for_every_second(flown):
    spells = sorted(activities(flown.trace), key=lambda spell: spell.rows.start)
    first = [spell for spell in spells if spell.tracker == 0]
    assert [spell.activity for spell in first[:5]] == [
        *(Activity.OUT, Activity.ON_STATION, Activity.RETURNING, Activity.WAITING, Activity.CHARGING)
    ]
    assert first[3].rows.stop - 1 - first[3].rows.start == 60  # the turnaround
    assert sum(spell.rows.stop - 1 - spell.rows.start for spell in spells) == 2 * 900
    lost_s = sum(end_s - start_s for start_s, end_s in gaps_s(flown.trace))
    assert lost_s == pytest.approx(900 - flown.record["in_range_s"], abs=2)


def test_the_map_has_the_docks_and_the_zone(flown):
    axes = flight_figure(flown.trace, flown.record).axes[0]
    docks = [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "s"]
    assert docks[:2] == [[[0, 0]], [[60, 0]]]
    (zone,) = axes.patches
    assert zone.get_path().get_extents().bounds == pytest.approx((250, 250, 100, 100), abs=1)


def test_several_targets_each_have_their_time_and_columns(flown, tmp_path):
    both = replace(MISSION, target=(MISSION.target, Target([0, 1], [[5000, 0]] * 2)))
    record, seen_s = run(both, Rota(), out=tmp_path).record, flown.record["in_range_s"]
    assert record["in_range_by_target_s"] == pytest.approx([seen_s, 0])
    assert record["in_range_s"] == pytest.approx(seen_s / 2)
    assert float(read(tmp_path / "trajectory.csv")[0]["target_x_2"]) == 5000


def test_a_fleet_that_stays_docked_says_so(tmp_path):
    assert "No tracker left its dock" in str(run(MISSION, lambda _: -np.ones(6), out=tmp_path))
    assert read(tmp_path / "sorties.csv") == []


def test_the_rules_of_the_air_make_another_mission():
    changes = [{}, {"separation": 20}, {"forecast_wind": (1, 0)}, {"keep_out": [ZONE]}]
    changes += [
        {"stand_off": 30},
        {"radio_m": 900},
        {"lead_time": 10},
        {"duration": 920},
        {"own_cameras": True},
    ]
    changes += [{"terrain": hill(height_m)} for height_m in (10, 20)]
    assert len({Setup.of(MISSION, options).fingerprint for options in changes}) == len(changes)
    unset = {"terrain": "flat", "stand_off": 0, "lead_time": 0}
    assert Setup.of(MISSION, unset).fingerprint == Setup.of(MISSION).fingerprint


def test_the_sites_measures_are_those_of_the_geometry():
    """One drone goes north at 10 m/s and 80 m up, over a ridge of 40 m and 18 m to the side of the target."""
    times_s = np.arange(101.0)
    states = np.array([[drone.start_state() for drone in DRONES]] * len(times_s))
    states[:, 0, 1] = 10 * times_s
    states[:, 0, 2] = 80
    target = Target([0, 1], [[18, 700]] * 2)
    measures = measure_site(replace(MISSION, target=target, ground=hill(40), stand_off_m=30), times_s, states)
    assert measures.too_near_s == pytest.approx(2 * 24 / 10, abs=0.1)
    assert (measures.lowest_m, measures.highest_m) == pytest.approx((40, 80), abs=0.2)
    hidden_from_m = (
        200 * (80 - 1.5) / (40 - 1.5)
    )  # where the line from the antenna over the crest is that high
    assert measures.radio_blocked_s == pytest.approx(100 - hidden_from_m / 10, abs=1)
    absent = replace(MISSION, target=target.present_within(0, 70), stand_off_m=30)
    assert measure_site(absent, times_s, states).too_near_s == pytest.approx(2.4, abs=0.1)


def test_a_run_reports_its_heights_and_keeps_the_logs_clock_through_the_lead_time(tmp_path):
    walk = tmp_path / "walk.csv"
    walk.write_text("time,lat,lon\n2024-05-01T10:00:00Z,45,13\n2024-05-01T10:10:00Z,45.005,13\n")
    flown = run(MISSION, Rota(), options={"target": walk, "lead_time": 60, "stand_off": 30})
    assert sorties_csv(flown.trace, []).splitlines()[1].split(",")[-3] == "2024-05-01T09:59:00+00:00"
    assert 29.5 < flown.record["lowest_m"] < 100 < flown.record["highest_m"] < 120.5
    assert f"{flown.record['too_near_s']:.1f} s within 30 m of a target" in str(flown)
    assert flown.record["too_near_s"] > 0 == flown.record["radio_blocked_s"]


def test_every_outcome_has_its_words():
    assert OUTCOMES.keys() >= {status.name.lower() for status in Status if status}


def test_sizing_stops_at_the_first_fleet_that_covers_enough(flown, tmp_path):
    result = size(MISSION, 50, Rota(), out=tmp_path)
    saved = json.loads((tmp_path / "results.json").read_text())
    one, two = saved["fleets"]
    assert (result.fewest, saved["fewest"], one["trackers"], two["trackers"]) == (2, 2, 1, 2)
    assert one["in_range_s"] < 450 < two["in_range_s"] == pytest.approx(flown.record["in_range_s"])
    assert len(read(tmp_path / "trackers-2/sorties.csv")) == 2
    with pytest.raises(InputError, match="holds other results"):
        size(MISSION, 10, Rota(), options={"duration": 800}, out=tmp_path)
    size(MISSION, 10, Rota(), options={"duration": 800}, out=tmp_path, force=True)
    assert not (tmp_path / "trackers-2/sorties.csv").exists()


def test_a_track_on_the_map_gives_each_sortie_a_mission_until_the_run_is_replaced(tmp_path):
    walk, out = tmp_path / "walk.csv", tmp_path / "out"
    walk.write_text("time,lat,lon\n2024-05-01T10:00:00Z,45,13\n2024-05-01T10:15:00Z,45.005,13\n")
    flown = run(MISSION, Rota(), options={"target": walk}, out=out, baseline=False)
    rows, export = read(out / "sorties.csv"), json.loads((out / "result.json").read_text())["export"]
    assert [row["launch_time"] for row in rows] == ["2024-05-01T10:00:00+00:00", "2024-05-01T10:03:20+00:00"]
    assert [json.loads((out / row["mission_file"]).read_text())["fileType"] for row in rows] == ["Plan"] * 2
    assert f"Flown as waypoints: {export['in_range_s']:.1f} s" in str(flown)

    run(MISSION, Rota(), out=out, force=True)
    assert {path.name for path in out.iterdir()} == {
        "result.json",
        "trajectory.csv",
        "plot.png",
        "report.html",
        "sorties.csv",
    }


def test_the_summary_has_the_gap_the_idle_trackers_and_each_data_sheet():
    class Planner(Rota):
        knowledge = "future"

        def act(self, observation):
            return np.append(super().act(observation), [0, 0, -1])

    sheet = {"mass_kg": 1, "battery_wh": 60, "hover_min": 30, "flight_min": 34}
    sheet |= {"flight_speed_mps": 8, "top_speed_mps": 15, "charge_min": 40, "field_of_view_deg": 84}
    flown = run(
        MISSION, Planner(), options={"trackers": [*DRONES, Multirotor.from_spec(**sheet, dock_x_m=99)]}
    )
    printed = str(flown)
    assert f"a gap of {1 - flown.record['score_s'] / flown.record['upper_bound_s']:.1%}" in printed
    assert "a much better plan may exist" in printed
    assert "never left their docks: 1 of 3" in printed
    assert "1, 2: endurance 47 min in hover" in printed  # 540 kJ at 190 W
    assert "3: endurance 30 min in hover, 34 at best" in printed
